"""What the referees of psi and SPPA share: they find a strategy's wins, and tell them."""

from collections.abc import Callable, Iterable, Sequence
from typing import Generic, Literal, Protocol, Self, TypeVar

from symbis.evidence.rejection import Rejected
from symbis.results import Play, Site
from symbis.support.records import dataclass

SIDES: tuple[Literal["left", "right"], ...] = ("left", "right")


class _Move(Protocol):
    @property
    def side(self) -> int: ...

    @property
    def then(self) -> Sequence[Self]: ...


M = TypeVar("M", bound=_Move)
T = TypeVar("T")


@dataclass(frozen=True, eq=False)
class Win(Generic[M]):
    """In one position, `move` fired at `places`, and one of `replies` beat each answer."""

    move: M
    places: Sequence[tuple[int, int, str | None]]
    replies: tuple["Win[M]", ...]


def first_win(attempts: Iterable[Win[M] | None]) -> Win[M] | None:
    for win in attempts:  # no `next`, since a recursion must not pass through C
        if win is not None:
            return win
    return None


def won(attempts: Iterable[Win[M] | None]) -> Win[M]:
    win = first_win(attempts)
    if win is None:
        raise Rejected("the other side has an answer to the strategy")
    return win


def plays(
    first: Win[M], describe: Callable[[M], tuple[str, tuple[str, ...], str]]
) -> tuple[Play, ...]:
    """`describe` gives the action, the arguments and the text of a move.

    Attempts that lost leave no mark, so a check of just these plays tells them the same again.
    """
    sites: dict[M, tuple[Site, ...]] = {}
    needed: set[tuple[M, M]] = set()
    for win in closure([first], lambda win: win.replies):
        sites.setdefault(win.move, tuple([Site(*place) for place in win.places]))
        needed.update([(win.move, reply.move) for reply in win.replies])

    def then(move: M) -> list[M]:
        return [reply for reply in dict.fromkeys(move.then) if (move, reply) in needed]

    numbers = {move: number for number, move in enumerate(closure([first.move], then))}
    return tuple(
        Play(SIDES[move.side], *describe(move), sites[move], tuple(numbers[m] for m in then(move)))
        for move in numbers
    )


def closure(roots: Iterable[T], following: Callable[[T], Iterable[T]]) -> list[T]:
    """All that `roots` lead to, breadth first."""
    found = list(dict.fromkeys(roots))
    seen = set(found)
    for item in found:
        new = [other for other in dict.fromkeys(following(item)) if other not in seen]
        found += new
        seen.update(new)
    return found
