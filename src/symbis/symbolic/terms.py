"""Sorted, interned terms: two terms are written alike exactly when they are the same object."""

from collections.abc import Callable, Hashable, Iterable, Mapping
from enum import Enum, auto
from typing import TypeVar, cast

from symbis.support.records import dataclass, field


@dataclass(eq=False)
class Sort:
    """The integers, or what `constructors` build from `families` of infinitely many names each."""

    name: str
    families: tuple[str, ...]
    constructors: list["Function"] = field(default_factory=list)

    @property
    def is_integer(self) -> bool:
        return not self.families


@dataclass(eq=False)
class Function:
    """The first of `equations` that matches applies. If none does, the term is a value."""

    name: str
    arguments: tuple[Sort, ...]
    sort: Sort
    equations: list[tuple[tuple["Term", ...], "Term"]] = field(default_factory=list)


class Scope(Enum):
    GLOBAL = auto()  # means the same everywhere
    OPENED = auto()  # known to the environment, and renamed from one position to the next
    PRIVATE = auto()  # restricted: no variable's value holds it


class Term:
    """`leaves` are the variables and the names that are not global, in order of occurrence.

    A term is `private` if it holds a private name, and `pending` if it holds a `Call`.
    """

    __slots__ = ("args", "leaves", "pending", "private", "serial", "size", "sort")

    def __init__(self, sort: Sort, args: tuple["Term", ...] = ()) -> None:
        self.sort = sort
        self.args = args
        self.serial = 0
        self.size: int = 1 + sum([arg.size for arg in args])
        self.leaves: tuple[Term, ...] = leaves_of(args)
        self.private: bool = any(arg.private for arg in args)
        self.pending: bool = any(arg.pending for arg in args)


class Variable(Term):
    __slots__ = ("label",)

    def __init__(self, sort: Sort, label: Hashable) -> None:
        super().__init__(sort)
        self.label = label
        self.leaves = (self,)


class Name(Term):
    """An atom. It differs from every other one."""

    __slots__ = ("family", "label", "scope")

    def __init__(self, sort: Sort, family: str, scope: Scope, label: Hashable) -> None:
        super().__init__(sort)
        self.family = family
        self.scope = scope
        self.label = label
        self.leaves = () if scope is Scope.GLOBAL else (self,)
        self.private = scope is Scope.PRIVATE


class Compound(Term):
    """A value with `function` at its head."""

    __slots__ = ("function",)

    def __init__(self, function: Function, args: tuple[Term, ...]) -> None:
        super().__init__(function.sort, args)
        self.function = function


class Call(Term):
    """`function` applied to `args`, before it is known which equation matches."""

    __slots__ = ("function",)

    def __init__(self, function: Function, args: tuple[Term, ...]) -> None:
        super().__init__(function.sort, args)
        self.function = function
        self.pending = True


class Part(Term):
    """Argument `index` of a variable or a part, if its head is `function`.

    Otherwise it is undefined and every atom that holds it is false, but an integer part is 0.
    """

    __slots__ = ("function", "index")

    def __init__(self, function: Function, index: int, whole: Term) -> None:
        super().__init__(function.arguments[index], (whole,))
        self.function = function
        self.index = index


class Linear(Term):
    """`constant` plus each of `args` times its factor."""

    __slots__ = ("constant", "factors")

    def __init__(
        self, sort: Sort, args: tuple[Term, ...], factors: tuple[int, ...], constant: int
    ) -> None:
        super().__init__(sort, args)
        self.factors = factors
        self.constant = constant
        self.size += abs(constant) + sum([abs(factor) - 1 for factor in factors])


def leaves_of(terms: Iterable[Term]) -> tuple[Term, ...]:
    return tuple({leaf: None for term in terms for leaf in term.leaves})


def summands(term: Term) -> tuple[dict[Term, int], int]:
    """An integer term as its factors and its constant."""
    if isinstance(term, Linear):
        return dict(zip(term.args, term.factors, strict=True)), term.constant
    return {term: 1}, 0


T = TypeVar("T", bound=Term)


class Terms:
    """Makes the terms of one query."""

    def __init__(self) -> None:
        self._table: dict[Hashable, Term] = {}
        self.integer = Sort("int", ())
        self.undefined = Term(Sort("undefined", ("undefined",)))

    def _intern(self, kind: Callable[..., T], *fields: Hashable) -> T:
        key = (kind, fields)
        term = self._table.get(key)
        if term is None:
            term = self._table[key] = kind(*fields)
            term.serial = len(self._table)
        return cast(T, term)

    def variable(self, sort: Sort, label: Hashable) -> Variable:
        return self._intern(Variable, sort, label)

    def name(self, sort: Sort, scope: Scope, label: Hashable, family: str | None = None) -> Name:
        return self._intern(Name, sort, family or sort.families[0], scope, label)

    def compound(self, function: Function, args: tuple[Term, ...] = ()) -> Term:
        return self.undefined if self.undefined in args else self._intern(Compound, function, args)

    def apply(self, function: Function, args: tuple[Term, ...] = ()) -> Term:
        if function.equations:
            return self._intern(Call, function, args)
        return self.compound(function, args)

    def part(self, function: Function, index: int, whole: Term) -> Term:
        if isinstance(whole, Variable | Part):
            return self._intern(Part, function, index, whole)
        if isinstance(whole, Compound) and whole.function is function:
            return whole.args[index]
        return self.linear((), 0) if function.arguments[index].is_integer else self.undefined

    def linear(self, scaled: Iterable[tuple[Term, int]], constant: int = 0) -> Term:
        total: dict[Term, int] = {}
        for term, scale in scaled:
            factors, offset = summands(term)
            constant += scale * offset
            for summand, factor in factors.items():
                total[summand] = total.get(summand, 0) + scale * factor
        args = tuple(sorted([term for term in total if total[term]], key=lambda term: term.serial))
        if len(args) == 1 and total[args[0]] == 1 and not constant:
            return args[0]
        return self._intern(Linear, self.integer, args, tuple([total[a] for a in args]), constant)

    def rebuilt(self, term: Term, args: tuple[Term, ...]) -> Term:
        if isinstance(term, Compound):
            return self.compound(term.function, args)
        if isinstance(term, Call):
            return self.apply(term.function, args)
        if isinstance(term, Part):
            return self.part(term.function, term.index, args[0])
        assert isinstance(term, Linear)
        return self.linear(zip(args, term.factors, strict=True), term.constant)

    def substitute(self, term: Term, mapping: Mapping[Term, Term]) -> Term:
        """Replace leaves, all at once."""
        if not term.args or not term.leaves:
            return mapping.get(term, term)
        return self._substitute(term, mapping, {})

    def _substitute(self, term: Term, mapping: Mapping[Term, Term], memo: dict[Term, Term]) -> Term:
        if not term.args or mapping.keys().isdisjoint(term.leaves):
            return mapping.get(term, term)
        if term not in memo:
            args = tuple([self._substitute(arg, mapping, memo) for arg in term.args])
            memo[term] = self.rebuilt(term, args)
        return memo[term]
