"""A symbolic bisimulation as data, and version 1 of its stored form.

The stored form is five tables. A row refers to earlier rows by number, but a split to any triple.
docs/psi-method.md describes the rows.
"""

from collections.abc import Callable, Mapping, Sequence
from typing import Any, TypeAlias, TypeVar

from symbis.support.budget import Disproved, Undecided
from symbis.support.records import NamedTuple
from symbis.symbolic.formulas import Atom, Formula, Relation, Test
from symbis.symbolic.logic import Logic
from symbis.symbolic.terms import (
    Call,
    Compound,
    Function,
    Linear,
    Name,
    Part,
    Scope,
    Sort,
    Term,
    Variable,
)

T = TypeVar("T")
Label: TypeAlias = tuple[str | int | None, ...]

VERSION = 1
BAG: Label = ("bag",)  # its parts have no order
IDLE: Label = ("0",)  # stands for any part that can never move

_TABLES = ("terms", "atoms", "formulas", "states", "triples")
_MOST_ROWS = 200_000  # in all
_LARGEST = 20_000  # symbols of a term or a state, written out
_MOST_BITS = 256
_TESTS = {Test.EQUAL: "equal", Test.ZERO: "zero", Test.AT_MOST_ZERO: "at most zero"}


class Tree(NamedTuple):
    """A state, or a position of the game. Its calculus says what the labels mean."""

    label: Label
    terms: tuple[Term, ...] = ()
    parts: tuple["Tree", ...] = ()

    def all_terms(self) -> list[Term]:
        return [*self.terms, *[term for part in self.parts for term in part.all_terms()]]

    def mapped(self, change: Callable[[Term], Term]) -> "Tree":
        parts = tuple([part.mapped(change) for part in self.parts])
        return Tree(self.label, tuple([change(term) for term in self.terms]), parts)


class Triple(NamedTuple):
    """The defender wins `position` where `constraint` holds. The first triple is the query.

    For each kind of move, `splits` has the numbers of the triples that its cases lead to.
    """

    position: Tree
    constraint: Formula
    splits: dict[Label, list[int]]


class Symbols(NamedTuple):
    """What a certificate can name. The `parameters` are the variables that all triples share."""

    sorts: Sequence[Sort]
    functions: Mapping[str, Function]
    relations: Mapping[Relation, Sequence[Sort]] = {}
    parameters: Mapping[str, Term] = {}


class _Sizes:
    """Shared parts let a short table describe something huge."""

    def __init__(self, error: type[Undecided]) -> None:
        self._error = error
        self._sizes: dict[str, list[int]] = {"terms": [], "states": []}

    def check(self, is_within: bool) -> None:
        if not is_within:
            raise self._error("the bisimulation is too large for a certificate")

    def add(self, table: str, terms: Sequence[int], parts: Sequence[int] = ()) -> None:
        sizes = self._sizes
        size = 1 + sum([sizes["terms"][i] for i in terms] + [sizes["states"][i] for i in parts])
        self.check(size <= _LARGEST)
        sizes[table].append(size)

    def number(self, value: int) -> int:
        self.check(value.bit_length() <= _MOST_BITS)
        return value


class Writer:
    def __init__(self, symbols: Symbols, logic: Logic) -> None:
        self._symbols = symbols
        self._logic = logic
        self._free = {term: spelling for spelling, term in symbols.parameters.items()}
        self._data: dict[str, list[Any]] = {table: [] for table in _TABLES}
        self._numbers: dict[object, int] = {logic.false: 0, logic.true: 1}
        self._sizes = _Sizes(Undecided)

    def data(self, triples: Sequence[Triple]) -> dict[str, Any]:
        nodes = [node for triple in triples for node in triple.constraint.nodes()]
        for node in sorted(nodes, key=lambda node: node.rank):  # the order keeps diagrams small
            assert node.atom is not None
            self._atom(node.atom)
        for position, constraint, splits in triples:
            moves = [[list(move), targets] for move, targets in splits.items()]
            self._data["triples"].append([self._state(position), self._formula(constraint), moves])
        self._sizes.check(sum(map(len, self._data.values())) <= _MOST_ROWS)
        return self._data

    def _row(self, table: str, key: object, row: list[Any], first: int = 0) -> None:
        self._logic.budget.tick()
        self._numbers[key] = first + len(self._data[table])
        self._data[table].append(row)

    def _term(self, term: Term) -> int:
        if term not in self._numbers:
            args = [self._term(arg) for arg in term.args]
            self._sizes.add("terms", args)
            self._row("terms", term, [*self._head(term), args])
        return self._numbers[term]

    def _head(self, term: Term) -> tuple[str, Any]:
        if isinstance(term, Compound | Call):
            return "value" if isinstance(term, Compound) else "call", term.function.name
        if isinstance(term, Part):
            return "part", [term.function.name, term.index]
        if isinstance(term, Linear):
            return "sum", [*map(self._sizes.number, (term.constant, *term.factors))]
        if isinstance(term, Name) and term.scope is Scope.GLOBAL:
            return "name", [term.sort.name, term.family, term.label]
        if isinstance(term, Name):
            return "private" if term.private else "opened", term.sort.name
        return ("free", self._free[term]) if term in self._free else ("variable", term.sort.name)

    def _atom(self, atom: Atom) -> int:
        if atom not in self._numbers:
            test = atom.predicate
            head: list[Any]
            if isinstance(test, Test):
                head = [_TESTS[test], None]
            elif isinstance(test, Relation):
                head = ["fact", list(self._symbols.relations).index(test)]
            elif isinstance(test, Function):
                head = ["head", test.name]
            else:
                head = ["family" if isinstance(test, str) else "divides", test]
            self._row("atoms", atom, [*head, [self._term(arg) for arg in atom.args]])
        return self._numbers[atom]

    def _formula(self, formula: Formula) -> int:
        if formula not in self._numbers:
            assert formula.atom is not None
            branches = [self._formula(formula.high), self._formula(formula.low)]
            self._row("formulas", formula, [self._atom(formula.atom), *branches], 2)
        return self._numbers[formula]

    def _state(self, tree: Tree) -> int:
        terms, parts = [*map(self._term, tree.terms)], [self._state(part) for part in tree.parts]
        key = (tree.label, tuple(terms), tuple(parts))
        if key not in self._numbers:
            self._sizes.add("states", terms, parts)
            self._row("states", key, [list(tree.label), terms, parts])
        return self._numbers[key]


class Reader:
    """Raises `Disproved` for data that is damaged, too large, or about other symbols."""

    def __init__(self, symbols: Symbols, logic: Logic) -> None:
        self._symbols = symbols
        self._logic = logic
        self._sorts = {sort.name: sort for sort in symbols.sorts}
        self._sizes = _Sizes(Disproved)
        self._terms: list[Term] = []
        self._atoms: list[Formula] = []
        self._formulas = [logic.false, logic.true]
        self._states: list[Tree] = []
        self._triples: list[Triple] = []

    def triples(self, data: Mapping[str, Any]) -> list[Triple]:
        if set(data) != set(_TABLES) or not all(type(t) is list for t in data.values()):
            raise Disproved(f"the certificate must have just the tables {', '.join(_TABLES)}")
        self._sizes.check(sum(map(len, data.values())) <= _MOST_ROWS)
        self._numbers = range(len(data["triples"]))
        self._read(data, "terms", self._terms, self._term)
        self._read(data, "atoms", self._atoms, self._atom)
        self._read(data, "formulas", self._formulas, self._formula)
        self._read(data, "states", self._states, self._state)
        self._read(data, "triples", self._triples, self._triple)
        if not self._triples:
            raise Disproved("the certificate has no triple")
        return self._triples

    def _read(
        self, data: Mapping[str, Any], table: str, made: list[T], make: Callable[..., T]
    ) -> None:
        for number, row in enumerate(data[table]):
            self._logic.budget.tick()
            try:
                made.append(make(*_listed(row)))
            except (LookupError, TypeError, ValueError):
                what = f"row {number} of the certificate's {table}"
                raise Disproved(f"{what} is damaged, or is about another model") from None

    def _term(self, kind: str, head: Any, numbers: list[int]) -> Term:
        terms, args = self._logic.terms, _rows(self._terms, numbers)
        self._sizes.add("terms", numbers)
        if kind in ("value", "call"):
            function = self._symbols.functions[head]
            _sorted(args, function.arguments)
            if kind == "call":
                return terms.apply(function, args)
            _demand(not function.sort.is_integer)
            return terms.compound(function, args)
        if kind == "part":
            function = self._symbols.functions[head[0]]
            _sorted(args, [function.sort])
            _demand(isinstance(args[0], Variable | Part) and not function.sort.is_integer)
            [index] = _rows(range(len(function.arguments)), head[1:])
            return terms.part(function, index, args[0])
        if kind == "sum":
            constant, *factors = [self._integer(number) for number in _listed(head)]
            _sorted(args, [terms.integer] * len(factors))
            return terms.linear(zip(args, factors, strict=True), constant)
        _sorted(args, ())
        if kind == "free":
            return self._symbols.parameters[head]
        if kind == "variable":
            return terms.variable(self._sorts[head], len(self._terms))
        if kind == "name":
            sort, family, label = _label(head)
            _demand(family in self._sorts[str(sort)].families)
            return terms.name(self._sorts[str(sort)], Scope.GLOBAL, label, str(family))
        scope = {"private": Scope.PRIVATE, "opened": Scope.OPENED}[kind]
        return terms.name(self._sorts[head], scope, len(self._terms))

    def _integer(self, value: Any) -> int:
        _demand(type(value) is int)
        return self._sizes.number(value)

    def _atom(self, kind: str, head: Any, numbers: list[int]) -> Formula:
        logic, args = self._logic, _rows(self._terms, numbers)
        _demand(not any(arg.pending for arg in args))
        if kind == "fact":
            [relation] = _rows(list(self._symbols.relations), [head])
            _sorted(args, self._symbols.relations[relation])
            return logic.related(relation, args)
        if kind == "equal":
            return logic.equal(*args)
        if kind in ("head", "family"):
            [term], test = args, self._symbols.functions[head] if kind == "head" else head
            _demand(test in (*term.sort.constructors, *term.sort.families))
            return logic.headed(term, test)
        _sorted(args, [logic.terms.integer])
        if kind == "divides":
            _demand(self._integer(head) > 0)
            return logic.divides(head, args[0])
        zero = logic.terms.linear(())
        return {"zero": logic.equal(args[0], zero), "at most zero": logic.at_most(args[0], zero)}[
            kind
        ]

    def _formula(self, atom: int, high: int, low: int) -> Formula:
        return self._logic.choose(*_rows(self._atoms, [atom]), *_rows(self._formulas, [high, low]))

    def _state(self, label: list[Any], terms: list[int], parts: list[int]) -> Tree:
        tree = Tree(_label(label), _rows(self._terms, terms), _rows(self._states, parts))
        self._sizes.add("states", terms, parts)
        return tree

    def _triple(self, state: int, formula: int, moves: list[Any]) -> Triple:
        splits = {_label(move): [*_rows(self._numbers, to)] for move, to in _listed(moves)}
        return Triple(_rows(self._states, [state])[0], _rows(self._formulas, [formula])[0], splits)


def _demand(condition: bool) -> None:
    if not condition:
        raise ValueError


def _listed(value: Any) -> list[Any]:
    _demand(type(value) is list)
    return list(value)


def _rows(table: Sequence[T], numbers: Any) -> tuple[T, ...]:
    _demand(all(type(number) is int and number >= 0 for number in _listed(numbers)))
    return tuple([table[number] for number in numbers])


def _label(value: Any) -> Label:
    _demand(all(part is None or type(part) in (str, int) for part in _listed(value)))
    return tuple(value)


def _sorted(args: Sequence[Term], sorts: Sequence[Sort]) -> None:
    _demand([arg.sort for arg in args] == list(sorts))
