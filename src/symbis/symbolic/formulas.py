"""Quantifier-free formulas, as reduced ordered decision diagrams over the atoms of the logic."""

from collections.abc import Callable, Iterable
from enum import Enum, auto

from symbis.support.budget import Budget
from symbis.support.cache import Cache
from symbis.support.records import dataclass
from symbis.symbolic.terms import Function, Term, leaves_of

_LAST = 2**62


@dataclass(frozen=True, eq=False)
class Relation:
    """What assertions speak of. The flags say what the facts of a binary one are closed under."""

    name: str
    reflexive: bool = False
    symmetric: bool = False
    transitive: bool = False


class Test(Enum):
    EQUAL = auto()  # a variable or a part, against another or a name
    ZERO = auto()
    AT_MOST_ZERO = auto()


@dataclass(frozen=True)
class Atom:
    """What `predicate` says of `args` depends on its type.

    A `Function` or a family's name: it heads the argument. An `int`: it divides the argument.
    A `Relation`: the environment's assertion entails it.
    """

    predicate: Test | Function | str | int | Relation
    args: tuple[Term, ...]


class Formula:
    """If `atom` then `high` else `low`. Propositionally equivalent formulas are one object."""

    __slots__ = ("_owner", "atom", "high", "leaves", "low", "rank", "relational")

    def __init__(
        self,
        owner: "Diagrams",
        rank: int = _LAST,
        branches: "tuple[Atom, Formula, Formula] | None" = None,
    ) -> None:
        self._owner = owner
        self.rank = rank
        self.atom: Atom | None = None
        self.high: Formula = self
        self.low: Formula = self
        self.leaves: frozenset[Term] = frozenset()
        self.relational = False
        if branches is not None:
            self.atom, self.high, self.low = atom, high, low = branches
            self.leaves = high.leaves.union(low.leaves, leaves_of(atom.args))
            self.relational = (
                isinstance(atom.predicate, Relation) or high.relational or low.relational
            )

    def __and__(self, other: "Formula") -> "Formula":
        return self._owner.choose(self, other, self._owner.false)

    def __or__(self, other: "Formula") -> "Formula":
        return self._owner.choose(self, self._owner.true, other)

    def __invert__(self) -> "Formula":
        return self._owner.choose(self, self._owner.false, self._owner.true)

    def nodes(self) -> list["Formula"]:
        """Every subformula that tests an atom."""
        found: dict[Formula, None] = {}
        todo = [self]
        while todo:
            formula = todo.pop()
            if formula.atom is not None and formula not in found:
                found[formula] = None
                todo += (formula.low, formula.high)
        return list(found)

    def atoms(self) -> list[Atom]:
        return list({node.atom: None for node in self.nodes() if node.atom is not None})


class Diagrams:
    """The propositional part of the logic. Atoms are ordered by first use."""

    def __init__(self, budget: Budget) -> None:
        self.budget = budget
        self.true = Formula(self)
        self.false = Formula(self)
        self._atoms: dict[Atom, Formula] = {}
        self._nodes: dict[tuple[int, Formula, Formula], Formula] = {}
        self._choices: Cache[tuple[Formula, Formula, Formula], Formula] = Cache(500_000)

    def constant(self, truth: bool) -> Formula:
        return self.true if truth else self.false

    def atomic(self, atom: Atom) -> Formula:
        if atom not in self._atoms:
            self._atoms[atom] = self._node(len(self._atoms), atom, self.true, self.false)
        return self._atoms[atom]

    def _node(self, rank: int, atom: Atom, high: Formula, low: Formula) -> Formula:
        if high is low:
            return high
        key = (rank, high, low)
        if key not in self._nodes:
            self._nodes[key] = Formula(self, rank, (atom, high, low))
        return self._nodes[key]

    def choose(self, test: Formula, high: Formula, low: Formula) -> Formula:
        """If `test` then `high` else `low`."""
        if test is self.true or high is low:
            return high
        if test is self.false:
            return low
        if high is self.true and low is self.false:
            return test
        key = (test, high, low)
        result = self._choices.get(key)
        if result is None:
            self.budget.tick()
            top = test if test.rank <= high.rank else high
            top = top if top.rank <= low.rank else low
            assert top.atom is not None
            rank = top.rank
            t, h, w = [f.high if f.rank == rank else f for f in key]
            when_true = self.choose(t, h, w)
            t, h, w = [f.low if f.rank == rank else f for f in key]
            when_false = self.choose(t, h, w)
            result = self._choices.put(key, self._node(rank, top.atom, when_true, when_false))
        return result

    def every(self, formulas: Iterable[Formula]) -> Formula:
        result = self.true
        for formula in formulas:
            result &= formula
            if result is self.false:
                break
        return result

    def some(self, formulas: Iterable[Formula]) -> Formula:
        result = self.false
        for formula in formulas:
            result |= formula
            if result is self.true:
                break
        return result

    def either_way(self, formula: Formula, atom: Atom) -> Formula:
        """`formula` holds with `atom` true, or with it false."""

        def given(truth: Formula) -> Formula:
            return self.rewrite(
                formula, lambda own: truth if own == atom else self.atomic(own), lambda _: True
            )

        return given(self.true) | given(self.false)

    def rewrite(
        self,
        formula: Formula,
        change: Callable[[Atom], Formula],
        affected: Callable[[Formula], bool],
    ) -> Formula:
        """Replace each atom by its `change`, but keep the subformulas that are not `affected`."""
        changed: dict[int, Formula] = {}
        memo: dict[Formula, Formula] = {}

        def walk(node: Formula) -> Formula:
            if node.atom is None or not affected(node):
                return node
            if node not in memo:
                self.budget.tick()
                if node.rank not in changed:
                    changed[node.rank] = change(node.atom)
                test = changed[node.rank]
                if test.atom is None:
                    memo[node] = walk(node.high if test is self.true else node.low)
                else:
                    memo[node] = self.choose(test, walk(node.high), walk(node.low))
            return memo[node]

        return walk(formula)
