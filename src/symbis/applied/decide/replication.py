"""What an equivalence needs where `!P` stands for any number of copies."""

from collections.abc import Callable
from functools import partial

from symbis.applied.checker.unbounded import Standing
from symbis.applied.decide.problems import reductions_of
from symbis.applied.decide.strategy import Effort
from symbis.applied.language.alignment import aligned
from symbis.applied.language.laws import Laws
from symbis.applied.language.problem import Problem
from symbis.applied.language.reductions import Reduction
from symbis.options import Options
from symbis.results import Result
from symbis.support.budget import Budget, Undecided
from symbis.support.records import replace

# How many silent steps in a row may start a copy, and the fewest on which an attack is reported.
_ALLOWANCES = (0, 1, 2, 3, 4, 6, 8, 12, 16, 24, 32, 64, 128, 256)
_FEWEST = 2


class UsedUp(Undecided):
    """The attack is gone once the other side has more copies, or was not shown to stay."""


def by_laws(problem: Problem, options: Options, budget: Budget) -> bool:
    work = partial(Laws(budget).congruent, problem.left, problem.right)
    return _has_laws(options) and bool(budget.attempt(work, Effort.LAWS))


def paired(problem: Problem, options: Options, budget: Budget) -> Problem | None:
    """The same question, if the laws can give its sides the same replications."""
    work = partial(aligned, problem, budget)
    return budget.attempt(work, Effort.LAWS) if _has_laws(options) else None


def _has_laws(options: Options) -> bool:
    return options.sessions is None and Reduction.REPLICATION_LAWS in reductions_of(options)


def with_no_bound(
    failure: Result, problem: Problem, check: Callable[[int], Standing], budget: Budget
) -> Result:
    """`failure`, if it stands. Where silent steps start copies, ever more of them are allowed."""
    start, tried, found = budget.ticks, 0, Standing(stands=False, final=False)
    for allowance in _ALLOWANCES:
        is_enough = found.stands and tried >= _FEWEST
        effort = Effort.UNSEEN_COPIES if is_enough else Effort.LARGER_BOUND
        deeper = budget.attempt(partial(check, allowance), start + effort - budget.ticks)
        if deeper is None:
            break
        tried, found = allowance, deeper
        if found.final:
            break
    if found.final and not found.stands:
        raise UsedUp("an attack only uses up the other side's copies")
    if not (found.final or (found.stands and tried >= _FEWEST)):
        raise UsedUp("an attack may only use up the other side's copies")
    doubt = f"silent steps can start copies without end, and {tried} in a row were tried"
    notes = [failure.note, None if found.final else doubt]
    return replace(failure, sessions=problem.sessions, note="; ".join(filter(None, notes)) or None)
