"""Z3 through its library, and through its bindings."""

from itertools import product
from random import Random

import pytest

from symbis.smt import z3text
from symbis.smt.differences import Bound, least_solution
from symbis.support.budget import Budget, SolverGaveUp


@pytest.mark.parametrize("has_wheel", [True, False])
def test_a_context_keeps_what_it_is_told_and_reports_errors(monkeypatch, has_wheel):
    if not has_wheel:
        monkeypatch.setattr(z3text, "_library", lambda: None)
    evaluate, other = z3text.start_z3(), z3text.start_z3()
    assert evaluate("(declare-const x Int) (assert (> x 0)) (check-sat)") == "sat"
    assert evaluate("(assert (< x 0)) (check-sat)") == "unsat"
    with pytest.raises(SolverGaveUp, match="unknown constant x"):
        other("(assert (< x 0)) (assert false) (check-sat)")


@pytest.mark.parametrize("seed", range(20))
def test_the_least_solution_is_that_of_a_search(seed):
    random = Random(seed)
    alternatives = [
        [Bound(*random.sample(range(3), 2), random.randint(-2, 3)) for _ in range(width)]
        for width in (1, 1, 2)
    ]
    solutions = [
        list(n)
        for n in product([0], range(10), range(10))
        if all(any(n[x] - n[y] >= gap for x, y, gap in bounds) for bounds in alternatives)
    ]
    least = [n for n in solutions if sum(n) == min(map(sum, solutions))]
    assert least_solution(3, alternatives, Budget()) in (least or [None])
