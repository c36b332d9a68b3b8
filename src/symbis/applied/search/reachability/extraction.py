"""What the attacker may take out of a message, and what it needs to do so."""

from collections.abc import Callable, Iterator

from symbis.applied.search.reachability.catalogue import Point, in_the_clear
from symbis.applied.search.reachability.flows import Flows
from symbis.support.records import NamedTuple
from symbis.terms.substitution import Substitution
from symbis.terms.term import Function, Term, Variable, variables_in_order
from symbis.terms.theory import Theory
from symbis.terms.unification import Unifier, unifiers

_DEEPEST = 12  # a rule beyond the subterm class can apply for ever


class Extract(NamedTuple):
    term: Term
    bindings: Unifier
    keys: tuple[Term, ...]


class Extractor:
    def __init__(self, theory: Theory, flows: Flows, fresh: Callable[[], Variable]) -> None:
        self._fresh = fresh
        self._flows = flows
        self._extracts: dict[Point, dict[Function, list[Extract]]] = {}
        # Each opener is a pattern, the result, and the rest of the rule's left side.
        self._openers: list[tuple[Term, ...]] = []
        for rule in theory.rules:
            if rule.head.symbol.public and (rule.right.variables or not rule.right.public):
                self._add_openers(rule.left, rule.right, ())

    def _add_openers(
        self, patterns: tuple[Term, ...], result: Term, outside: tuple[Term, ...]
    ) -> None:
        for i, pattern in enumerate(patterns):
            if pattern.args and pattern is not result and result.variables <= pattern.variables:
                others = outside + patterns[:i] + patterns[i + 1 :]
                if not pattern.head.is_transparent:
                    self._openers.append((pattern, result, *others))
                if pattern.head.buildable and result not in pattern.args:
                    self._add_openers(pattern.args, result, others)

    def extracts(self, point: Point) -> dict[Function, list[Extract]]:
        """Of an output, by head. A variable is opened, once, as each term that may flow into it."""
        if point not in self._extracts:
            found: dict[Function, list[Extract]] = {}
            news = [t for t in in_the_clear(point.thread.args[1:2]) if t not in point.exposed]
            todo = [(Extract(t, {}, ()), 0, False) for t in news]
            while todo:
                extract, depth, flowed = todo.pop()
                term, bindings, keys = extract
                if isinstance(term, Variable):
                    for value in () if flowed else self._flows.values(term):
                        for unifier in unifiers((term,), (value,), bindings):
                            todo.append((Extract(value, unifier, keys), depth, True))
                elif term.head.is_transparent:
                    todo += [(Extract(part, bindings, keys), depth, flowed) for part in term.args]
                elif term.variables or not term.public:
                    found.setdefault(term.head, []).append(extract)
                    if depth < _DEEPEST:
                        todo += [(inner, depth + 1, flowed) for inner in self._opened(extract)]
            self._extracts[point] = found
        return self._extracts[point]

    def _opened(self, extract: Extract) -> Iterator[Extract]:
        term, bindings, keys = extract
        for opener in self._openers:
            if opener[0].head is term.head:
                renaming = {v: self._fresh() for v in variables_in_order(opener)}
                pattern, *rest = Substitution(renaming).apply_all(opener)
                for unifier in unifiers((pattern,), (term,), bindings):
                    result, *needed = Substitution(unifier).apply_all(tuple(rest))
                    yield Extract(result, unifier, (*keys, *needed))
