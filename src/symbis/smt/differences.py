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
    from symbis.smt.z3text import start_z3  # most models have no numbers

    budget.tick()
    budget.smt_queries += 1
    numbers = [f"n{i}" for i in range(size)]
    lines = [f"(set-option :timeout {int(1000 * max(1, min(_MOST_SECONDS, budget.seconds_left)))})"]
    lines += [f"(declare-const {number} Int) (assert (>= {number} 0))" for number in numbers]
    for bounds in alternatives:
        cases = [f"(>= (+ n{x} {max(0, -gap)}) (+ n{y} {max(0, gap)}))" for x, y, gap in bounds]
        lines.append(f"(assert (or false {' '.join(cases)}))")
    lines.append(f"(assert (= n0 0)) (minimize (+ 0 {' '.join(numbers)})) (check-sat)")
    evaluate = start_z3()
    answer = evaluate("\n".join(lines))
    if answer == "unsat":
        return None
    if answer != "sat":
        budget.check()
        raise SolverGaveUp("Z3 answered `unknown` on comparisons of numbers")
    return [int(evaluate(f"(eval {number} :completion true)")) for number in numbers]
