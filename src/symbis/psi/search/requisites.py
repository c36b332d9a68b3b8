"""Checks the requisites of definition 3, and finds a counterexample to a broken one.

Assertions are sets of facts under union, so the monoid laws and composition hold by construction.
"""

from collections.abc import Hashable, Iterator, Sequence
from itertools import combinations, product

from symbis.psi.language.problem import Claim, Requisite, Violation
from symbis.psi.language.process import Relation, Rule, Value
from symbis.psi.search.oracle import Oracle
from symbis.psi.search.signature import Signature
from symbis.support.records import NamedTuple
from symbis.symbolic.checker import Checker
from symbis.symbolic.decisions import Decider
from symbis.symbolic.game import Challenge
from symbis.symbolic.stores import Fact, Store
from symbis.symbolic.strategy import Strategist
from symbis.symbolic.terms import Variable


class _Law(NamedTuple):
    requisite: Requisite
    condition: Relation | Rule
    added: Relation | None = None


class _Laws:
    """A game of one move, which breaks a requisite and has no answer."""

    parameters = ()

    def __init__(self, signature: Signature) -> None:
        self._signature = signature

    def _variables(self, sorts: Sequence[str], role: str) -> tuple[Variable, ...]:
        variable, known = self._signature.terms.variable, self._signature.sorts
        return tuple(variable(known[sort], (role, i)) for i, sort in enumerate(sorts))

    def challenges(self, position: Hashable) -> Iterator[Challenge[_Law]]:
        signature = self._signature
        parameters, store = signature.parameters, Store(signature.logic, ())
        for sort, channel in parameters.channels.items():
            terms = first, second, third = self._variables([sort] * 3, "term")
            linked = signature.same_channel(store, first, second)
            one_way = linked & ~signature.same_channel(store, second, first)
            yield Challenge(
                _Law(Requisite.SYMMETRY, channel), one_way, tuple, terms[:2], (), terms[:2]
            )
            chain = linked & signature.same_channel(store, second, third)
            broken = chain & ~signature.same_channel(store, first, third)
            yield Challenge(_Law(Requisite.TRANSITIVITY, channel), broken, tuple, terms, (), terms)
        conditions = [*parameters.conditions, *parameters.channels.values()]
        for condition, added in product(conditions, parameters.assertions):
            args = self._variables(condition.sorts, "term")
            more = self._variables(added.sorts, "fact")
            larger = Store(signature.logic, [Fact(signature.relations[added], more)])
            lost = signature.test(store, condition, args) & ~signature.test(larger, condition, args)
            law = _Law(Requisite.WEAKENING, condition, added)
            yield Challenge(law, lost, tuple, args + more, (), args + more)


def solved(signature: Signature, decider: Decider) -> Violation | None:
    """For a declared instance, the solver decides them."""
    checker = Checker(_Laws(signature), decider)
    if checker.holds():
        return None
    _, plan = Strategist(checker).strategy()
    requisite, condition, added = plan.move
    values = tuple([signature.value(term) for term in plan.values if term is not None])
    assertion = tuple(map(signature.claim, plan.facts))
    if added is None:
        return _of_channels(requisite, assertion, condition, values)
    claim = Claim(condition, values[: len(condition.sorts)])
    fact = Claim(added, values[len(condition.sorts) :])
    return Violation(requisite, assertion, (claim,), claim, (fact,))


def _of_channels(
    requisite: Requisite,
    assertion: tuple[Claim, ...],
    channel: Relation | Rule,
    terms: tuple[Value, ...],
) -> Violation:
    premises = tuple([Claim(channel, terms[i : i + 2]) for i in range(len(terms) - 1)])
    ends = terms[::-1] if requisite is Requisite.SYMMETRY else terms[::2]
    return Violation(requisite, assertion, premises, Claim(channel, ends))


def sampled(oracle: Oracle, names: tuple[str, ...], most_pairs: int) -> Iterator[Violation]:
    """An instance in Python is only tested: on every single fact, and on some pairs of them."""
    facts, conditions = oracle.facts(names), oracle.conditions(names)
    stride = len(facts) ** 2 // (2 * most_pairs) + 1
    pairs = [pair for index, pair in enumerate(combinations(facts, 2)) if not index % stride]
    entailed: dict[tuple[Claim, ...], dict[Claim, None]] = {}
    for assertion in [(), *[(fact,) for fact in facts], *pairs]:
        found = entailed[assertion] = {c: None for c in conditions if oracle.entails(assertion, c)}
        links = [claim.values for claim in found if claim.predicate is oracle.channel]
        for first, second in links:
            if Claim(oracle.channel, (second, first)) not in found:
                yield _of_channels(Requisite.SYMMETRY, assertion, oracle.channel, (first, second))
            for middle, third in links:
                if middle == second and Claim(oracle.channel, (first, third)) not in found:
                    terms = (first, second, third)
                    yield _of_channels(Requisite.TRANSITIVITY, assertion, oracle.channel, terms)
        for added in assertion:
            rest = tuple([fact for fact in assertion if fact != added])
            for claim in entailed[rest]:
                if claim not in found:
                    yield Violation(Requisite.WEAKENING, rest, (claim,), claim, (added,))
            for claim in found if added in entailed[rest] else ():
                if claim not in entailed[rest]:
                    yield Violation(Requisite.CUT, rest, (added,), claim, (added,))
