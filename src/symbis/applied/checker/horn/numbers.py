"""Comparisons of numbers, as hypotheses that are never resolved. Z3 decides them."""

from collections.abc import Iterable
from itertools import combinations
from typing import TypeAlias

from symbis.applied.checker.horn.constraints import Constraints
from symbis.applied.checker.horn.terms import Head, Node, Row, Term
from symbis.smt.differences import Bound, least_solution
from symbis.support.budget import Budget

_System: TypeAlias = tuple[tuple[Bound, ...], ...]  # one bound of each row holds


class Numbers:
    """`at_least(M, N)` says that both are numbers and M >= N, and `no_number(M)` that M is none."""

    def __init__(
        self, zero: Head, successor: Head, at_least: Head, no_number: Head, budget: Budget
    ) -> None:
        self._zero, self.successor = zero, successor
        self.at_least, self.no_number = at_least, no_number
        self._budget = budget
        self._solutions: dict[tuple[int, _System], list[int] | None] = {}

    @property
    def zero(self) -> Node:
        return self._zero.of()

    def ways(self, left: Term, right: Term) -> list[Node]:
        """That `left >= right`, that `left < right`, and that one or the other is no number."""
        order = [self.at_least.of(left, right), self.at_least.of(right, self.successor.of(left))]
        return [*order, self.no_number.of(left), self.no_number.of(right)]

    def is_possible(self, facts: Iterable[Node], constraints: Constraints = ()) -> bool:
        system = self._system(facts, constraints)
        return system is not None and self._solution(*system) is not None

    def imply(self, facts: tuple[Node, ...], constraints: Constraints, wanted: Node) -> bool:
        left, right = (*wanted.args, self.zero)[:2]
        ways = self.ways(left, right)
        opposites = ways[1:] if wanted.head is self.at_least else ways[:1]
        return wanted in facts or not any(
            self.is_possible((*facts, fact), constraints) for fact in opposites
        )

    def forced(self, facts: tuple[Node, ...]) -> tuple[Row, Row] | None:
        """Two numbers that the bounds make equal."""
        numbers, rows = self._system(facts, ()) or ([self.zero], ())
        values = self._solution(numbers, rows) or []
        for x, y in combinations(range(len(values)), 2):
            gap = values[y] - values[x]
            if not self._solution(numbers, (*rows, (Bound(y, x, gap + 1), Bound(x, y, 1 - gap)))):
                return (self._plus(numbers[x], gap),), (self._plus(numbers[y], -gap),)
        return None

    def variables(self, facts: tuple[Node, ...]) -> list[Term]:
        """Those that must be numbers."""
        return [self.split(a)[0] for h in facts if h.head is self.at_least for a in h.args]

    def split(self, term: Term) -> tuple[Term, int]:
        steps = 0
        while isinstance(term, Node) and term.head is self.successor:
            term, steps = term.args[0], steps + 1
        return term, steps

    def _plus(self, term: Term, steps: int) -> Term:
        for _ in range(steps):
            term = self.successor.of(term)
        return term

    def _system(
        self, facts: Iterable[Node], constraints: Constraints
    ) -> tuple[list[Term], _System] | None:
        """Zero and the variables that are numbers, with their bounds. None if a type is wrong."""
        places: dict[Term, int] = {self.zero: 0}
        rows: list[tuple[Bound, ...]] = []
        others = []
        for fact in facts:
            (x, more), (y, less) = self.split(fact.args[0]), self.split(fact.args[-1])
            if fact.head is self.no_number:
                others.append(x)
            elif fact.head is self.at_least:
                if any(isinstance(base, Node) and base is not self.zero for base in (x, y)):
                    return None
                larger = places.setdefault(x, len(places))
                rows.append((Bound(larger, places.setdefault(y, len(places)), less - more),))
        for left, right in constraints:
            # `x` differs from `y + k`, or from `_ + k` by being less than k.
            parts = [(x, *self.split(term)) for x, term in zip(left, right, strict=True)]
            wild = [y for _, y, _ in parts if isinstance(y, int) and y < 0]
            is_numeric = all(x in places and (y in places or y in wild) for x, y, _ in parts)
            if is_numeric and len(set(wild)) == len(wild):
                below = [Bound(places.get(y, 0), places[x], 1 - k) for x, y, k in parts]
                above = [Bound(places[x], places[y], k + 1) for x, y, k in parts if y in places]
                rows.append((*below, *above))
        return ([*places], tuple(rows)) if places.keys().isdisjoint(others) else None

    def _solution(self, numbers: list[Term], rows: _System) -> list[int] | None:
        key = len(numbers), rows
        if len(numbers) == 1:  # zero alone
            return [0] if all(any(bound.gap <= 0 for bound in row) for row in rows) else None
        if key not in self._solutions:
            self._solutions[key] = least_solution(*key, self._budget)
        return self._solutions[key]
