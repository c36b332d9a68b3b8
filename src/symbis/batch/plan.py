"""What a batch asks: models, crossed with the ways to ask them."""

import itertools
import math
from collections.abc import Iterator

from symbis.options import UNBOUNDED, Options
from symbis.support.records import NamedTuple, dataclass


class Swap(NamedTuple):
    """The theory `by`, which reports call `label`, is read in place of any of `replaced`."""

    replaced: tuple[str, ...]
    by: str
    label: str


@dataclass(frozen=True)
class Case:
    """One model under one setting. `setting` names the choices that were made, for reports."""

    file: str
    options: Options
    swaps: tuple[Swap, ...]
    libraries: tuple[str, ...]
    setting: tuple[tuple[str, str], ...]
    check: bool
    rank: int  # of the model in its run

    @property
    def theories(self) -> list[tuple[str, str]]:
        return [(old, swap.by) for swap in self.swaps for old in swap.replaced]


@dataclass(frozen=True)
class Run:
    """Every model, under every choice of one item from each axis that is not empty."""

    models: tuple[str, ...] = ()
    theories: tuple[tuple[Swap, ...], ...] = ()  # an axis for each family of theories
    kinds: tuple[str, ...] = ()
    semantics: tuple[str, ...] = ()
    sessions: tuple[int | str, ...] = ()  # bounds, or `UNBOUNDED`
    libraries: tuple[str, ...] = ()
    timeout: float | None = None
    max_memory: float | None = None
    smt: str = "z3"
    check: bool = False
    certify: bool = False

    @property
    def size(self) -> int:
        axes = (*self.theories, self.kinds, self.semantics, self.sessions)
        return len(self.models) * math.prod(len(axis) or 1 for axis in axes)

    def cases(self) -> Iterator[Case]:
        for rank, file in enumerate(self.models):
            for swaps, kind, semantics, sessions in itertools.product(
                itertools.product(*self.theories),
                self.kinds or [None],
                self.semantics or [None],
                self.sessions or [None],
            ):
                chosen = {
                    "theory": " + ".join(swap.label for swap in swaps),
                    "as": kind,
                    "semantics": semantics,
                    "sessions": sessions,
                }
                setting = tuple((axis, str(item)) for axis, item in chosen.items() if item)
                options = Options(
                    timeout=self.timeout,
                    max_memory=self.max_memory,
                    semantics=semantics or Options.semantics,
                    sessions=sessions if isinstance(sessions, int) else None,
                    unbounded=sessions == UNBOUNDED,
                    kind=kind,
                    smt=self.smt,
                    certify=self.certify,
                )
                yield Case(file, options, swaps, self.libraries, setting, self.check, rank)
