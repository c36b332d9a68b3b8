"""Where a position is an instance of a triple."""

from collections.abc import Callable, Collection, Iterator

from symbis.support.records import NamedTuple
from symbis.symbolic.formulas import Formula
from symbis.symbolic.logic import Logic
from symbis.symbolic.terms import Call, Compound, Name, Scope, Term, Variable, leaves_of
from symbis.symbolic.triples import BAG, IDLE, Tree, Triple

_MOST_TRIES = 20_000  # to pair off the parts of the bags in one position


class _Match(NamedTuple):
    """Each side has private names of its own. `sums` and calls are compared once all is bound."""

    guard: Formula
    values: dict[Term, Term]
    names: dict[tuple[int | None, Term], Term]
    sums: list[tuple[Term, Term]]


class Matcher:
    """`is_idle` says where a part can never move. The `parameters` stand for themselves."""

    def __init__(
        self, logic: Logic, parameters: Collection[Term], is_idle: Callable[[Tree], Formula]
    ) -> None:
        self.gave_up = False
        self._logic = logic
        self._parameters = parameters
        self._is_idle = is_idle
        self._tries = 0

    def instances(self, triple: Triple, position: Tree) -> Iterator[tuple[list[Variable], Formula]]:
        """If some values of the variables meet the formula, then `triple` relates `position`."""
        logic, self._tries = self._logic, 0
        for match in self._tree(triple.position, position, _Match(logic.true, {}, {}, []), None):
            values = match.values | {n: to for (side, n), to in match.names.items() if side is None}
            leaves = {*triple.constraint.leaves, *leaves_of([own for own, _ in match.sums])}
            loose = sorted(leaves.difference(values, self._parameters), key=lambda t: t.serial)
            if all(isinstance(leaf, Variable) for leaf in loose):
                unbound = [logic.terms.variable(v.sort, ("unbound", v.serial)) for v in loose]
                values |= zip(loose, unbound, strict=True)
                same = [logic.equal(logic.terms.substitute(s, values), t) for s, t in match.sums]
                constraint = logic.substitute(triple.constraint, values)
                yield unbound, logic.every([match.guard, *same, constraint])

    def _tree(self, pattern: Tree, tree: Tree, match: _Match, side: int | None) -> Iterator[_Match]:
        if pattern.label == IDLE and not (pattern.terms or pattern.parts or tree.parts):
            guard = match.guard & self._is_idle(tree)
            yield from [match._replace(guard=guard)] * (guard is not self._logic.false)
            return
        if _outline(pattern) != _outline(tree):
            return
        if pattern.terms:
            match = _Match(match.guard, dict(match.values), dict(match.names), list(match.sums))
            pairs = zip(pattern.terms, tree.terms, strict=True)
            guard = self._logic.every(self._term(own, term, match, side) for own, term in pairs)
            match = match._replace(guard=match.guard & guard)
        if match.guard is not self._logic.false:
            yield from self._parts(pattern, tree.parts, match, side)

    def _parts(
        self, pattern: Tree, left: tuple[Tree, ...], match: _Match, side: int | None
    ) -> Iterator[_Match]:
        """`left` are the parts that no part of the pattern has taken yet."""
        if not left:
            yield match
            return
        done = len(pattern.parts) - len(left)
        own, choices = pattern.parts[done], left if pattern.label == BAG else left[:1]
        for i, part in enumerate(choices):
            if pattern.label == BAG:
                if part.label != own.label or part in left[:i]:
                    continue
                self._tries += 1
                if self._tries > _MOST_TRIES:
                    self.gave_up = True
                    return
            self._logic.budget.tick()
            for more in self._tree(own, part, match, done if side is None else side):
                yield from self._parts(pattern, left[:i] + left[i + 1 :], more, side)

    def _term(self, own: Term, term: Term, match: _Match, side: int | None) -> Formula:
        """Where they are the same, with what this adds to `match`."""
        logic = self._logic
        logic.budget.tick()
        if own.sort is not term.sort:
            return logic.false
        if isinstance(own, Name) and own.scope is not Scope.GLOBAL:
            space = side if own.private else None
            taken = [
                to for (other, n), to in match.names.items() if other == space and n is not own
            ]
            fits = isinstance(term, Name) and term.scope is own.scope and term not in taken
            return logic.constant(fits and match.names.setdefault((space, own), term) is term)
        if not own.leaves or own in self._parameters:
            return logic.true if own is term else logic.equal(own, term)
        if isinstance(own, Variable):
            if term.private:
                return logic.false
            value = match.values.setdefault(own, term)
            return logic.true if value is term else logic.equal(value, term)
        if isinstance(own, Call) and isinstance(term, Call) and own.function is term.function:
            guard, args = logic.true, term.args
        elif isinstance(own, Compound) and not term.pending:
            guard = logic.headed(term, own.function)
            args = tuple([logic.terms.part(own.function, i, term) for i in range(len(own.args))])
        elif isinstance(own, Compound) and isinstance(term, Compound):
            guard, args = logic.constant(own.function is term.function), term.args
        else:
            match.sums.append((own, term))
            return logic.constant(not (own.private or term.private))
        if guard is logic.false:
            return guard
        pairs = zip(own.args, args, strict=True)
        return guard & logic.every(self._term(s, t, match, side) for s, t in pairs)


def _outline(tree: Tree) -> object:
    bag = sorted([repr(part.label) for part in tree.parts]) if tree.label == BAG else None
    return tree.label, len(tree.terms), len(tree.parts), bag
