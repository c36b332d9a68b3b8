"""A bisimulation game over open terms: what a calculus gives the Hennessy-Lin checker."""

from collections.abc import Callable, Hashable, Iterable, Iterator, Mapping
from typing import Generic, Protocol, TypeVar

from symbis.support.records import NamedTuple, dataclass
from symbis.symbolic.formulas import Formula
from symbis.symbolic.terms import Name, Term, Variable

M = TypeVar("M", bound=Hashable, covariant=True)
T = TypeVar("T")


@dataclass(frozen=True)
class Cutoff:
    """Stands for the positions that a bound cuts off. The defender is taken to win there.

    So a failure is real whatever the bound, and a success that rests on this is `unknown`.
    """

    reason: str


class Answer(NamedTuple):
    """For values of `hidden` that meet `guard`, the defender can move to `target`.

    `arguments` gives each variable and opened name of `target` its term at the present position.
    """

    guard: Formula
    target: Hashable
    arguments: Mapping[Term, Term]
    hidden: tuple[Variable, ...] = ()
    why: object = None  # what a certificate needs to know of it besides


@dataclass(frozen=True)
class Challenge(Generic[M]):
    """For values of `variables` that meet `guard`, the attacker can make `move`.

    The move opens the names `fresh`. A strategy spells out the values of the terms `shown`.
    """

    move: M
    guard: Formula
    answers: Callable[[], Iterable[Answer]]
    variables: tuple[Variable, ...] = ()
    fresh: tuple[Name, ...] = ()
    shown: tuple[Term, ...] = ()


class Game(Protocol[M]):
    """The first position is `None`. It holds no variable but `parameters`, which all share."""

    @property
    def parameters(self) -> tuple[Variable, ...]: ...

    def challenges(self, position: Hashable) -> Iterable[Challenge[M]]: ...


class Lazy(Generic[T]):
    """A sequence that is made as far as it is read, and can be read any number of times."""

    __slots__ = ("_made", "_make", "_rest")

    def __init__(self, make: Callable[[], Iterable[T]]) -> None:
        self._make = make
        self._made: list[T] = []
        self._rest: Iterator[T] | None = None

    def __iter__(self) -> Iterator[T]:
        if self._rest is None:
            self._rest = iter(self._make())
        index = 0
        while True:
            if index == len(self._made):
                try:
                    self._made.append(next(self._rest))
                except StopIteration:
                    return
            yield self._made[index]
            index += 1
