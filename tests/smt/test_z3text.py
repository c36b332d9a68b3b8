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


def test_a_check_that_outlasts_its_steps_is_made_again_with_the_time_limit(monkeypatch):
    pigeons = [f"p{i}" for i in range(6)]
    placed = [f"(declare-const {p} Int) (assert (<= 1 {p} 5))" for p in pigeons]
    crowded = f"{''.join(placed)} (assert (distinct {' '.join(pigeons)}))"
    real, answers = z3text.start_z3(), []

    def evaluate(script):
        answers.append(real(script))
        return answers[-1]

    monkeypatch.setattr(z3text, "_STEPS_UNTIMED", 100)
    assert z3text.check_sat(evaluate, crowded, 60_000) == "unsat"
    assert z3text.check_sat(evaluate, "(assert false)", 60_000) == "unsat"
    assert answers == ["unknown", "unsat", "unsat"]
    assert z3text.check_sat(evaluate, "".join(placed), 60_000) == "sat"
