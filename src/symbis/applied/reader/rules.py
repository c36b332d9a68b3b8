"""Lowers `reduc` and `equation`, checks that they converge, and closes rules under equations."""

from collections.abc import Iterator
from contextlib import contextmanager
from itertools import combinations_with_replacement

from symbis.applied.reader.scope import Scope, describe
from symbis.applied.reader.terms import TermLowering, head_and_args
from symbis.support.budget import Undecided
from symbis.support.records import replace
from symbis.syntax.parser import error_at
from symbis.syntax.rules import Origin, Rules, check_convergent
from symbis.syntax.trees import Node, Token, children
from symbis.terms.convergence import is_associativity, overlap
from symbis.terms.expression import (
    Expression,
    Identifier,
    RewriteRule,
    Role,
    Symbol,
    parts,
    show,
    symbols,
)
from symbis.terms.variants import Equations

_NO_ASSOCIATIVITY = "associative operators, such as xor, are not supported"


def destructor(scope: Scope, terms: TermLowering, items: list[Node], public: bool) -> Rules:
    """`items` are rules, with the word `otherwise` between some."""
    call = head_and_args(children(items[0])[0])
    if call is None or call[0].type != "NAME":
        raise scope.error(items[0], "a rule's left side must start with a new destructor")
    name, args = call
    head = Symbol(str(name), terms.check_arity(name, len(args)), Role.DESTRUCTOR, public)
    scope.declare(name, head)
    rules: Rules = {}
    priority = 0
    for item in items:
        if isinstance(item, Token):
            priority += 1
        else:
            rules[terms.rule(item, head, priority)] = Origin(scope.source, item)
    check_convergent(rules)
    return rules


def equation(scope: Scope, terms: TermLowering, node: Node) -> Rules:
    call = head_and_args(children(node)[0])
    advice = "an equation's left side must apply a symbol declared by `fun`"
    if call is None or not call[1]:
        raise scope.error(node, advice)
    head = scope.lookup(call[0])
    if isinstance(head, Symbol) and head in scope.records:
        raise scope.error(node, f"{advice}, and `{call[0]}` is {scope.records[head]}")
    if not (isinstance(head, Symbol) and head.role is Role.CONSTRUCTOR):
        raise scope.error(node, f"{advice}, and `{call[0]}` is {describe(head)}")
    return {terms.rule(node, head): Origin(scope.source, node)}


def check_equations(rules: Rules) -> None:
    """An equation changes the meaning of a symbol everywhere, so this looks at all the rules.

    It replaces them by rules that need only be matched on normal forms.
    """
    written = {rule: origin for rule, origin in rules.items() if rule.is_equation}
    if not written:
        return
    equations = Equations(written)
    for swap in [rule for rule in written if rule.is_permutative]:
        for rule, origin in written.items():
            _check_apart(rule, origin, swap)
    rewrites = {rule: origin for rule, origin in written.items() if not rule.is_permutative}
    for rule, origin in rewrites.items():
        try:
            equations.closed(rule)
        except Undecided:
            raise error_at(
                *origin,
                "this equation may not terminate: its right side must be a subterm of its left "
                "side, be rewritten only a bounded number of times, or only swap the variables"
                + (f"; {_NO_ASSOCIATIVITY}" if is_associativity(rule) else ""),
            ) from None
    forms: Rules = {}
    for rule, origin in rewrites.items():
        with _located(origin):
            forms |= dict.fromkeys(equations.forms(rule), origin)
    check_convergent(forms)
    groups: dict[Symbol, Rules] = {}
    for rule, origin in rules.items():
        groups.setdefault(rule.left.symbol, {})[rule] = origin
    for group in groups.values():
        if equations.heads.isdisjoint(symbols([s for r in group for s in (*r.left.args, r.right)])):
            continue
        _check_one_result(group, equations)
        closed = closed_rules(group, equations)
        if [*closed] != [*group]:
            for rule in group:
                del rules[rule]
            rules.update(closed)


def closed_rules(rules: Rules, equations: Equations) -> Rules:
    """Those of one symbol, read modulo the equations, in the order in which they are tried."""
    found: list[tuple[tuple[int, int], RewriteRule, Origin]] = []
    for rule, origin in rules.items():
        with _located(origin):
            found += [((rule.priority, r.priority), r, origin) for r in equations.closed(rule)]
    ranks = sorted({rank for rank, _, _ in found})
    closed: Rules = {}
    for rank, rule, origin in sorted(found, key=lambda item: item[0]):
        if {p for p in parts([rule.right]) if isinstance(p, Identifier)} - {*parts([rule.left])}:
            raise error_at(*origin, "modulo the equations, the arguments do not fix this result")
        priority = ranks.index(rank)
        closed[rule if rule.priority == priority else replace(rule, priority=priority)] = origin
    return closed


def check_disequation(left: Expression, right: Expression, origin: Origin, rules: Rules) -> None:
    with _located(origin):
        if Equations(rules).can_be_equal(left, right):
            raise error_at(*origin, "this disequation is false: its sides can be equal")


@contextmanager
def _located(origin: Origin) -> Iterator[None]:
    try:
        yield
    except Undecided as error:
        raise error_at(*origin, f"this cannot be read modulo the equations: {error}") from None


def _check_apart(rule: RewriteRule, origin: Origin, swap: RewriteRule) -> None:
    """A term that `swap` permutes keeps its shape, so it has finitely many forms."""
    if is_associativity(rule) and rule.left.symbol == swap.left.symbol:
        name = rule.left.symbol.name
        raise error_at(*origin, f"this makes `{name}` associative; {_NO_ASSOCIATIVITY}")
    if rule.is_permutative and (part := overlap(rule.left.args, swap)):
        message = f"the equation on {swap.where} permutes `{show(part, 80)}`"
        raise error_at(*origin, f"{message}, and to permute such a term again is not supported")
    if not rule.is_permutative and (part := overlap([swap.left], rule)):
        raise error_at(
            *origin,
            f"this equation rewrites `{show(part, 80)}`, which the equation on {swap.where} "
            "uses to swap variables; one term in both kinds of equation is not supported",
        )


def _check_one_result(rules: Rules, equations: Equations) -> None:
    for one, other in combinations_with_replacement(rules, 2):
        special = not equations.heads.isdisjoint(symbols([*one.left.args, *other.left.args]))
        if special and one.priority == other.priority and not one.is_equation:
            with _located(rules[other]):
                pair = equations.two_results(one, other)
            if pair is not None:
                term, first, second = [show(e, 200) for e in (pair.term, *pair.results)]
                results = f"`{term}` gives `{first}`, and also `{second}`"
                raise error_at(
                    *rules[other], f"this rule has two results modulo the equations: {results}"
                )
