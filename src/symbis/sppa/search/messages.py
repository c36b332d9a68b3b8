"""The message algebra as a sort, and formulas in solved form.

A conjunction of equations and predicates is a substitution over variables that each have a kind.
Equivalent formulas have the same solved form, up to renaming.
"""

from collections.abc import Hashable, Iterable, Iterator, Mapping, Sequence
from typing import TypeAlias

from symbis.sppa.language import process
from symbis.sppa.language.process import ARITIES, IDENTIFIER, INVERSE, NUMBER, Atom, Build, Formula
from symbis.support.budget import Budget
from symbis.support.records import NamedTuple
from symbis.symbolic import formulas
from symbis.symbolic.logic import Logic
from symbis.symbolic.quantifiers import Quantifiers
from symbis.symbolic.strategy import Invented
from symbis.symbolic.terms import Compound, Function, Name, Scope, Sort, Term, Variable, leaves_of

Environment: TypeAlias = Mapping[process.Variable, Term]

# A variable's stage says who chooses its value: it belongs to the POSITION, the attacker's MOVE,
# the defender's HIDDEN steps, one STEP that is being worked out, or a disequation (UNIVERSAL).
# Of two variables, the later one is bound. Nested observations lie between `HIDDEN` and `STEP`.
POSITION, MOVE, HIDDEN, STEP, UNIVERSAL = 0, 1, 2, 10**6, 10**6 + 1
SYMMETRIC = "S"  # the keys that are their own inverse
_INCLUDES = {"M": "MNKSI", "N": "NKS", "K": "NKS", SYMMETRIC: "S", "I": "I"}


class Tag(NamedTuple):
    """The label of a variable. Keys are the numbers, so `K` and `N` differ only in print."""

    stage: int
    number: int
    kind: str


class Disequation(NamedTuple):
    """`left` differs from `right`, whatever their variables of the stage `UNIVERSAL` are."""

    left: tuple[Term, ...]
    right: tuple[Term, ...]


class Solution(NamedTuple):
    """A solved form: idempotent `bindings`, and disequations that keep terms `apart`.

    `cut` says that the case could not be followed.
    """

    bindings: Mapping[Term, Term] = {}
    apart: tuple[Disequation, ...] = ()
    cut: bool = False


def tag(variable: Term) -> Tag:
    assert isinstance(variable, Variable)
    assert isinstance(variable.label, Tag)
    return variable.label


class Algebra:
    def __init__(self, inverses: Mapping[Atom, Atom], budget: Budget) -> None:
        self.budget = budget
        self.logic = Logic(budget)
        self.terms = self.logic.terms
        self.quantifiers = Quantifiers(self.logic)
        self.sort = sort = Sort("message", (NUMBER, IDENTIFIER))
        self.heads = {head: Function(head, (sort,) * n, sort) for head, n in ARITIES.items()}
        sort.constructors += self.heads.values()
        self.inverses: dict[Term, Term] = {self.atom(a): self.atom(b) for a, b in inverses.items()}

    def atom(self, atom: Atom) -> Term:
        return self.terms.name(self.sort, Scope.GLOBAL, atom.spelling, atom.family)

    def variable(self, stage: int, number: int, kind: str = "M") -> Variable:
        return self.terms.variable(self.sort, Tag(stage, number, kind))

    def build(self, head: str, *args: Term) -> Term:
        return self.terms.compound(self.heads[head], args)

    def plain(self, term: Term) -> process.Term:
        """A message as plain data."""
        if isinstance(term, Compound):
            return Build(term.function.name, tuple([self.plain(arg) for arg in term.args]))
        assert isinstance(term, Name)
        label: Hashable = term.label
        made_up = isinstance(label, Invented) and f"#{term.family}_{label.number}"
        return Atom(made_up or str(label), term.family)

    def apply(self, solution: Solution, term: Term) -> Term:
        return self.terms.substitute(term, solution.bindings) if solution.bindings else term

    def kind(self, term: Term) -> str:
        if isinstance(term, Name):
            return "I" if term.family == IDENTIFIER else "K" if term in self.inverses else SYMMETRIC
        return tag(term).kind if isinstance(term, Variable) else "M"

    def _unifier(
        self, bindings: Mapping[Term, Term], pairs: Iterable[tuple[Term, Term]]
    ) -> Mapping[Term, Term] | None:
        substitute, todo = self.terms.substitute, list(pairs)
        while todo:
            self.budget.tick()
            one, other = [substitute(term, bindings) for term in todo.pop()]
            if one is other:
                continue
            if isinstance(one, Compound) and isinstance(other, Compound):
                if one.function is not other.function:
                    return None
                todo += zip(one.args, other.args, strict=True)
                continue
            options = [
                (variable, value)
                for variable, value in ((one, other), (other, one))
                if isinstance(variable, Variable) and variable not in value.leaves
                if self.kind(value) in _INCLUDES[tag(variable).kind]
            ]
            if not options:
                return None
            new: dict[Term, Term] = dict([max(options, key=lambda option: tag(option[0]))])
            bindings = {v: substitute(term, new) for v, term in bindings.items()} | new
        return bindings

    def unify(self, solution: Solution, pairs: Iterable[tuple[Term, Term]]) -> list[Solution]:
        """The most general solution, if there is one."""
        bindings = self._unifier(solution.bindings, pairs)
        if bindings is None or bindings is solution.bindings:
            return [] if bindings is None else [solution]
        return self.excluding(Solution(bindings, (), solution.cut), solution.apart)

    def excluding(self, solution: Solution, disequations: Iterable[Disequation]) -> list[Solution]:
        kept = dict.fromkeys(solution.apart)
        for disequation in disequations:
            left, right = [tuple([self.apply(solution, t) for t in side]) for side in disequation]
            unifier = self._unifier({}, zip(left, right, strict=True))
            if unifier is not None:
                if all(tag(variable).stage == UNIVERSAL for variable in unifier):
                    return []
                kept[Disequation(left, right)] = None
        return [solution._replace(apart=tuple(kept))]

    def evaluate(
        self,
        solution: Solution,
        terms: Sequence[process.Term],
        environment: Environment,
        fresh: Iterator[int],
    ) -> list[tuple[Solution, tuple[Term, ...]]]:
        """More than one result only where `inv` meets a key that is not yet known."""
        found: list[tuple[Solution, tuple[Term, ...]]] = [(solution, ())]
        for term in terms:
            if not isinstance(term, Build):
                value = self.atom(term) if isinstance(term, Atom) else environment[term]
                found = [(own, (*values, value)) for own, values in found]
                continue
            found = [
                (last, (*values, value))
                for before, values in found
                for own, args in self.evaluate(before, term.args, environment, fresh)
                for last, value in self._built(own, term.head, args, fresh)
            ]
        return found

    def _built(
        self, solution: Solution, head: str, args: tuple[Term, ...], fresh: Iterator[int]
    ) -> list[tuple[Solution, Term]]:
        if head != INVERSE:
            return [(solution, self.build(head, *args))]
        own = self.variable(STEP, next(fresh), SYMMETRIC if self.inverses else "K")
        return [
            (narrowed, inverse)
            for key, inverse in [(own, own), *self.inverses.items()]
            for narrowed in self.unify(solution, [(args[0], key)])
        ]

    def solve(
        self, solution: Solution, formula: Formula, environment: Environment, fresh: Iterator[int]
    ) -> list[Solution]:
        hidden = {variable: self.variable(STEP, next(fresh)) for variable in formula.hidden}
        environment, found = {**environment, **hidden}, [solution]
        for name, terms in formula.predicates:
            results = [r for own in found for r in self.evaluate(own, terms, environment, fresh)]
            found = []
            for own, args in results if name != "false" else ():
                other = args[1] if name == "==" else self.variable(STEP, next(fresh), name)
                found += self.unify(own, [(args[0], other)])
        return found

    def refute(self, solution: Solution, cases: Iterable[Solution], term: Term) -> list[Solution]:
        """The part of `solution` that lies in none of `cases`, which only narrow `term`."""
        variables = self.apply(solution, term).leaves
        disequations = []
        for case in cases:
            values = [self.apply(case, variable) for variable in variables]
            new = [leaf for leaf in leaves_of(values) if leaf not in variables]
            universal: dict[Term, Term] = {
                leaf: self.variable(UNIVERSAL, i, tag(leaf).kind) for i, leaf in enumerate(new)
            }
            patterns = tuple([self.terms.substitute(value, universal) for value in values])
            disequations.append(Disequation(variables, patterns))
        return self.excluding(solution, disequations)

    def guard(
        self, old: Sequence[Term], values: Sequence[Term], apart: Iterable[Disequation]
    ) -> formulas.Formula:
        """The variables `old` have `values`, and the disequations hold."""
        logic = self.logic
        guard = logic.every(map(logic.equal, old, values))
        for left, right in apart:
            universal = [
                v for v in leaves_of(right) if isinstance(v, Variable) and tag(v).stage == UNIVERSAL
            ]
            meets = logic.every(map(logic.equal, left, right)) & self.well_kinded(universal)
            guard &= ~self.quantifiers.exists(universal, meets)
        return guard

    def well_kinded(self, variables: Iterable[Term]) -> formulas.Formula:
        logic, guard = self.logic, self.logic.true
        for variable in variables:
            kind = tag(variable).kind
            if kind != "M":
                guard &= logic.headed(variable, IDENTIFIER if kind == "I" else NUMBER)
            if kind == SYMMETRIC:
                guard &= ~logic.some(logic.equal(variable, key) for key in self.inverses)
        return guard
