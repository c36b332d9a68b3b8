"""Messages, some of which a generator chose unseen.

There are infinitely many such choices. So each stays unknown until a test looks at it, and the
work is then done again for both outcomes of that test.
"""

from collections.abc import Callable, Iterator, Mapping
from typing import TypeAlias, TypeVar

from symbis.sppa.language.process import (
    ARITIES,
    IDENTIFIER,
    INVERSE,
    NUMBER,
    Atom,
    Build,
    Formula,
    Term,
    Variable,
    substituted,
    subterms,
)
from symbis.support.budget import Budget
from symbis.support.records import dataclass, field

T = TypeVar("T")

_SHAPES = {NUMBER, IDENTIFIER, *ARITIES}


@dataclass(frozen=True)
class Unknown(Variable):
    """`serial` says which `World.cases` owns it. With a `family`, it is an atom of that family."""

    family: str | None = None


Bindings: TypeAlias = Mapping[Variable, Term]
# A message is not that one, or has not that shape.
Disequation: TypeAlias = tuple[Term, Term | str]


class _UndeterminedError(Exception):
    def __init__(self, unknown: Unknown, value: Term, disequation: Disequation) -> None:
        self.unknown, self.value, self.disequation = unknown, value, disequation


def _shape(term: Term) -> str | None:
    assert isinstance(term, Build | Atom | Unknown)
    return term.head if isinstance(term, Build) else term.family


@dataclass(frozen=True)
class World:
    """One case of the unknowns: their values and disequations. New ones are made at `level`."""

    inverses: Mapping[Atom, Atom]
    budget: Budget
    level: int = 0
    values: Bindings = field(default_factory=dict)
    unequal: frozenset[Disequation] = frozenset()

    def deeper(self, unequal: frozenset[Disequation] = frozenset()) -> "World":
        return World(
            self.inverses, self.budget, self.level + 1, self.values, self.unequal | unequal
        )

    def resolve(self, term: Term) -> Term:
        return substituted(term, self.values) if self.values else term

    def cases(self, work: Callable[["World"], T]) -> Iterator[tuple["World", T]]:
        """`work` in cases that between them hold every value of this level's unknowns."""
        todo = [self]
        while todo:
            self.budget.tick()
            world = todo.pop()
            try:
                result = work(world)
            except _UndeterminedError as question:
                if question.unknown.serial != self.level:
                    raise
                todo += world._with({}, [question.disequation])
                todo += world._with({question.unknown: question.value}, [])
            else:
                yield world, result

    def _with(self, new: Bindings, more: list[Disequation]) -> list["World"]:
        unequal = {
            (substituted(term, new), other if isinstance(other, str) else substituted(other, new))
            for term, other in [*self.unequal, *more]
        }
        for term, other in unequal:
            if other in (term, _shape(term)) or all((term, shape) in unequal for shape in _SHAPES):
                return []
        values = {unknown: substituted(value, new) for unknown, value in self.values.items()}
        return [
            World(self.inverses, self.budget, self.level, {**values, **new}, frozenset(unequal))
        ]

    def opened(self, term: Term, shape: str) -> tuple[Term, ...] | None:
        """The parts of `term`, if it has `shape`."""
        term = self.resolve(term)
        if isinstance(term, Unknown) and term.family is None and (term, shape) not in self.unequal:
            name, level = term.spelling, term.serial
            parts = tuple([Unknown(f"{name}.{i}", level) for i in range(ARITIES.get(shape, 0))])
            value = Build(shape, parts) if parts else Unknown(name, level, shape)
            raise _UndeterminedError(term, value, (term, shape))
        if _shape(term) != shape:
            return None
        return term.args if isinstance(term, Build) else ()

    def same(self, one: Term, other: Term) -> bool:
        one, other = self.resolve(one), self.resolve(other)
        if one == other or not self.unequal.isdisjoint([(one, other), (other, one)]):
            return one == other
        if isinstance(other, Unknown) and not (
            isinstance(one, Unknown) and one.serial >= other.serial
        ):
            one, other = other, one
        if isinstance(other, Build):
            parts = None if one in subterms([other]) else self.opened(one, other.head)
            return parts is not None and all(map(self.same, parts, other.args))
        if not isinstance(one, Unknown):
            return False
        family = one.family or _shape(other)
        if family and (self.opened(one, family) is None or self.opened(other, family) is None):
            return False
        raise _UndeterminedError(one, other, (one, other))

    def inverse(self, key: Term) -> Term | None:
        if self.opened(key, NUMBER) is None:
            return None
        return next((other for one, other in self.inverses.items() if self.same(key, one)), key)

    def value(self, term: Term, bindings: Bindings) -> Term | None:
        """None if it takes the inverse of what is no key."""
        if not isinstance(term, Build):
            return bindings[term] if isinstance(term, Variable) else term
        args = tuple([value for arg in term.args if (value := self.value(arg, bindings))])
        if len(args) < len(term.args):
            return None
        return self.inverse(args[0]) if term.head == INVERSE else Build(term.head, args)

    def satisfies(self, formula: Formula, bindings: Bindings) -> bool:
        inner = self.deeper()
        hidden = {v: Unknown(str(i), inner.level) for i, v in enumerate(formula.hidden)}
        cases = inner.cases(lambda world: world._all(formula, {**bindings, **hidden}))
        return any(truth for _, truth in cases)

    def _all(self, formula: Formula, bindings: Bindings) -> bool:
        for name, terms in formula.predicates:
            args = [value for term in terms if (value := self.value(term, bindings))]
            if name == "false" or len(args) < len(terms) or (name == "==" and not self.same(*args)):
                return False
            if (
                name in "NKI"
                and self.opened(args[0], IDENTIFIER if name == "I" else NUMBER) is None
            ):
                return False
        return True
