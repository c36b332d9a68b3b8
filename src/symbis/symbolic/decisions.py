"""Satisfiability and implication of constraints, decided by an SMT solver."""

import math
from collections.abc import Callable, Sequence

from symbis.smt.backends import DatatypeBackend, PortableBackend
from symbis.smt.prover import write_obligation
from symbis.smt.sentences import Backend, Script
from symbis.support.budget import Undecided
from symbis.support.cache import Cache
from symbis.symbolic.encoding import Encoding
from symbis.symbolic.formulas import Formula, Relation, Test
from symbis.symbolic.logic import Logic
from symbis.symbolic.terms import Function, Sort

_SECONDS_PER_QUESTION = 20


class Decider:
    def __init__(
        self, logic: Logic, sorts: Sequence[Sort], solver: str = "z3", dump: str | None = None
    ) -> None:
        self.logic = logic
        self._encoding = Encoding(logic, sorts)
        self.solver = "z3" if self._encoding.datatypes else solver
        self.meter: Callable[[int], None] | None = None  # told the size of each new question
        self._dump = dump
        self._backend: Backend | None = None
        self._seconds = 0
        self._answers: Cache[tuple[Formula, ...], bool] = Cache()
        self._simplified: Cache[Formula, Formula] = Cache()

    def satisfiable(self, formula: Formula) -> bool:
        if formula.atom is None:
            return formula is self.logic.true
        if self._new_names_satisfy(formula):
            return True
        if self.meter is not None and (formula,) not in self._answers:
            self.meter(len(formula.nodes()))
        return self.ask((formula,))

    def _new_names_satisfy(self, formula: Formula) -> bool:
        """A different new name for each variable fails every test but those on families."""
        while formula.atom is not None:
            predicate = formula.atom.predicate
            if predicate is not Test.EQUAL and not isinstance(predicate, Function | Relation):
                return False
            formula = formula.low
        return formula is self.logic.true

    def ask(self, formulas: tuple[Formula, ...]) -> bool:
        """Whether the solver finds the conjunction satisfiable."""
        answer = self._answers.get(formulas)
        if answer is None:
            answer = self._answers.put(formulas, self._solve(formulas))
        return answer

    def _solve(self, formulas: tuple[Formula, ...]) -> bool:
        budget, datatypes = self.logic.budget, self._encoding.datatypes
        if self._backend is None:
            self._backend = (
                DatatypeBackend(datatypes) if datatypes else PortableBackend(self.solver)
            )
        sentences = self._encoding.sentences(formulas)
        budget.tick()
        budget.smt_queries += 1
        # A solver cannot tick, so it gets no more than the query has left, in whole seconds.
        seconds = max(1, math.ceil(min(_SECONDS_PER_QUESTION, budget.seconds_left)))
        if seconds != self._seconds:
            self._seconds = seconds
            self._backend.limit(1000 * seconds)
        try:
            return self._backend.satisfiable(sentences)
        except Undecided:
            budget.check()  # if the time is up, that is the reason
            raise

    def prove(self, claim: str, premises: Sequence[Formula], cases: Sequence[Formula]) -> None:
        """The `premises` imply one of the `cases`. Anything but `unsat` ends the query."""
        logic = self.logic
        if logic.false in premises or any(c is logic.true or c in premises for c in cases):
            return
        formulas = (*[p for p in premises if p is not logic.true], *[~case for case in cases])
        if self.ask(formulas):
            raise Undecided(f"{self.solver} refutes the claim that {claim}; please report this bug")
        if self._dump is not None:
            script = Script(self._encoding.datatypes).write(self._encoding.sentences(formulas))
            write_obligation(self._dump, claim, "".join(script))

    def simplify(self, formula: Formula) -> Formula:
        """An equivalent formula, without the tests that the theory makes idle."""
        known = self._simplified.get(formula)
        return known or self._simplified.put(formula, self._simplify(formula, self.logic.true))

    def _simplify(self, formula: Formula, path: Formula) -> Formula:
        if formula.atom is None:
            return formula
        logic, high, low = self.logic, formula.high, formula.low
        logic.budget.tick()
        test = logic.atomic(formula.atom)
        differ = path & logic.choose(high, ~low, low)
        if not self.satisfiable(differ & test):
            return self._simplify(low, path)
        if not self.satisfiable(differ & ~test):
            return self._simplify(high, path)
        high, low = self._simplify(high, path & test), self._simplify(low, path & ~test)
        return logic.choose(test, high, low)

    def implicants(self, formula: Formula) -> list[list[Formula]]:
        """`formula` as a short disjunction of conjunctions of literals."""
        logic = self.logic
        found: list[list[Formula]] = []
        rest = formula
        while self.satisfiable(rest):
            literals = self._path(rest)
            for literal in literals[::-1]:
                fewer = [other for other in literals if other is not literal]
                if not self.satisfiable(logic.every(fewer) & ~formula):
                    literals = fewer
            found.append(literals)
            rest &= ~logic.every(literals)
        for literals in found[::-1]:
            others = [other for other in found if other is not literals]
            if not self.satisfiable(formula & ~logic.some(map(logic.every, others))):
                found = others
        return found

    def _path(self, formula: Formula) -> list[Formula]:
        logic = self.logic
        literals: list[Formula] = []
        while formula.atom is not None:
            test = logic.atomic(formula.atom)
            positive = self.satisfiable(logic.every([*literals, test, formula.high]))
            literals.append(test if positive else ~test)
            formula = formula.high if positive else formula.low
        return literals
