"""Disequalities: for all values of the wildcards, some variables are not some terms."""

from collections.abc import Callable, Iterable, Iterator
from itertools import count
from typing import TypeAlias

from symbis.applied.checker.horn.terms import (
    Images,
    Node,
    Row,
    Unifier,
    parts,
    replaced_all,
    unifiers,
    variables,
)
from symbis.smt.congruence import Congruence
from symbis.support.budget import Budget
from symbis.support.records import NamedTuple

_FROZEN = 10**15  # above every variable and, negated, below every wildcard


class Unlike(NamedTuple):
    left: Row
    right: Row


Constraints: TypeAlias = tuple[Unlike, ...]


def unlike(left: Row, right: Row) -> Constraints | None:
    """That the rows differ, with distinct variables on the left. None if they never do."""
    found = []
    for unifier in _unifiers(left, right):
        asked = tuple(sorted([variable for variable in unifier.bindings if variable >= 0]))
        if not asked:
            return None
        values = unifier.row(asked)
        wildcards = [variable for variable in variables(values) if variable < 0]
        numbers: Images = {wildcard: -n for n, wildcard in enumerate(wildcards, 1)}
        found.append(Unlike(asked, replaced_all(values, numbers) if numbers else values))
    return tuple(found)


def _unifiers(left: Row, right: Row) -> Iterator[Unifier]:
    return unifiers(left, right, count(-_FROZEN, -1))


def wild(terms: Row, chosen: Iterable[int]) -> Row:
    """With wildcards for the `chosen` variables."""
    return replaced_all(terms, {variable: -n for n, variable in enumerate(chosen, 1)})


class Disequalities:
    def __init__(self, budget: Budget) -> None:
        self.budget = budget
        self._solved: dict[Unlike, Constraints | None] = {}
        self._implied: dict[tuple[Unlike, Unlike], Unifier | None] = {}
        self._confirmed: set[tuple[Unlike, Unlike]] = set()
        self._solver = Congruence(budget)

    def under(self, constraints: Constraints, change: Callable[[Row], Row]) -> Constraints | None:
        """What is left of them, or None if the substitution breaks one."""
        rest: dict[Unlike, None] = {}
        for left, right in constraints:
            changed = Unlike(change(left), change(right))
            if changed not in self._solved:
                self._solved[changed] = unlike(*changed)
            solved = self._solved[changed]
            if solved is None:
                return None
            rest.update(dict.fromkeys(solved))
        return tuple(rest)

    def imply(self, known: Constraints, wanted: Constraints) -> bool:
        """Unification proposes one known constraint for each that is new, and Z3 confirms it."""
        pairs = []
        for goal in [constraint for constraint in wanted if constraint not in known]:
            reason = next((other for other in known if self._breaks(other, goal)), None)
            if reason is None:
                return False
            pairs.append((reason, goal))
        for pair in pairs:
            if pair not in self._confirmed:
                self._confirm(*pair)
                self._confirmed.add(pair)
        return True

    def _breaks(self, known: Unlike, wanted: Unlike) -> Unifier | None:
        """Values of its wildcards that break `known` wherever `wanted` is broken."""
        if (known, wanted) not in self._implied:
            self.budget.tick()
            breaking: Images = dict(zip(wanted.left, _frozen(wanted.right), strict=True))
            found = _unifiers(*[replaced_all(side, breaking) for side in known])
            witnesses = (u for u in found if all(variable < 0 for variable in u.bindings))
            self._implied[known, wanted] = next(witnesses, None)
        return self._implied[known, wanted]

    def _confirm(self, known: Unlike, wanted: Unlike) -> None:
        witness = self._implied[known, wanted]
        assert witness is not None
        rows = [wanted.left, _frozen(wanted.right), known.left, witness.row(known.right)]
        heads = [part.head for part in parts(sum(rows, ())) if isinstance(part, Node)]
        swaps = [(head, swap) for head in dict.fromkeys(heads) for swap in head.swaps]
        terms = parts(sum([*rows, *[left + right for _, (left, right) in swaps]], ()))
        places = {term: place for place, term in enumerate(terms)}

        def placed(row: Row) -> tuple[int, ...]:
            return tuple([places[term] for term in row])

        table = [None if isinstance(t, int) else (t.head.name, placed(t.args)) for t in terms]
        equations = [(head.name, placed(left), placed(right)) for head, (left, right) in swaps]
        given, goal = [(placed(rows[i]), placed(rows[i + 1])) for i in (0, 2)]
        self._solver.confirm(table, equations, given, goal)


def _frozen(terms: Row) -> Row:
    return replaced_all(terms, {v: _FROZEN - v for v in variables(terms) if v < 0})
