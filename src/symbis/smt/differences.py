"""Has Z3 solve bounds on the differences of natural numbers."""

from collections.abc import Sequence

from symbis.support.budget import Budget, SolverGaveUp
from symbis.support.records import NamedTuple

_MOST_SECONDS = 20


class Bound(NamedTuple):
    """`larger - smaller >= gap`. Unknowns are numbered from 1, and number 0 is zero."""

    larger: int
    smaller: int
    gap: int


def least_solution(
    size: int, alternatives: Sequence[Sequence[Bound]], budget: Budget
) -> list[int] | None:
    """`size` numbers of least sum that meet one bound of each list, or None if there are none."""
    import z3  # here, because the import is slow

    budget.tick()
    budget.smt_queries += 1
    numbers = [z3.IntVal(0), *[z3.Int(f"n{i}") for i in range(1, size)]]
    solver = z3.Optimize()
    solver.set(timeout=int(1000 * max(1, min(_MOST_SECONDS, budget.seconds_left))))
    solver.add(*[number >= 0 for number in numbers])
    for bounds in alternatives:
        solver.add(z3.Or([numbers[x] - numbers[y] >= gap for x, y, gap in bounds]))
    solver.minimize(z3.Sum(numbers))
    answer = solver.check()
    if answer == z3.unsat:
        return None
    if answer != z3.sat:
        budget.check()
        raise SolverGaveUp("Z3 answered `unknown` on comparisons of numbers")
    model = solver.model()
    return [model.eval(number, model_completion=True).as_long() for number in numbers]
