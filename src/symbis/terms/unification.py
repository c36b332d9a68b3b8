"""Unification and matching."""

from collections.abc import Iterator, Mapping, Sequence
from typing import TypeAlias

from symbis.support.budget import Undecided
from symbis.support.records import NamedTuple
from symbis.terms.substitution import Substitution
from symbis.terms.term import NO_VARIABLES, Term, Variable

Unifier: TypeAlias = dict[Variable, Term]

_MOST_BRANCHES = 2_000  # they can be exponentially many, and no limit is checked in between


class _Branch(NamedTuple):
    todo: list[tuple[Term, Term]]
    bindings: Unifier
    fresh: tuple[frozenset[Variable], ...]  # of each equation that was used with new variables


def unify(left: Sequence[Term], right: Sequence[Term]) -> Unifier | None:
    """The most general unifier, for terms that no permutative equation gives a second one."""
    found = unifiers(left, right)
    return found[0] if found else None


def unifiers(
    left: Sequence[Term], right: Sequence[Term], given: Mapping[Variable, Term] | None = None
) -> list[Unifier]:
    """A complete set of idempotent unifiers that extend `given`, modulo permutative equations.

    Of two variables, the one of higher rank is bound.
    """
    for i, term in enumerate(left):  # most pairs clash at once
        if term.head is not right[i].head and term.args and right[i].args:
            return []
    found: list[Unifier] = []
    branches: list[_Branch] = []
    todo, bindings = list(zip(left, right, strict=True)), dict(given) if given else {}
    fresh: tuple[frozenset[Variable], ...] = ()
    for _ in range(_MOST_BRANCHES):
        if _solve(todo, bindings, fresh, branches):
            unifier = resolve(bindings)
            for variables in fresh:
                unifier = {v: term for v, term in unifier.items() if v not in variables}
                if any(term.variables & variables for term in unifier.values()):
                    raise Undecided("a permutative equation gives a unifier with new variables")
            if unifier not in found:
                found.append(unifier)
        if not branches:
            return found
        todo, bindings, fresh = branches.pop()
    raise Undecided("permutative equations give two terms too many ways to be equal")


def _solve(
    todo: list[tuple[Term, Term]],
    bindings: Unifier,
    fresh: tuple[frozenset[Variable], ...],
    branches: list[_Branch],
) -> bool:
    seen: set[tuple[Term, Term]] = set()
    while todo:
        s, t = todo.pop()
        while isinstance(s, Variable) and s in bindings:
            s = bindings[s]
        while isinstance(t, Variable) and t in bindings:
            t = bindings[t]
        if s is t:
            continue
        if isinstance(t, Variable) and not (isinstance(s, Variable) and s.rank > t.rank):
            if not _bind(t, s, bindings):
                return False
        elif isinstance(s, Variable):
            if not _bind(s, t, bindings):
                return False
        elif s.head is not t.head or not (s.variables or t.variables):
            return False
        elif (s, t) not in seen:
            seen.add((s, t))
            if s.head.swaps:
                for pairs, more in _permuted(s, t, len(fresh)):
                    branches.append(_Branch(todo + pairs, dict(bindings), fresh + more))
            todo += zip(s.args, t.args, strict=True)
    return True


def _bind(variable: Variable, term: Term, bindings: Unifier) -> bool:
    if term.variables and _occurs(variable, term, bindings):
        return False
    bindings[variable] = term
    return True


def _permuted(
    s: Term, t: Term, number: int
) -> Iterator[tuple[list[tuple[Term, Term]], tuple[frozenset[Variable], ...]]]:
    """The ways to make `s` equal to `t` by one equation at the root."""
    for left, right in s.head.fresh_swaps(number):
        for one, other, before, after in ((s, t, left, right), (t, s, right, left)):
            bindings = match(before, one.args)
            if bindings is not None:
                form = Substitution(bindings).apply_all(after)
                yield list(zip(form, other.args, strict=True)), ()
                break
        else:
            variables = NO_VARIABLES.union(*[term.variables for term in left])
            yield list(zip(left + right, s.args + t.args, strict=True)), (variables,)


def resolve(bindings: Unifier) -> Unifier:
    """Make acyclic bindings idempotent, by substituting them into each other."""
    domain = frozenset(bindings)
    results: dict[Term, Term] = {}
    return {v: _resolved(term, bindings, domain, results) for v, term in bindings.items()}


def _resolved(
    term: Term, bindings: Unifier, domain: frozenset[Variable], results: dict[Term, Term]
) -> Term:
    if domain.isdisjoint(term.variables):
        return term
    if term not in results:
        if isinstance(term, Variable):
            results[term] = _resolved(bindings[term], bindings, domain, results)
        else:
            args = [_resolved(arg, bindings, domain, results) for arg in term.args]
            results[term] = term.head.of(tuple(args))
    return results[term]


def _occurs(variable: Variable, term: Term, bindings: Unifier) -> bool:
    todo = [term]
    seen: set[Variable] = set()
    while todo:
        variables = todo.pop().variables
        if variable in variables:
            return True
        for other in variables:
            if other in bindings and other not in seen:
                seen.add(other)
                todo.append(bindings[other])
    return False


def match(patterns: Sequence[Term], terms: Sequence[Term]) -> Unifier | None:
    """Bind the variables of `patterns` alone; those of `terms` are read as names."""
    bindings: Unifier = {}
    for i, pattern in enumerate(patterns):
        if not matches(pattern, terms[i], bindings):
            return None
    return bindings


def match_forms(patterns: Sequence[Term], terms: Sequence[Term], given: Unifier) -> list[Unifier]:
    """Like `match`, but in every way that permutative equations allow."""
    found = [given]
    for pattern, term in zip(patterns, terms, strict=True):
        if pattern.args and pattern.head is term.head:
            forms = term.head.forms(term)
            found = [u for b in found for form in forms for u in match_forms(pattern.args, form, b)]
        else:
            found = [b for b in [dict(b) for b in found] if matches(pattern, term, b)]
    return found


def matches(pattern: Term, term: Term, bindings: Unifier) -> bool:
    """Extends `bindings`, even where it fails."""
    if not pattern.variables:
        return pattern is term
    if isinstance(pattern, Variable):
        return bindings.setdefault(pattern, term) is term
    if pattern.head is not term.head:
        return False
    for i, arg in enumerate(pattern.args):  # noqa: SIM110, see support/recursion.py
        if not matches(arg, term.args[i], bindings):
            return False
    return True
