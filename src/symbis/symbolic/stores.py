"""Entailment by assertions that are finite sets of facts, and what holds as they grow.

Entailment is not truth: a store may entail neither a fact nor anything that contradicts it. So an
atom stands for "the environment's assertion entails this", and only ever turns from false to true.
"""

from collections.abc import Sequence
from itertools import product

from symbis.support.records import NamedTuple
from symbis.symbolic.formulas import Atom, Formula, Relation
from symbis.symbolic.logic import Logic
from symbis.symbolic.terms import Term


class Fact(NamedTuple):
    relation: Relation
    args: tuple[Term, ...]


class Store:
    """`facts`, composed with the environment's assertion unless the store is `closed`."""

    def __init__(self, logic: Logic, facts: Sequence[Fact], closed: bool = False) -> None:
        self._logic = logic
        self._facts = facts
        self._closed = closed
        self._memo: dict[tuple[int, Fact], Formula] = {}

    def entails(self, goal: Fact) -> Formula:
        return self._entails(len(self._facts), goal)

    def equal(self, left: Term, right: Term) -> Formula:
        """No fact bears on this, unless facts are aliases."""
        return self._logic.equal(left, right)

    def read(self, formula: Formula) -> Formula:
        """`formula`, with this store in place of the environment's assertion."""
        logic = self._logic

        def change(atom: Atom) -> Formula:
            if isinstance(atom.predicate, Relation):
                return self.entails(Fact(atom.predicate, atom.args))
            return logic.atomic(atom)

        return logic.rewrite(formula, change, lambda node: node.relational)

    def _entails(self, count: int, goal: Fact) -> Formula:
        """By the first `count` facts. Each is used at most once, as a path needs no edge twice."""
        if not count:
            return self._logic.related(goal.relation, goal.args, known=not self._closed)
        if (count, goal) not in self._memo:
            self._logic.budget.tick()
            result = self._entails(count - 1, goal)
            fact = self._facts[count - 1]
            if fact.relation is goal.relation and result is not self._logic.true:
                result |= self._through(count - 1, fact, goal)
            self._memo[count, goal] = result
        return self._memo[count, goal]

    def _through(self, count: int, fact: Fact, goal: Fact) -> Formula:
        logic, relation = self._logic, fact.relation
        if not relation.transitive:
            orders = [fact.args, fact.args[::-1]] if relation.symmetric else [fact.args]
            return logic.some(logic.every(map(logic.equal, args, goal.args)) for args in orders)

        def reaches(start: Term, end: Term) -> Formula:
            return logic.equal(start, end) | self._entails(count, Fact(relation, (start, end)))

        (first, second), (start, end) = fact.args, goal.args
        if not relation.symmetric:
            return reaches(start, first) & reaches(second, end)
        joins_start = reaches(start, first) | reaches(start, second)
        return joins_start & (reaches(first, end) | reaches(second, end))


def relevant_facts(formula: Formula) -> list[Fact]:
    """Any growth of the environment's assertion affects `formula` as some of these would."""
    facts: dict[Fact, None] = {}
    ends: dict[Relation, dict[Term, None]] = {}
    for atom in formula.atoms():
        if isinstance(atom.predicate, Relation):
            facts[Fact(atom.predicate, atom.args)] = None
            if atom.predicate.transitive:
                ends.setdefault(atom.predicate, {}).update(dict.fromkeys(atom.args))
    for relation, terms in ends.items():
        for first, second in product(terms, repeat=2):
            mirrored = relation.symmetric and Fact(relation, (second, first)) in facts
            if not mirrored and not (relation.reflexive and first is second):
                facts[Fact(relation, (first, second))] = None
    return list(facts)


def always(logic: Logic, formula: Formula) -> Formula:
    """`formula` holds, and still does after any extension of the environment's assertion."""
    for fact in relevant_facts(formula) if formula.relational else ():
        if _is_monotone(logic, formula):
            break
        exists = logic.every(map(logic.defined, fact.args))
        formula &= ~exists | Store(logic, [fact]).read(formula)
    return formula


def _is_monotone(logic: Logic, formula: Formula) -> bool:
    return all(
        node.low & ~node.high is logic.false
        for node in formula.nodes()
        if node.atom is not None and isinstance(node.atom.predicate, Relation)
    )
