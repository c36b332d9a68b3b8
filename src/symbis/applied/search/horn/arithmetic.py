"""Comparisons of numbers, as hypotheses that are never resolved.

`at_least(M, N)` says that both are numbers and M >= N, and `no_number(M)` that M is none. Each is
a note too, so that an attack gets numbers that meet all that its derivation assumed.
"""

from itertools import product
from typing import TypeAlias

from symbis.applied.search.horn.clauses import (
    ATTACKER,
    BLOCKING,
    Clause,
    Vocabulary,
    live_variables,
)
from symbis.applied.search.horn.disequalities import sides
from symbis.applied.search.horn.nodes import WILD, Head, Node, Row
from symbis.applied.search.horn.unification import replacing
from symbis.smt.differences import Bound, least_solution

_Gaps: TypeAlias = dict[tuple[int, int], int]  # the best bound on each difference that has one

_WIDEST_SPELT_OUT = 32


class Arithmetic:
    def __init__(self, zero: Head, successor: Head, words: Vocabulary) -> None:
        self.zero = zero.of()
        self.successor = successor
        self.at_least = words.head("at_least", BLOCKING)
        self.no_number = words.head("no_number", BLOCKING)
        self._words = words
        self._solutions: dict[tuple[tuple[Bound, ...], ...], list[int] | None] = {}

    def truth(self, fact: Node) -> bool | None:
        """None if it depends on the instance."""
        (x, more), (y, less) = self._split(fact.args[0]), self._split(fact.args[-1])
        if (x.rank < 0 and x is not self.zero) or (y.rank < 0 and y is not self.zero):
            return fact.head is self.no_number
        if x.rank >= 0 or y.rank >= 0:
            return None
        return fact.head is self.at_least and more >= less

    def simplified(self, clause: Clause) -> list[Clause] | None:
        """Drops a clause that no numbers meet, and puts the bounds of any other in one form."""
        own = [fact for fact in clause.hypotheses if fact.head in (self.at_least, self.no_number)]
        if not own:
            return None
        self._words.work += len(own)
        found = self._bounds(own)
        gaps = found and _closure(len(found[0]), found[1])
        if found is None or gaps is None:
            return []
        numbers, bounds, others = found
        rest = [fact for fact in clause.hypotheses if fact not in own]
        for fact in rest:  # the attacker can count, so a number on one side is that on the other
            left, right = (
                (fact.args[0], fact.args[-1]) if fact.head.kind == ATTACKER else 2 * [fact]
            )
            if left is not right and (left in numbers or right in numbers):
                return self._words.instances(clause, (left,), (right,))
        for (x, y), gap in gaps.items():
            if x != y and gap >= 0 and gaps.get((y, x)) == -gap:
                return self._words.instances(clause, (numbers[x],), (self._plus(numbers[y], gap),))
        unlike = self._unlike(clause.constraints, numbers)
        if unlike and self._solution(len(numbers), bounds, unlike) is None:
            return []
        live = live_variables(clause, own)
        facts = self._facts(numbers, gaps, live)
        facts += [self.no_number.of((other,)) for other in others if other.variables & live]
        if set(facts) == set(own):
            return None
        return [Clause((*rest, *facts), clause.constraints, clause.conclusion, clause.notes)]

    def solved(self, notes: Row) -> Row:
        """With the least numbers that meet the comparisons, if there are any."""
        found = self._bounds([note for note in notes if note.head.kind == BLOCKING])
        disequalities = tuple([note for note in notes if note.head.name == "unlike"])
        notes = tuple([n for n in notes if n.head.kind != BLOCKING and n not in disequalities])
        if found is None or len(found[0]) == 1:
            return notes
        numbers, bounds, _ = found
        left = self._words.disequalities.under(disequalities, replacing({})) or ()
        values = self._solution(len(numbers), bounds, self._unlike(left, numbers)) or []
        chosen = {x: self._plus(self.zero, n) for x, n in zip(numbers, values, strict=False)}
        return replacing(chosen).apply_all(notes)

    def _split(self, term: Node) -> tuple[Node, int]:
        steps = 0
        while term.head is self.successor:
            term, steps = term.args[0], steps + 1
        return term, steps

    def _plus(self, term: Node, steps: int) -> Node:
        for _ in range(steps):
            term = self.successor.of((term,))
        return term

    def _bounds(self, facts: list[Node]) -> tuple[list[Node], list[Bound], list[Node]] | None:
        """Zero and the variables that are numbers, their bounds, and the variables that are none.

        None if the facts plainly contradict each other.
        """
        if any(self.truth(fact) is False for fact in facts):
            return None
        places = {self.zero: 0}
        bounds: list[Bound] = []
        others: dict[Node, None] = {}
        for fact in [fact for fact in facts if self.truth(fact) is None]:
            (x, more), (y, less) = self._split(fact.args[0]), self._split(fact.args[-1])
            if fact.head is self.no_number:
                others[x] = None
            else:
                larger = places.setdefault(x, len(places))
                bounds.append(Bound(larger, places.setdefault(y, len(places)), less - more))
        return ([*places], bounds, [*others]) if places.keys().isdisjoint(others) else None

    def _unlike(self, constraints: Row, numbers: list[Node]) -> list[tuple[Bound, ...]]:
        """Those disequalities that speak of numbers alone, each as bounds of which one holds."""
        found = []
        for asked, values in map(sides, constraints):
            parts = [self._split(value) for value in values]
            wild = [base for base, _ in parts if base.rank >= WILD]
            if len(set(wild)) == len(wild) and {*asked, *dict(parts)} <= {*numbers, *wild}:
                bounds = []
                for x, (base, steps) in zip(map(numbers.index, asked), parts, strict=True):
                    y = 0 if base in wild else numbers.index(base)
                    bounds.append(Bound(y, x, 1 - steps))
                    bounds += [] if base in wild else [Bound(x, y, steps + 1)]
                found.append(tuple(bounds))
        return found

    def _solution(
        self, size: int, bounds: list[Bound], unlike: list[tuple[Bound, ...]]
    ) -> list[int] | None:
        key = (*[(bound,) for bound in bounds], *unlike)
        if key not in self._solutions:
            self._solutions[key] = least_solution(size, key, self._words.budget)
        return self._solutions[key]

    def _facts(self, numbers: list[Node], gaps: _Gaps, live: int) -> list[Node]:
        """The bounds on the `live` variables, but for those that follow by way of zero.

        With `x >= 2` come `x >= 1` and `x >= 0`, so subsumption ends a counter that only grows.
        """
        kept = [i for i, number in enumerate(numbers) if not i or number.variables & live]
        facts = []
        for x, y in product(sorted(kept, key=lambda i: numbers[i].rank), repeat=2):
            gap = gaps.get((x, y))
            if x == y or gap is None:
                continue
            if not (x and y and (0, y) in gaps and gaps[x, 0] + gaps[0, y] >= gap):
                for k in range(gap + 1) if 0 <= gap <= _WIDEST_SPELT_OUT else [gap]:
                    pair = self._plus(numbers[x], -k), self._plus(numbers[y], k)
                    facts.append(self.at_least.of(pair))
        return facts


def _closure(size: int, bounds: list[Bound]) -> _Gaps | None:
    """By Floyd and Warshall. None if some number would be larger than itself."""
    gaps = {(x, y): 0 for x in range(size) for y in (0, x)}
    for x, y, gap in bounds:
        gaps[x, y] = max(gap, gaps.get((x, y), gap))
    for via in range(size):
        onward = [(y, gaps[via, y]) for y in range(size) if (via, y) in gaps]
        for x, start in [(x, gaps[x, via]) for x in range(size) if (x, via) in gaps]:
            for y, rest in onward:
                gaps[x, y] = max(start + rest, gaps.get((x, y), start + rest))
    return None if any(gaps[x, x] > 0 for x in range(size)) else gaps
