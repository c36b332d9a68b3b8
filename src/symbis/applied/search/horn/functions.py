"""The symbols and rules of a theory, as heads and nodes."""

from typing import Final

from symbis.applied.search.horn.clauses import Vocabulary
from symbis.applied.search.horn.nodes import FRESH, Bindings, Head, Node, Row, Variables
from symbis.support.records import NamedTuple
from symbis.terms.expression import SUCCESSOR, ZERO
from symbis.terms.term import Function, Term, Variable, variables_in_order
from symbis.terms.theory import Theory

LOCAL: Final = 60 * FRESH  # the variables of a rule or a pattern are bound before those of a path


class Rewrite(NamedTuple):
    """A rule. `shape` is its left side over wildcards, and `unless` those of the earlier rules."""

    left: Row
    right: Node
    variables: Row
    shape: Row
    unless: tuple[Row, ...]


class Functions:
    def __init__(self, theory: Theory, words: Vocabulary) -> None:
        self.theory = theory
        self.local = Variables(LOCAL)
        self.meanings: dict[Head, Function] = {}
        self._words = words
        self._heads: dict[Function, Head] = {}
        self._rewrites: dict[Function, list[Rewrite]] = {}

    def head(self, function: Function) -> Head:
        head = self._heads.get(function)
        if head is None:
            head = self._heads[function] = self._words.head(function.symbol.name)
            self.meanings[head] = function
            head.is_public = function.buildable and not function.rules
            opens = function.is_transparent or not function.symbol.arity
            head.is_data = head.is_public and opens and not function.swaps
            # No equation rewrites inside these arguments, so they can be made first.
            sides = [self._row(a + b, self._words.fresh) for a, b in function.swaps]
            head.swaps = [(row[: len(row) // 2], row[len(row) // 2 :]) for row in sides]
        return head

    def numerals(self) -> tuple[Head, Head]:
        return self.head(self.theory.functions[ZERO]), self.head(self.theory.functions[SUCCESSOR])

    def rewrites(self, function: Function) -> list[Rewrite]:
        if function not in self._rewrites:
            wildcards = self._words.disequalities.wildcards
            found = self._rewrites[function] = []
            for rule in function.rules:
                own = tuple(variables_in_order(rule.left))
                row = self._row((*own, *rule.left, rule.right), self.local.restart())
                shapes = [self._row(r.left, wildcards.restart()) for r in (rule, *rule.earlier)]
                left, variables = row[len(own) : -1], row[: len(own)]
                found.append(Rewrite(left, row[-1], variables, shapes[0], tuple(shapes[1:])))
        return self._rewrites[function]

    def public(self) -> list[Function]:
        """Those that need clauses. One that nothing mentions gives only what a fresh name would."""
        known = list(self.theory.functions.values())
        usable = [f for f in known if f.buildable or (f.rules and f.symbol.public)]
        return [function for function in usable if not self.head(function).is_data]

    def _row(self, terms: tuple[Term, ...], variables: Variables) -> Row:
        nodes: dict[Term, Node] = {v: variables.next() for v in variables_in_order(terms)}
        return tuple([self._node(term, nodes) for term in terms])

    def _node(self, term: Term, nodes: dict[Term, Node]) -> Node:
        if term not in nodes and not isinstance(term, Variable):
            args = tuple([self._node(arg, nodes) for arg in term.args])
            nodes[term] = self.head(term.head).of(args)
        return nodes[term]


def wild(variables: Row, words: Vocabulary) -> Bindings:
    wildcards = words.disequalities.wildcards
    return {variable: wildcards.at(i) for i, variable in enumerate(variables)}
