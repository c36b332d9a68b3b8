"""Equivalence by session, which is finer than trace equivalence and cheaper to prove.

From Cheval, Kremer and Rakotonirina, "Exploiting Symmetries When Proving Equivalence Properties
for Security Protocols".
"""

from collections.abc import Generator

from symbis.applied.language.problem import Side, ThreadAttack
from symbis.applied.search.semantics.engine import Engine
from symbis.applied.search.sessions.lineup import Lineup, Matching
from symbis.applied.search.sessions.runs import Trace, follow, shortest, written
from symbis.applied.search.sessions.search import SessionSearch
from symbis.applied.search.sessions.sharing import first_found
from symbis.applied.search.sessions.stepping import Stepper
from symbis.applied.search.traces.attacks import smallest_tests
from symbis.support.records import NamedTuple


class Mismatch(NamedTuple):
    """A trace of `side` that no matching of its threads with the other side's can follow."""

    side: Side
    trace: Trace


def find_mismatch(engine: Engine, sides: int) -> Generator[None, None, Mismatch | None]:
    leaders = [side for side in Side if side & sides]
    searches = [SessionSearch(Stepper(engine, side, Matching.ANY)) for side in leaders]
    found = yield from first_found(searches)
    return found and Mismatch(leaders[found.search], found.trace)


def from_either_side(engine: Engine, found: Mismatch) -> Mismatch:
    """The other side may show a difference in fewer of the same steps."""
    options = []
    for side in (found.side, found.side.other):
        stepper = Stepper(engine, side, Matching.ANY)
        if follow(stepper, found.trace, _is_lost):
            options.append(Mismatch(side, shortest(stepper, found.trace, _is_lost)[0]))
    return min(options, key=lambda option: len(option.trace), default=found)


def _is_lost(lineup: Lineup) -> bool:
    return not lineup.twins


def session_attack(engine: Engine, side: Side, trace: Trace) -> tuple[ThreadAttack, Trace]:
    stepper = Stepper(engine, side, Matching.ANY)
    trace, lineup = shortest(stepper, trace, _is_lost)
    stepper.rivals = []
    follow(stepper, trace, _is_lost)
    return written(side, trace, smallest_tests(lineup.leader.frame, stepper.rivals)), trace
