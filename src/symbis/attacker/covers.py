"""The ways in which the attacker can supply the left side of a rule."""

from collections import defaultdict

from symbis.attacker.knowledge import Knowledge
from symbis.support.budget import Budget
from symbis.support.records import NamedTuple
from symbis.terms.term import PATTERN, Function, Rule, Term, Variable
from symbis.terms.theory import Theory, instantiate
from symbis.terms.unification import Unifier, unifiers


class Cover(NamedTuple):
    """Known terms fill some positions of `rule`, giving `unifier`; `goals` are left to deduce.

    While it needs the secret name `awaited`, its `patterns` are not worth filling.
    """

    rule: Rule
    unifier: Unifier
    goals: tuple[Term, ...] = ()
    patterns: tuple[Term, ...] = ()
    awaited: Term | None = None


class _Anchor(NamedTuple):
    """A position that a known term can fill, and the patterns beside the path to it."""

    rule: Rule
    pattern: Term
    others: tuple[Term, ...]


class Covers:
    def __init__(self, theory: Theory, budget: Budget) -> None:
        self._budget = budget
        self._rules = [rule for rule in theory.rules if rule.head.symbol.public]
        # Building a term in two forms is a test. Its rule has the arguments of both.
        self._rules += [
            Rule(function, left + right, function.of(left), "")
            for function in theory.constructors
            for left, right in function.swaps
            if function.buildable
        ]
        self._anchors: dict[Function, list[_Anchor]] = defaultdict(list)
        for rule in self._rules:
            self._index(rule, rule.left, ())

    def _index(self, rule: Rule, patterns: tuple[Term, ...], outside: tuple[Term, ...]) -> None:
        for i, pattern in enumerate(patterns):
            if pattern.variables and not isinstance(pattern, Variable):
                others = outside + patterns[:i] + patterns[i + 1 :]
                self._anchors[pattern.head].append(_Anchor(rule, pattern, others))
                if pattern.head.buildable:
                    self._index(rule, pattern.args, others)

    def from_nothing(self) -> list[Cover]:
        """The covers that use no known term."""
        nothing = Knowledge()
        return [
            c
            for rule in self._rules
            for c in self.complete(Cover(rule, {}, (), rule.left), nothing)
        ]

    def using(self, term: Term, knowledge: Knowledge) -> list[Cover]:
        """The covers that use the newly known `term`."""
        covers: list[Cover] = []
        for rule, pattern, others in self._anchors.get(term.head, ()):
            for unifier in unifiers((pattern,), (term,)):
                covers += self.complete(Cover(rule, unifier, (), others), knowledge)
        return covers

    def complete(self, cover: Cover, knowledge: Knowledge) -> list[Cover]:
        covers = []
        todo = [cover]
        while todo:
            self._budget.tick()
            rule, unifier, goals, patterns, _ = todo.pop()
            awaited = _awaited(goals + patterns, unifier, knowledge)
            if awaited is not None or not patterns:
                covers.append(Cover(rule, unifier, goals, patterns, awaited))
                continue
            pattern, rest = patterns[0], patterns[1:]
            if isinstance(pattern, Variable) or not is_open(instantiate(pattern, unifier)):
                todo.append(Cover(rule, unifier, (*goals, pattern), rest))
                continue
            if pattern.head.buildable:
                todo.append(Cover(rule, unifier, goals, pattern.args + rest))
            for known in knowledge.known.get(pattern.head, ()):
                todo += [
                    Cover(rule, u, goals, rest) for u in unifiers((pattern,), (known,), unifier)
                ]
        return covers


def _awaited(patterns: tuple[Term, ...], unifier: Unifier, knowledge: Knowledge) -> Term | None:
    for pattern in patterns:
        if isinstance(pattern, Variable):
            value = unifier.get(pattern)
            if value is not None and not value.args and knowledge.recipe(value) is None:
                return value
    return None


def is_open(term: Term) -> bool:
    """Whether a variable of the rule is still free in `term`."""
    return any(variable.date == PATTERN for variable in term.variables)
