"""The check that rewrite rules give every term one result."""

from collections.abc import Iterable, Iterator

from symbis.support.records import dataclass, replace
from symbis.support.subterms import subterms
from symbis.terms.expression import (
    Application,
    Expression,
    Identifier,
    RewriteRule,
    Signature,
    Symbol,
    parts,
    replaced,
    symbols,
)
from symbis.terms.substitution import Substitution
from symbis.terms.term import Rule, Term
from symbis.terms.theory import Theory, normal_form, to_expression
from symbis.terms.unification import unify


@dataclass(frozen=True)
class CriticalPair:
    """A term that two rules rewrite to different results."""

    rules: tuple[RewriteRule, RewriteRule]
    term: Expression
    results: tuple[Expression, Expression]


def critical_pair(rules: list[RewriteRule]) -> CriticalPair | None:
    """Rules of different priority never compete. The rules must already be known to terminate."""
    theory = Theory(Signature((), tuple(rules)))
    for later, second in enumerate(rules):
        for first in rules[: later + 1]:
            if first.priority != second.priority:
                continue
            for outer, inner in ((first, second), (second, first)):
                variables: dict[Identifier, Term] = {}
                one = theory.rule(outer, variables)
                other = theory.rule(renamed(inner), variables)
                for terms in _overlaps(one, other):
                    if terms[1] is not terms[2]:
                        written = distinct_names(variables, terms[0])
                        term, left, right = [to_expression(term, written) for term in terms]
                        results = (left, right) if outer is first else (right, left)
                        return CriticalPair((first, second), term, results)
    return None


def renamed(rule: RewriteRule) -> RewriteRule:
    renaming: dict[Expression, Expression] = {
        i: Identifier(i.name) for i in parts([rule.left]) if isinstance(i, Identifier)
    }
    left = Application(rule.left.symbol, tuple([replaced(a, renaming) for a in rule.left.args]))
    return replace(rule, left=left, right=replaced(rule.right, renaming))


def _overlaps(outer: Rule, inner: Rule) -> Iterator[tuple[Term, Term, Term]]:
    """Each term where `inner` rewrites a part of what `outer` rewrites, and the two results."""
    whole = outer.head.of(outer.left)
    todo: list[tuple[Term, tuple[int, ...]]] = [(whole, ())]
    while todo:
        part, path = todo.pop()
        if inner.head.defined:
            todo += [(arg, (*path, i)) for i, arg in enumerate(part.args)]
        unifier = unify(part.args, inner.left) if part.head is inner.head else None
        if unifier is not None:
            rewritten = _with(whole, path, inner.right)
            term, one, other = Substitution(unifier).apply_all((whole, outer.right, rewritten))
            yield term, normal_form(one), normal_form(other)


def _with(term: Term, path: tuple[int, ...], part: Term) -> Term:
    if not path:
        return part
    args = list(term.args)
    args[path[0]] = _with(args[path[0]], path[1:], part)
    return term.head.of(tuple(args))


def needs_normalising(rule: RewriteRule, defined: set[Symbol]) -> bool:
    """Whether `rule` can give a term that an equation rewrites further.

    Rules that cannot are terminating, and one step takes normal arguments to a normal form.
    """
    interned = Theory(Signature((), ())).rule(rule, {})
    is_subterm = interned.right in subterms(interned.left)
    return not is_subterm and not defined.isdisjoint(symbols([rule.right]))


def distinct_names(variables: dict[Identifier, Term], *terms: Term) -> dict[Term, Expression]:
    """Two rules may spell different variables alike."""
    written: dict[Term, Expression] = {}
    taken: set[str] = set()
    for identifier, variable in variables.items():
        if any(variable in term.variables for term in terms):
            name = identifier.name
            while name in taken:
                name += "'"
            taken.add(name)
            written[variable] = Identifier(name)
    return written


def overlap(terms: Iterable[Expression], rule: RewriteRule) -> Expression | None:
    """A part of `terms`, other than a variable, of which `rule` rewrites some instance."""
    theory = Theory(Signature((), ()))
    for part in parts(terms):
        if isinstance(part, Application) and part.symbol == rule.left.symbol:
            variables: dict[Identifier, Term] = {}
            inner = theory.rule(RewriteRule(part, part, ""), variables)
            if unify(inner.left, theory.rule(renamed(rule), variables).left) is not None:
                return part
    return None


def is_associativity(rule: RewriteRule) -> bool:
    """`f(f(x,y),z) = f(x,f(y,z))`, either way round."""
    head = rule.left.symbol
    return (
        len(rule.left.args) == 2
        and all(
            isinstance(side, Application)
            and side.symbol == head
            and sum(isinstance(arg, Application) and arg.symbol == head for arg in side.args) == 1
            for side in (rule.left, rule.right)
        )
        and not rule.is_permutative
    )
