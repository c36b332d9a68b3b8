"""The features for which each reduction of the search by thread has an argument.

docs/method.md has the arguments. A construct that is added to the language is in none of these
sets, so it turns the reductions off for the models that use it until it is argued for.
"""

from enum import Enum, auto
from typing import TypeAlias

from symbis.applied.language import process as ast
from symbis.applied.language.problem import Problem
from symbis.applied.language.reductions import Reduction
from symbis.applied.search.sessions.lineup import Matching
from symbis.terms.expression import PRIMITIVES


class Trait(Enum):
    """What sets a search apart, beyond the constructs of its processes."""

    PASSIVE = auto()  # the attacker only listens
    CONTESTED = auto()  # it matters that some entry is missing from a table
    ORDERED = auto()  # a claim depends on the order of independent steps
    LEAK = auto()  # the attacker learns a private channel
    PRIMITIVE = auto()  # a process uses a destructor that has no rules
    EQUATIONS = auto()  # the theory has equations or ordered rules


Feature: TypeAlias = type | Trait | Matching

_STRUCTURE = (ast.Nil, ast.Parallel, ast.Replication, ast.Call, ast.New, ast.Let)
_STEPS = (ast.Input, ast.Output, ast.Choice, ast.Event, ast.Insert, ast.Get, ast.Phase)
_COMMON = frozenset[Feature](
    [*_STRUCTURE, *_STEPS, Matching.NONE, Matching.BY_POSITION, Trait.EQUATIONS]
)
_TRAITS = {Trait.PASSIVE, Trait.CONTESTED, Trait.ORDERED, Trait.LEAK, Trait.PRIMITIVE}
_WIDE = _COMMON | {Matching.ANY} | _TRAITS

_ALLOWED: dict[Reduction, frozenset[Feature]] = {
    Reduction.COMPRESSION: _WIDE,
    Reduction.IDLE_BLOCKS: _WIDE,
    Reduction.SYMMETRY: _WIDE,
    Reduction.MERGING: _WIDE,
    Reduction.BLOCK_ORDER: _COMMON | {Matching.ANY} | {Trait.PASSIVE, Trait.PRIMITIVE},
    Reduction.ONE_ORDER: frozenset(
        [*_STRUCTURE, ast.Input, ast.Output, Matching.BY_POSITION, Matching.ANY]
    ),
    Reduction.IMITATION: _COMMON | {Matching.ANY},
    Reduction.INDEPENDENCE: _COMMON | {Trait.CONTESTED, Trait.ORDERED, Trait.LEAK},
}


def features_of(problem: Problem, matching: Matching, ordered: bool) -> frozenset[Feature]:
    """All that is known before the search. A leak shows only during it."""
    traits = {
        Trait.PASSIVE: problem.passive,
        Trait.CONTESTED: bool(problem.contested),
        Trait.ORDERED: ordered,
        Trait.PRIMITIVE: any(symbol in problem.signature.symbols for symbol in PRIMITIVES),
        Trait.EQUATIONS: any(r.is_equation or r.priority for r in problem.signature.rules),
    }
    return frozenset([*problem.constructs, matching, *[t for t, has in traits.items() if has]])


def allowed(reductions: frozenset[Reduction], features: frozenset[Feature]) -> frozenset[Reduction]:
    return reductions - {reduction for reduction, some in _ALLOWED.items() if not features <= some}
