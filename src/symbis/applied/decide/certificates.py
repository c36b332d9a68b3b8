"""Makes the certificate of a proof by Horn clauses. Nothing here is trusted.

The prover saturates once more, from the starting clauses that the checker makes.
"""

import weakref
from collections.abc import Iterator
from enum import Enum, auto
from typing import Any

from symbis.applied.checker.horn.certificate import (
    Proof,
    Shared,
    Start,
    Subject,
    is_inductive,
)
from symbis.applied.checker.horn.choices import Choices
from symbis.applied.checker.horn.claims import needs
from symbis.applied.checker.horn.stored import TYPE, VERSION
from symbis.applied.decide.exchange import Exchange
from symbis.applied.decide.problems import reductions_of
from symbis.applied.decide.scheduling import Method
from symbis.applied.language.alignment import aligned
from symbis.applied.language.problem import Correspondence, Known, conclusion_parts
from symbis.applied.language.questions import Constraints, Context, Question, Reachability
from symbis.applied.language.reductions import Reduction
from symbis.applied.search.horn.clauses import Unproved
from symbis.evidence.rejection import Rejected
from symbis.options import Options
from symbis.results import Certificate, Result
from symbis.support.budget import Budget
from symbis.support.records import replace
from symbis.syntax.model import Model
from symbis.terms.expression import PRIMITIVES

_LEAST_TICKS = 500_000  # for one saturation, which otherwise gets a multiple of those spent
_MULTIPLE = 3
_MOST_CROSSINGS = 8  # and doublings, each of which is tried alone


class _Failure(Enum):
    BAD = auto()
    UNFINISHED = auto()


_Outcome = dict[str, Any] | _Failure
# The claims about one process share a budget, and so their saturations.
_MADE: weakref.WeakKeyDictionary[Budget, dict[tuple[Subject, Choices], _Outcome]]
_MADE = weakref.WeakKeyDictionary()


def with_certificate(
    model: Model[Context, Question], result: Result, options: Options, budget: Budget
) -> Result:
    if result.method != Method.HORN.value:
        return result
    question = model.queries[result.query - 1]._question
    subject = Shared.of(budget).subject(model._context, question, result)
    maker = _Maker(model, question, subject, reductions_of(options), budget)
    needs_laws = subject.sides == 2 and not result.sessions and aligned(subject.problem, budget)
    outcome: _Outcome = _Failure.UNFINISHED
    for choices in maker.refinements(bool(needs_laws)):
        outcome = maker.outcome(choices)
        if not isinstance(outcome, _Failure) and maker.proves(outcome):
            return replace(result, certificate=Certificate(TYPE, VERSION, outcome))
    if outcome is _Failure.UNFINISHED:
        return replace(result, uncertified="the checker's clauses did not saturate")
    if lacking := maker.lacking(choices):
        return replace(
            result, uncertified=f"the proof needs more of {lacking} than the checker knows"
        )
    raise Rejected("the finest of its own clauses do not give the query")


class _Maker:
    def __init__(
        self,
        model: Model[Context, Question],
        question: Question,
        subject: Subject,
        reductions: frozenset[Reduction],
        budget: Budget,
    ) -> None:
        self._question, self._subject, self._budget = question, subject, budget
        self._hints, self._reductions = model._context.hints, reductions
        self._shared, self._made = Shared.of(budget), _MADE.setdefault(budget, {})
        self._ticks = max(_LEAST_TICKS, _MULTIPLE * budget.ticks)
        self._claims: list[Correspondence] = [*subject.problem.lemmas]
        for other in [query._question for query in model.queries]:
            if isinstance(other, Reachability) and isinstance(question, Reachability):
                self._claims += [other.claim] if other.process is question.process else []

    def refinements(self, needs_laws: bool) -> Iterator[Choices]:
        """The steps that the proof made precise, and then each refinement wherever it applies."""
        coarse = self._coarse()
        if needs_laws:  # a proof that needs only `!P` as `!!P` leaves less to be trusted
            yield coarse
            points = [*self._start(coarse).translation.endless][:_MOST_CROSSINGS]
            yield from [coarse._replace(doubled=frozenset([point])) for point in points]
        for is_aligned in (True, False) if needs_laws else (False,):
            yield from self._finer(coarse._replace(aligned=is_aligned))

    def _finer(self, coarse: Choices) -> Iterator[Choices]:
        for unfolds in (False, True):
            base = coarse._replace(unfolds=unfolds)
            translation = self._start(base).translation
            precise = base._replace(precise=frozenset(translation.branching))
            steps, leads = translation.branching.items(), self._budget.leads
            needed = [point for point, step in steps if getattr(step, "place", None) in leads]
            guided = base._replace(precise=frozenset(needed))
            yield from (precise, base) if self._hints.all_precise else (base, guided)
            yield precise
            if translation.rivals:
                pairings = [frozenset(pair) for pair in translation.rivals][:_MOST_CROSSINGS]
                for choices in (base, precise):
                    yield choices._replace(alike=True)
                    yield from [choices._replace(crossed=pair) for pair in pairings]
            if self._subject.sides == 1:
                yield precise._replace(synchronous=frozenset(translation.sending))
            if not translation.has_folded:
                return

    def _coarse(self) -> Choices:
        problem = self._subject.problem
        needed = [needs(claim) for claim in self._claims]
        needed += [needs(claim, True) for claim in (*problem.restrictions, *problem.lemmas)]
        return Choices(
            frozenset([name for each in needed for name in each.concluded if self._claims]),
            frozenset([name for each in needed for name in each.assumed]),
            frozenset([name for each in needed for name in each.counted]),
            knows=bool(self._claims) and any(each.knows for each in needed),
            inductive=frozenset([i for i, x in enumerate(problem.lemmas) if is_inductive(x)]),
        )

    def outcome(self, choices: Choices) -> _Outcome:
        """The lemmas that these clauses assume and do not give are left out, until none is."""
        if (self._subject, choices) not in self._made:
            self._made[self._subject, choices] = self._saturated(self._start(choices))
        outcome = self._made[self._subject, choices]
        if choices.inductive and not isinstance(outcome, _Failure):
            lemmas, true = self._subject.problem.lemmas, self._proof(outcome).true
            left = frozenset([i for i in choices.inductive if lemmas[i] in true])
            if left != choices.inductive:
                return self.outcome(choices._replace(inductive=left))
        return outcome

    def proves(self, data: dict[str, Any]) -> bool:
        question = self._question
        return not isinstance(question, Reachability) or self._proof(data).meets(question.claim)

    def lacking(self, choices: Choices) -> str | None:
        """Where the prover may rightly see more than the checker's clauses say."""
        translation, question = self._start(choices).translation, self._question
        assert not isinstance(question, Constraints)
        stated = [s for s in question.given.lemmas if s.is_usable and not s.claim.obstacle]
        if question.given.restrictions or stated:
            return "lemmas, axioms or restrictions"
        if not translation.theory.heads.keys().isdisjoint(PRIMITIVES):
            return "numbers or predicates"
        return "the ways to pair threads" if translation.rivals else None

    def _start(self, choices: Choices) -> Start:
        return self._shared.start(self._subject, choices)

    def _proof(self, data: dict[str, Any]) -> Proof:
        return self._shared.proof(self._subject, data)

    def _saturated(self, start: Start) -> _Outcome:
        exchange, budget = Exchange(start, self._budget), self._budget
        inner = [part for claim in self._claims for part in conclusion_parts(claim.conclusion)]
        wanted = [part for part in inner if isinstance(part, Known)]
        try:
            saturation = exchange.saturation(wanted, self._hints.unselected, self._reductions)
            if saturation.advance(budget.ticks + self._ticks) is not None:
                return _Failure.BAD
        except Unproved:
            return _Failure.UNFINISHED
        if saturation.queue:
            return _Failure.UNFINISHED
        choices = {
            key: value if isinstance(value, bool) else sorted(value)
            for key, value in start.translation.choices._asdict().items()
        }
        return choices | exchange.written([c for c in saturation.store.clauses() if not c.is_fixed])
