"""Evaluates a correspondence on the generic instance of a run, with its near misses."""

from collections.abc import Iterator
from contextlib import suppress
from typing import TypeAlias

from symbis.applied.language.problem import (
    AllOf,
    AnyOf,
    AtLeast,
    Compared,
    Conclusion,
    Correspondence,
    Happened,
    Known,
    Nested,
    Timed,
    conclusion_parts,
    is_restriction,
    terms_in,
)
from symbis.applied.search.reachability.order import REORDERING, ignores_order, sees_every_order
from symbis.applied.search.reachability.restrictions import breach_of
from symbis.applied.search.semantics.engine import Engine
from symbis.applied.search.sessions.lineup import Lineup
from symbis.attacker.frame import Frame, Misses, log
from symbis.attacker.near_miss import NearMiss, compare, near_miss
from symbis.support.budget import Undecided
from symbis.support.records import NamedTuple
from symbis.support.subterms import subterms
from symbis.terms.expression import Expression, Identifier
from symbis.terms.term import PATTERN, Term, Variable, internal_function
from symbis.terms.theory import Pool, instantiate
from symbis.terms.unification import Unifier, unifiers

_Used: TypeAlias = frozenset[tuple[Happened, int]]  # the events that injective facts took
_Demand: TypeAlias = tuple[tuple[int, ...], list[_Used]]  # injective premises, and their answers
_INCOMPLETE = "the search found no attack, but does not try every order of {}"
_NUMBERS = "the search takes no query that compares numbers"
_ANY_TERM = -2  # the path of a variable that stands for whatever the attacker can deduce


class UnsupportedClaim(Undecided):
    """Ends one claim of a search, and leaves the others to go on."""


class _Instance(NamedTuple):
    """One way in which the premises are met."""

    bindings: Unifier
    events: tuple[int, ...]
    then: int = 0  # the number of events that have happened by the time that they are
    secrets: tuple[Term, ...] = ()  # recipes


class Monitor:
    """While it has no `doubt`, a search that ends without a violation proves the claim."""

    def __init__(self, engine: Engine, claim: Correspondence, restricted: bool = True) -> None:
        if claim.obstacle:
            raise UnsupportedClaim(claim.obstacle)
        self.claim = claim
        self.doubt: str | None = None
        self._restrictions: list[Monitor] = []  # those that are no part of the conclusion
        self._conclusion = claim.conclusion
        breaches = {
            r: breach_of(r, engine.theory) for r in engine.problem.restrictions * restricted
        }
        if any(breaches.values()):
            self._conclusion = AnyOf((claim.conclusion, *filter(None, breaches.values())))
        for restriction in [r for r, breach in breaches.items() if breach is None]:
            with suppress(UnsupportedClaim):  # the checker has the last word
                self._restrictions.append(Monitor(engine, restriction, restricted=False))
        self._frame: Frame | None = None  # by the moment of the premises that are being answered
        self._moments: Pool[int, Term] = Pool(lambda i: internal_function(str(i)).of())
        self.events = [p for p in claim.premises if isinstance(p, Happened)]
        self.secrets = [p for p in claim.premises if isinstance(p, Known)]
        self._engine = engine
        self._variables: Pool[Identifier, Term] = Pool(self._new_variable)
        self.terms: dict[Expression, Term] = {}
        found = conclusion_parts(self._conclusion)
        if any(isinstance(part, AtLeast) for part in found):
            raise UnsupportedClaim(_NUMBERS)
        is_rich = any(isinstance(part, (Known, Timed)) for part in found)
        if is_rich and not sees_every_order(engine, claim):
            self.doubt = _INCOMPLETE.format("the facts in this query")
        if any(isinstance(part, Known) and (part.at or part.phase is not None) for part in found):
            raise UnsupportedClaim("the search does not date an `attacker` fact after `==>`")
        self._is_restriction = not restricted
        self.is_exact = not is_rich and None not in breaches.values()
        for part in (*claim.premises, *found):
            self.terms.update({term: self._term(term) for term in terms_in(part)})
        nested = [part.event for part in found if isinstance(part, Nested)]
        self.injective = any(p.injective for p in found if isinstance(p, Happened))
        self._unequal = any(isinstance(p, Compared) and not p.equal for p in found)
        self.ordered = not (
            self.is_exact and ignores_order(claim.premises, self._conclusion, self.terms)
        )
        counted = self.events if self.injective or len(claim.premises) > 1 else []
        dated = [p for p in claim.parts if isinstance(p, Happened) and p.at]
        self.lasting = frozenset([event.term.symbol for event in counted + nested + dated])

    def _new_variable(self, _: Identifier) -> Term:
        return self._engine.theory.pattern_variables[len(self._variables)]

    def _term(self, expression: Expression) -> Term:
        term = self._engine.theory.term(expression, self._variables.__getitem__)
        if any(part.head.rules for part in subterms([term])):
            raise UnsupportedClaim("the search takes no query with a symbol that heads an equation")
        return term

    def violation(self, lineup: Lineup, misses: Misses) -> tuple[Term, ...] | None:
        """If the claim is broken, recipes for what its premises say that the attacker knows."""
        near: list[NearMiss] = []
        instances = self._happened(lineup.events, near)
        if self.secrets:
            instances = [more for one in instances for more in self._learnt(one, lineup, near)]
        broken = self._unanswered(instances, lineup.events, near, lineup)
        log(misses, lineup.leader.frame, near)
        if broken and any(r.violation(lineup, misses) is not None for r in self._restrictions):
            # For ProVerif, a run keeps a restriction on `attacker` by not computing the term.
            knows = any(r.secrets or r.doubt for r in self._restrictions)
            if knows or not self._engine.reductions.isdisjoint(REORDERING):
                self.doubt = self.doubt or _INCOMPLETE.format("the facts in a `restriction`")
            return None
        rounds = dict.fromkeys([instance.secrets for instance in broken])
        return tuple([recipe for recipes in rounds for recipe in recipes]) if broken else None

    def may_break(self, events: tuple[Term, ...]) -> bool:
        """Whether `events` would break the claim if the attacker then knew what it must."""
        instances = self._happened(events, [])
        if self.secrets:
            instances = [instance._replace(then=len(events)) for instance in instances]
        return bool(self._unanswered(instances, events, []))

    def _happened(self, events: tuple[Term, ...], near: list[NearMiss]) -> list[_Instance]:
        instances = [_Instance({}, ())]
        for fact in self.events:
            instances = [
                _Instance(bindings, (*one.events, i), max(one.then, self._instant_end(events, i)))
                for one in instances
                for i, event in enumerate(events)
                for bindings in _matches(
                    self.terms[fact.term], event, self._dated(fact, 2 * i + 1, one.bindings), near
                )
            ]
        return instances

    def _dated(self, fact: Happened | Known, moment: int, bindings: Unifier) -> Unifier:
        """Events have the odd moments, and the attacker deduces between them."""
        variable = fact.at and self._variables[fact.at]
        return (
            bindings | {variable: self._moments[moment]}
            if isinstance(variable, Variable)
            else bindings
        )

    def _instant_end(self, events: tuple[Term, ...], index: int) -> int:
        """The events that announce one entry happen together."""
        end, hidden = index + 1, self._engine.problem.announcements
        if events[index].head.symbol in hidden:
            entry = events[index].args
            while end < len(events) and events[end].args == entry:
                end += 1
        return end

    def _learnt(self, instance: _Instance, lineup: Lineup, near: list[NearMiss]) -> list[_Instance]:
        """The ways to know the secrets too, each at its first moment.

        Without injectivity the present will do, since the claim was checked at the earlier ones.
        """
        dates = (*lineup.dates, lineup.leader.frame.size)
        first = instance.then if self.injective else len(lineup.events)
        found: dict[frozenset[tuple[Variable, Term]], _Instance] = {}
        for then in range(first, len(dates)):
            if then > first and dates[then] == dates[then - 1]:
                continue
            ways = [instance._replace(then=then)]
            for secret in self.secrets:
                before, ways = ways, []
                for moment in range(0 if secret.at else then, then + 1):
                    size = min(dates[moment], self._deadline(lineup, secret))
                    for one in before:
                        dated = one._replace(bindings=self._dated(secret, 2 * moment, one.bindings))
                        ways += self._known(secret, dated, lineup.leader.frame.prefix(size), near)
            for way in ways:
                found.setdefault(frozenset(way.bindings.items()), way)
        return list(found.values())

    def _deadline(self, lineup: Lineup, secret: Known) -> int:
        """The size of the frame at the end of the secret's phase, or now."""
        for size, following in zip(
            lineup.phase_ends, self._engine.problem.phases[1:], strict=False
        ):
            if secret.phase is not None and following > secret.phase:
                return size
        return lineup.leader.frame.size

    def _known(
        self, secret: Known, instance: _Instance, frame: Frame, near: list[NearMiss]
    ) -> Iterator[_Instance]:
        bindings, events, then, secrets = instance
        term = instantiate(self.terms[secret.term], bindings)
        if not any(variable.date == PATTERN for variable in term.variables):
            recipe = frame.knowledge.recipe(term)
            if recipe is None:
                near += frame.knowledge.obstacles((term,))
            else:
                yield _Instance(bindings, events, then, (*secrets, recipe))
            return
        if self._unequal or secret is not self.secrets[-1]:
            raise UnsupportedClaim(
                "only the last `attacker` fact may have variables of its own, and no `<>`"
            )
        if isinstance(term, Variable):
            anything = self._engine.inputs[frame.size, _ANY_TERM]
            yield _Instance(bindings | {term: anything}, events, then, (*secrets, anything))
            return
        goal = self._engine.inputs[frame.size, _ANY_TERM]
        miss = near_miss({goal: term})
        assert miss is not None
        for case, values, _ in self._engine.solver.solve(frame, miss):
            asked = dict(zip(case.recipes, values, strict=True))
            value = asked.pop(goal)
            live = frame.variables | term.variables
            other = near_miss(asked, {v for t in asked.values() for v in t.variables} - live)
            if other is not None:
                near.append(other)
                continue
            for found in _matches(self.terms[secret.term], value, bindings, []):
                yield _Instance(found, events, then, (*secrets, case.recipes[goal]))

    def _unanswered(
        self,
        instances: list[_Instance],
        events: tuple[Term, ...],
        near: list[NearMiss],
        lineup: Lineup | None = None,
    ) -> list[_Instance]:
        """An instance with no conclusion, or several that injectivity cannot all give one."""
        demands: list[_Demand] = []
        for instance in instances:
            past = events[: instance.then]
            self._frame = None
            if lineup is not None and not self.is_exact:
                dates = (*lineup.dates, lineup.leader.frame.size)
                self._frame = lineup.leader.frame.prefix(dates[instance.then - (not self.secrets)])
            answers = self.answers(self._conclusion, instance.bindings, past, near)
            if not answers:
                return [instance]
            counted = zip(instance.events, self.events, strict=True)
            key = tuple([i for i, fact in counted if fact.injective])
            demands.append((key, list(dict.fromkeys([used for _, used in answers]))))
            if self.injective and not self._assignable(demands, {}):
                return [instances[i] for i in self._rivals(demands)]
        return []

    def _rivals(self, demands: list[_Demand]) -> list[int]:
        """Demands that cannot all be met. Only the recipes of secrets call for a minimal set."""
        kept = list(range(len(demands)))
        for dropped in range(len(demands) - 1) if self.secrets else ():
            if not self._assignable([demands[i] for i in kept if i != dropped], {}):
                kept.remove(dropped)
        return kept

    def _assignable(
        self, demands: list[_Demand], owners: dict[tuple[Happened, int], tuple[int, ...]]
    ) -> bool:
        if not demands:
            return True
        self._engine.budget.tick()
        key, options = demands[0]
        for used in options:
            free = all(owners.get(event, key) == key for event in used)
            if free and self._assignable(demands[1:], owners | dict.fromkeys(used, key)):
                return True
        return False

    def answers(
        self,
        conclusion: Conclusion,
        bindings: Unifier,
        events: tuple[Term, ...],
        near: list[NearMiss],
    ) -> list[tuple[Unifier, _Used]]:
        """What holds on the generic instance holds on all, except for a disequality.

        A restriction that is broken there may be kept on some instance, so its near misses count.
        """
        missed = near if self._is_restriction else []
        none: _Used = frozenset()
        match conclusion:
            case Happened() | Nested():
                fact = conclusion if isinstance(conclusion, Happened) else conclusion.event
                inner = conclusion.conclusion if isinstance(conclusion, Nested) else AllOf(())
                return [
                    (last, used | {(fact, i)} if fact.injective else used)
                    for i, event in enumerate(events)
                    for found in _matches(
                        self.terms[fact.term], event, self._dated(fact, 2 * i + 1, bindings), missed
                    )
                    for last, used in self.answers(inner, found, _up_to(events, i), near)
                ]
            case AtLeast():
                raise UnsupportedClaim(_NUMBERS)
            case Known(term):
                wanted = instantiate(self.terms[term], bindings)
                if any(variable.date == PATTERN for variable in wanted.variables):
                    raise UnsupportedClaim("an `attacker` fact has no value from an event")
                is_known = self._frame and self._frame.knowledge.recipe(wanted) is not None
                if self._frame and not is_known:
                    missed += self._frame.knowledge.obstacles((wanted,))
                return [(bindings, none)] if is_known else []
            case Timed(one, _, other):
                moments = {term: i for i, term in self._moments.items()}
                at = [moments.get(instantiate(self._variables[t], bindings)) for t in (one, other)]
                holds = at[0] is not None and at[1] is not None and conclusion.holds(at[0], at[1])
                return [(bindings, none)] if holds else []
            case Compared(left, right, True):
                return [
                    (b, none)
                    for b in _matches(self.terms[left], self.terms[right], bindings, missed)
                ]
            case Compared(left, right):
                sides = [instantiate(self.terms[side], bindings) for side in (left, right)]
                if any(v.date == PATTERN for side in sides for v in side.variables):
                    raise UnsupportedClaim(
                        "a variable of `<>` in the query has no value from an event"
                    )
                return [] if compare(sides[:1], sides[1:], near) is not None else [(bindings, none)]
            case AnyOf(parts):
                return [a for part in parts for a in self.answers(part, bindings, events, near)]
            case AllOf(parts):
                answers = [(bindings, none)]
                for part in sorted(parts, key=_tests_last):
                    answers = [
                        (last, used | more)
                        for found, used in answers
                        for last, more in self.answers(part, found, events, near)
                    ]
                return answers


def _up_to(events: tuple[Term, ...], last: int) -> tuple[Term, ...]:
    names = [event for event in events[last + 1 :] if is_restriction(event.head.symbol)]
    return (*events[: last + 1], *names)


def _tests_last(conclusion: Conclusion) -> int:
    found = conclusion_parts(conclusion)
    if any(isinstance(part, Timed) for part in found):
        return 2
    return any(isinstance(p, Known) or (isinstance(p, Compared) and not p.equal) for p in found)


def _matches(pattern: Term, term: Term, bindings: Unifier, near: list[NearMiss]) -> list[Unifier]:
    found = []
    for unifier in unifiers((pattern,), (term,), bindings):
        miss = near_miss(unifier)
        if miss is None:
            found.append(unifier)
        else:
            near.append(miss)
    return found
