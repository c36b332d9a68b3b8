"""What the search claims, as formulas that must be unsatisfiable.

Terms are an algebraic datatype. `D(date, term)` is an uninterpreted predicate: the attacker can
deduce `term` from the first `date` outputs. Every obligation is quantifier-free.
"""

from typing import TypeAlias

from symbis.support.records import NamedTuple
from symbis.terms.term import Term

Equations: TypeAlias = tuple[tuple[Term, Term], ...]


class Conjunction(NamedTuple):
    equations: Equations
    deducible: tuple[tuple[int, Term], ...] = ()


class Unfolding(NamedTuple):
    """`D(date, goal)` implies that `goal` is one of `known`, or is built as in `builds`."""

    date: int
    goal: Term
    known: tuple[Term, ...]
    builds: tuple[Conjunction, ...]


class Obligation(NamedTuple):
    """`premise` and the `unfoldings` imply one of the `cases`; with no case, they are absurd."""

    claim: str
    premise: Conjunction
    unfoldings: tuple[Unfolding, ...] = ()
    cases: tuple[Conjunction, ...] = ()
    reducible: tuple[tuple[int, Term], ...] = ()  # never deducible, as messages are normal forms
