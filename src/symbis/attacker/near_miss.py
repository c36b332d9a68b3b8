"""Near misses: comparisons that fail on the generic instance, but succeed on another."""

from collections.abc import Container, Iterable, Sequence

from symbis.support.records import NamedTuple
from symbis.support.subterms import subterms
from symbis.terms.substitution import Substitution
from symbis.terms.term import (
    NO_VARIABLES,
    PATTERN,
    WILD,
    Function,
    Term,
    Variable,
    by_rank,
    variables_in_order,
)
from symbis.terms.theory import applicable_rule, apply
from symbis.terms.unification import Unifier, unifiers


class NearMiss(NamedTuple):
    """The instances in which `variables` equal `terms`, for some values of the wildcards."""

    variables: tuple[Variable, ...]
    terms: tuple[Term, ...]

    @property
    def bindings(self) -> Unifier:
        return dict(zip(self.variables, self.terms, strict=True))

    @property
    def date(self) -> int:
        """The length of frame that decides which values its inputs can take."""
        dates = [v.date for term in self.terms for v in term.variables if v.date < WILD]
        return max([self.variables[-1].date, *dates])

    def then(self, other: "NearMiss") -> "NearMiss":
        """Both near misses, where `other` arose under this one."""
        own = {
            wildcard
            for miss in (self, other)
            for term in miss.terms
            for wildcard in term.variables
            if wildcard.date == WILD and _has_owner(wildcard, miss.variables)
        }
        terms = Substitution(other.bindings).apply_all(self.terms)
        both = near_miss(dict(zip(self.variables, terms, strict=True)) | other.bindings, own)
        assert both is not None
        return both


def _has_owner(wildcard: Variable, owners: tuple[Variable, ...]) -> bool:
    return any(owner.wildcard(wildcard.path[-1]) is wildcard for owner in owners)


def near_miss(unifier: Unifier, local: Container[Variable] = NO_VARIABLES) -> NearMiss | None:
    """What `unifier` asks of the inputs, or None if it asks nothing.

    Pattern variables and those in `local` become wildcards, named canonically.
    """
    variables = by_rank([v for v in unifier if v.date != PATTERN and v not in local])
    if not variables:
        return None
    wildcards: Unifier = {}
    for owner in variables:
        for variable in variables_in_order((unifier[owner],)):
            if (variable.date == PATTERN or variable in local) and variable not in wildcards:
                wildcards[variable] = owner.wildcard(len(wildcards))
    terms = tuple([unifier[variable] for variable in variables])
    return NearMiss(tuple(variables), Substitution(wildcards).apply_all(terms))


def compare(
    patterns: Sequence[Term], terms: Sequence[Term], misses: list[NearMiss]
) -> Unifier | None:
    """Match on the generic instance. If that fails but another instance would match, log it."""
    near = []
    for unifier in unifiers(patterns, terms):
        miss = near_miss(unifier)
        if miss is None:
            return unifier
        near.append(miss)
    misses += near
    return None


def apply_logged(function: Function, args: tuple[Term, ...], misses: list[NearMiss]) -> Term | None:
    """`function(args)` on the generic instance, logging the rules that nearly apply."""
    if function.rules and any(arg.variables for arg in args):
        fired = applicable_rule(function, args)
        for rule in fired.earlier if fired else function.rules:
            compare(rule.left, args, misses)
    return apply(function, args)


def stuck_misses(terms: Iterable[Term]) -> list[NearMiss]:
    """The near misses under which a stuck subterm of `terms` would reduce."""
    misses: list[NearMiss] = []
    for term in subterms([term for term in terms if term.variables]):
        if term.head.defined:
            apply_logged(term.head, term.args, misses)
    return misses
