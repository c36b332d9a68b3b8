"""Substitution, and unification modulo permutative equations."""

from typing import Final

from symbis.applied.search.horn.nodes import (
    WILD,
    Bindings,
    Node,
    Row,
    Stamp,
    Variables,
    variables_of,
)
from symbis.support.budget import Undecided

_SMALL: Final = 12  # below this size, walking a shared term again is cheaper than remembering it
_MOST_BRANCHES: Final = 5_000  # they can be exponentially many, and no limit is checked in between


class Unproved(Undecided):
    """The clauses cannot decide this. The process may still be secure."""


class Substitution:
    """Follows `bindings` to the end, and gives each variable that is left the next of `renaming`.

    A renaming to wildcards touches only wildcards, and any other leaves them alone.
    """

    def __init__(self, bindings: Bindings, renaming: Variables | None = None) -> None:
        self.bindings = bindings
        self.images: Bindings = {}  # of variables. Other terms remember their last image
        self.touched = -1  # the variables that may change, as in `Node.variables`
        self.work = 0
        self.renaming = renaming
        self._wild = renaming is not None and renaming.first >= WILD
        self._stamp = Stamp()

    def apply(self, term: Node) -> Node:
        if not term.variables & self.touched:
            return term
        image = term.image
        if image is None or term.stamp is not self._stamp:
            if term.rank >= 0:
                image = self._variable(term)
            else:
                self.work += 1
                args = self.apply_all(term.args)
                image = term if args is term.args else term.head.of(args)
            term.stamp, term.image = self._stamp, image
        return image

    def _variable(self, variable: Node) -> Node:
        image = self.images.get(variable)
        if image is not None:
            return image
        bound = self.bindings.get(variable)
        if bound is not None:
            return self.apply(bound)
        if self.renaming is None or (variable.rank >= WILD) != self._wild:
            return variable
        image = self.images[variable] = self.renaming.next()
        return image

    def apply_all(self, terms: Row) -> Row:
        """The very same row if nothing changes. Most rows are short, and need no list."""
        if len(terms) == 1:
            first = self.apply(terms[0])
            return terms if first is terms[0] else (first,)
        if len(terms) == 2:
            first, second = self.apply(terms[0]), self.apply(terms[1])
            return terms if first is terms[0] and second is terms[1] else (first, second)
        for term in terms:
            if self.apply(term) is not term:
                return tuple([self.apply(each) for each in terms])
        return terms


def replacing(images: Bindings, renaming: Variables | None = None) -> Substitution:
    """Replaces variables all at once, so an image may hold the variables that are replaced."""
    substitution = Substitution({}, renaming)
    substitution.images = images if renaming is None else dict(images)
    return substitution


def unifiers(left: Row, right: Row, given: Bindings, fresh: Variables) -> list[Bindings]:
    """A complete set of unifiers that extend `given`. An equation may need `fresh` variables."""
    equations = _Equations(fresh)
    try:
        for variable, value in given.items():
            equations.bind(variable, value)
        equations.solve(left, right, 0)
    finally:
        equations.undo(0)
    return equations.found


class _Equations:
    """Pairs under a permutative head wait until the rest is solved, since they branch."""

    def __init__(self, fresh: Variables) -> None:
        self.found: list[Bindings] = []
        self._fresh = fresh
        self._trail: list[Node] = []  # the variables with a value, and large terms already met
        self._waiting: list[Node] = []  # two by two
        self._branches = 0

    def bind(self, term: Node, value: Node) -> None:
        term.value = value
        self._trail.append(term)

    def undo(self, bound: int) -> None:
        while len(self._trail) > bound:
            self._trail.pop().value = None

    def solve(self, left: Row, right: Row, done: int) -> None:
        """The first `done` of the waiting terms are equal already."""
        bound, waiting = len(self._trail), len(self._waiting)
        if self._unify_all(left, right):
            while done < len(self._waiting) and self._is_same(done):
                done += 2
            if done < len(self._waiting):
                self._branch(self._waiting[done], self._waiting[done + 1], done + 2)
            else:
                self.found.append(self._bindings())
        self.undo(bound)
        while len(self._waiting) > waiting:
            self._waiting.pop()

    def _bindings(self) -> Bindings:
        return {v: v.value for v in self._trail if v.rank >= 0 and v.value is not None}

    def _is_same(self, at: int) -> bool:
        """Whether a waiting pair is equal as it stands, so that no other way adds anything."""
        s, t = self._waiting[at], self._waiting[at + 1]
        bound, waiting, i = len(self._trail), len(self._waiting), len(self._waiting)
        same = self._unify_all(s.args, t.args)
        while same and i < len(self._waiting):
            same = self._unify_all(self._waiting[i].args, self._waiting[i + 1].args)
            i += 2
        for i in range(bound, len(self._trail)):
            same = same and self._trail[i].rank < 0
        self.undo(bound)
        while len(self._waiting) > waiting:
            self._waiting.pop()
        return same

    def _branch(self, s: Node, t: Node, done: int) -> None:
        if not (s.permutes or t.permutes):  # the values may show which forms there are
            substitution = Substitution(self._bindings())
            s, t = substitution.apply(s), substitution.apply(t)
        if s is t:
            self.solve((), (), done)
        elif s.variables or t.variables:
            for one, other in _arguments(s, t, self._fresh):
                self._branches += 1
                if self._branches > _MOST_BRANCHES:
                    raise Unproved("permutative equations give two terms too many ways to be equal")
                self.solve(one, other, done)

    def _unify_all(self, left: Row, right: Row) -> bool:
        for i in range(len(left)):  # noqa: SIM110, see support/recursion.py
            if not self._unify(left[i], right[i]):
                return False
        return True

    def _unify(self, s: Node, t: Node) -> bool:
        s, t = _value(s), _value(t)
        if s is t:
            return True
        if s.rank >= 0 or t.rank >= 0:
            if t.rank > s.rank:
                s, t = t, s
            if t.rank < 0 and t.variables and _occurs(s, t, Stamp()):
                return False
            self.bind(s, t)
            return True
        if s.head is not t.head or not (s.variables or t.variables):
            return False
        if s.size > _SMALL:
            if s.value is t:
                return True
            self.bind(s, t)
        if s.forms is not None:
            self._waiting.append(s)
            self._waiting.append(t)
            return True
        return self._unify_all(s.args, t.args)


def _value(term: Node) -> Node:
    while term.rank >= 0 and term.value is not None:
        term = term.value
    return term


def _occurs(variable: Node, term: Node, stamp: Stamp) -> bool:
    for arg in term.args:
        if arg.variables:
            part = _value(arg)
            if part is variable:
                return True
            if part.rank < 0 and part.stamp is not stamp:
                part.stamp = stamp
                if _occurs(variable, part, stamp):
                    return True
    return False


def _arguments(s: Node, t: Node, fresh: Variables) -> list[tuple[Row, Row]]:
    """The ways for two terms with the same permutative head to be equal."""
    if t.permutes:
        s, t = t, s
    if s.permutes:
        return [(form, t.args) for form in s.forms or []]
    ways = [(s.args, t.args)]
    for left, right in s.head.swaps:
        renaming = replacing({variable: fresh.next() for variable in variables_of(left)})
        ways.append((renaming.apply_all(left + right), s.args + t.args))
    return ways
