"""Rewrite rules as a model states them, and the check that they are convergent."""

from symbis.support.records import NamedTuple
from symbis.syntax.parser import error_at
from symbis.syntax.source import Source
from symbis.syntax.trees import Node
from symbis.terms.convergence import critical_pair
from symbis.terms.expression import Identifier, RewriteRule, parts, show

MAX_RULES = 300  # of one destructor, and of all equations together


class Origin(NamedTuple):
    source: Source
    node: Node


# Each rule, and where to point at it.
Rules = dict[RewriteRule, Origin]


def _has_one_result(rule: RewriteRule) -> bool:
    """A destructor's rule overlaps itself only at the top, where its left side fixes the result."""
    used = {part for part in parts([rule.right]) if isinstance(part, Identifier)}
    return not rule.is_equation and used <= {*parts([rule.left])}


def check_convergent(rules: Rules) -> None:
    if len(rules) > MAX_RULES:
        raise error_at(*[*rules.values()][MAX_RULES], f"this passes the limit of {MAX_RULES} rules")
    if len(rules) == 1 and _has_one_result(*rules):
        return
    pair = critical_pair(list(rules))
    if pair is not None:
        term, one, other = [show(e, 200) for e in (pair.term, *pair.results)]
        raise error_at(
            *rules[pair.rules[1]],
            f"the rules are not convergent: `{term}` gives `{one}` by the rule on "
            f"{pair.rules[0].where}, and `{other}` by this one",
        )
