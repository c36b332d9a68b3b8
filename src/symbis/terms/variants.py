"""Reads rules modulo the equations, by narrowing.

The variants of a term give the normal form of each of its instances; see Comon-Lundh and Delaune,
"The Finite Variant Property: How to Get Rid of Some Algebraic Properties".
"""

from collections.abc import Iterable, Iterator
from functools import cached_property

from symbis.support.budget import Undecided
from symbis.support.records import replace
from symbis.support.subterms import subterms
from symbis.terms.convergence import CriticalPair, distinct_names, renamed
from symbis.terms.expression import (
    Application,
    Expression,
    Identifier,
    RewriteRule,
    Signature,
    Symbol,
    symbols,
    tuple_symbol,
)
from symbis.terms.substitution import Substitution
from symbis.terms.term import Form, Term
from symbis.terms.theory import Theory, normal_form, to_expression
from symbis.terms.unification import Unifier, match_forms, unifiers

_MOST_STEPS = 2_000  # of narrowing, for one rule
_DEEPEST = 20  # equations that apply to each other's results
_PAIR = tuple_symbol(2)


class _Narrowing:
    """It unifies modulo `swaps`, and rewrites by `equations`. Each serves one question."""

    def __init__(self, swaps: list[RewriteRule], equations: list[RewriteRule]) -> None:
        self.theory = Theory(Signature((), tuple(swaps)))
        self.variables: dict[Identifier, Term] = {}
        self._equations = equations
        self._reducing = [self.theory.rule(r, {}) for r in equations if not r.is_permutative]
        self._steps = 0

    def sides(self, rule: RewriteRule) -> tuple[Form, Term]:
        """Over new variables."""
        interned = self.theory.rule(renamed(rule), self.variables)
        return interned.left, interned.right

    def variants(
        self, terms: Form, given: Unifier, calls: tuple[Form, ...] = ()
    ) -> list[tuple[Unifier, Form]]:
        """The first that an instance fits gives its normal form, since what is stuck comes last.

        `calls` are the arguments of the rules whose result this is, and so are normal forms.
        """
        found: list[tuple[Unifier, Form]] = [(given, ())]
        for term in terms:
            found = [
                (more, (*done, value))
                for unifier, done in found
                for more, value in self._of(term, unifier, calls)
            ]
        return [(unifier, Substitution(unifier).apply_all(done)) for unifier, done in found]

    def _of(
        self, term: Term, given: Unifier, calls: tuple[Form, ...]
    ) -> Iterator[tuple[Unifier, Term]]:
        if not term.args:
            yield given, term
            return
        equations = [rule for rule in self._equations if rule.left.symbol == term.head.symbol]
        for unifier, args in self.variants(term.args, given, calls):
            for equation in equations:
                self._steps += 1
                if self._steps > _MOST_STEPS or len(calls) > _DEEPEST:
                    raise Undecided("it has too many variants")
                left, right = self.sides(equation)
                is_final, inner = equation.is_permutative or right in subterms(left), (*calls, left)
                for more in unifiers(left, args, unifier):
                    if all(self.is_normal(Substitution(more).apply_all(call)) for call in inner):
                        yield from [(more, right)] if is_final else self._of(right, more, inner)
            yield unifier, term.head.of(args)

    def is_normal(self, terms: Form) -> bool:
        """If not, then no instance of them is."""
        return not any(
            part.head is rule.head and match_forms(rule.left, part.args, {})
            for part in subterms(terms)
            for rule in self._reducing
        )

    def written(self, terms: Form) -> list[Expression]:
        names = distinct_names(self.variables, *terms)
        return [to_expression(term, names) for term in terms]

    def rule(self, like: RewriteRule, left: Form, right: Term, priority: int = 0) -> RewriteRule:
        *args, result = self.written((*left, right))
        call = Application(like.left.symbol, tuple(args))
        return replace(like, left=call, right=result, priority=priority)


class Equations:
    """Those among `rules`. A method raises `Undecided` if a term has too many variants."""

    def __init__(self, rules: Iterable[RewriteRule]) -> None:
        equations = [rule for rule in rules if rule.is_equation]
        self._swaps = [rule for rule in equations if rule.is_permutative]
        self._rewrites = [rule for rule in equations if not rule.is_permutative]
        self.defined: set[Symbol] = {rule.left.symbol for rule in self._rewrites}
        self.heads: set[Symbol] = {rule.left.symbol for rule in equations}

    def closed(self, rule: RewriteRule) -> list[RewriteRule]:
        """Rules that take normal arguments to a normal result, if the first that matches counts.

        Their priorities start from 0.
        """
        if rule.is_permutative or self.defined.isdisjoint(symbols([*rule.left.args, rule.right])):
            return [replace(rule, priority=0) if rule.priority else rule]
        narrowing = _Narrowing(self._swaps, self._rewrites)
        left, right = narrowing.sides(rule)
        if rule.is_equation and right in subterms(left):
            return [rule]
        found = []
        for unifier, args in [({}, left)] if rule.is_equation else narrowing.variants(left, {}):
            value = Substitution(unifier).apply(right)
            is_part = value in subterms(args)
            cases = [({}, (value,))] if is_part else narrowing.variants((value,), {}, (args,))
            for priority, (more, (result,)) in enumerate(cases):
                instance = Substitution(more).apply_all(args)
                if narrowing.is_normal(instance):
                    found.append(narrowing.rule(rule, instance, result, priority))
        return [rule] if rule.is_equation and len(found) <= 1 else found

    def forms(self, rule: RewriteRule) -> list[RewriteRule]:
        """The rule, with its arguments permuted in each way."""
        narrowing = _Narrowing([], self._all_swaps)
        left, right = narrowing.sides(rule)
        found = narrowing.variants(left, {})
        return [narrowing.rule(rule, args, Substitution(u).apply(right)) for u, args in found]

    def two_results(self, one: RewriteRule, other: RewriteRule) -> CriticalPair | None:
        """A term that both rules match modulo the equations, with different results."""
        narrowing = _Narrowing([], self._rewrites + self._all_swaps)
        (left, first), (right, second) = narrowing.sides(one), narrowing.sides(other)
        whole = narrowing.theory.functions[one.left.symbol].of(left)
        for unifier in self._unifiers(narrowing, left, right):
            term, *results = narrowing.written(
                Substitution(unifier).apply_all((whole, first, second))
            )
            if len(set(self._normal(results))) > 1:
                return CriticalPair((one, other), term, (results[0], results[1]))
        return None

    def can_be_equal(self, left: Expression, right: Expression) -> bool:
        narrowing = _Narrowing([], self._rewrites + self._all_swaps)
        both, _ = narrowing.sides(RewriteRule(Application(_PAIR, (left, right)), left, ""))
        return next(self._unifiers(narrowing, both[:1], both[1:]), None) is not None

    def _unifiers(self, narrowing: _Narrowing, left: Form, right: Form) -> Iterator[Unifier]:
        for unifier, both in narrowing.variants(left + right, {}):
            yield from unifiers(both[: len(left)], both[len(left) :], unifier)

    @cached_property
    def _theory(self) -> Theory:
        rules = [rule for equation in self._rewrites for rule in self.closed(equation)]
        return Theory(Signature((), (*self._swaps, *sorted(rules, key=lambda r: r.priority))))

    @cached_property
    def _all_swaps(self) -> list[RewriteRule]:
        """Closed under composition."""
        theory, found = Theory(Signature((), tuple(self._swaps))), []
        for symbol in dict.fromkeys([swap.left.symbol for swap in self._swaps]):
            for pair in theory.functions[symbol].swaps:
                names: dict[Term, Expression] = {
                    v: Identifier("x") for arg in pair[0] for v in arg.variables
                }
                left, right = [tuple([to_expression(arg, names) for arg in form]) for form in pair]
                found.append(RewriteRule(Application(symbol, left), Application(symbol, right), ""))
        return found

    def _normal(self, expressions: list[Expression]) -> list[Term]:
        whole = Application(_PAIR, tuple(expressions))
        terms = self._theory.rule(RewriteRule(whole, whole, ""), {}).left
        return [normal_form(term) for term in terms]
