"""Checks that a certificate proves a query of a model."""

import weakref
from functools import cached_property, partial
from typing import Any, ClassVar

from symbis.applied.checker.horn.attacker import Attacker
from symbis.applied.checker.horn.choices import Choices
from symbis.applied.checker.horn.claims import Claim, needs
from symbis.applied.checker.horn.clauses import ATTACKER, KNEW, Clause, Index, Unsupported
from symbis.applied.checker.horn.closure import Closure, check_shapes
from symbis.applied.checker.horn.conclusions import Formulas
from symbis.applied.checker.horn.known import check_known, is_applicable
from symbis.applied.checker.horn.lemmas import Lemmas
from symbis.applied.checker.horn.premises import Premises
from symbis.applied.checker.horn.simplification import simplified
from symbis.applied.checker.horn.stored import TYPE, VERSION, read_choices, read_clauses
from symbis.applied.checker.horn.translation import Translation
from symbis.applied.language.alignment import aligned
from symbis.applied.language.posing import unrolled
from symbis.applied.language.problem import UNBOUNDED, Correspondence, Happened, Problem
from symbis.applied.language.process import Semantics
from symbis.applied.language.questions import (
    Constraints,
    Context,
    Equivalence,
    Guessing,
    Question,
    Reachability,
    sides_of,
)
from symbis.evidence.rejection import Rejected
from symbis.evidence.shapes import certificate_of
from symbis.results import Result
from symbis.support.budget import Budget
from symbis.support.records import NamedTuple, replace
from symbis.terms.expression import Symbol

# What follows if threads that move in pairs cannot be told apart.
_BY_SESSION = ("session_equiv", "session_incl")
_BY_PAIRING = ("trace_equiv", "trace_incl", "obs_equiv", "static_equiv", "noninterf", *_BY_SESSION)

# For the closure, and again for each claim, so that a small certificate cannot take long.
_LEAST_TICKS, _TICKS_PER_ITEM = 100_000, 200


class Subject(NamedTuple):
    """What the clauses are about. All claims about one process have the same."""

    problem: Problem  # its `restrictions` include the axioms, and its `lemmas` are yet to be proved
    sides: int
    guessed: Symbol | None


def _subject(context: Context, question: Question, result: Result) -> Subject:
    """No proof depends on the semantics: the clauses allow the steps of each."""
    sides = 2 if isinstance(question, Equivalence) else 1
    if isinstance(question, Constraints) or (sides == 2 and result.kind not in _BY_PAIRING):
        raise Unsupported(f"the checker does not know {result.kind}")
    left, right = sides_of(question)
    stated = [s for s in question.given.lemmas if s.is_usable and s.process is left and sides == 1]
    assumed = [*question.given.restrictions, *[s.claim for s in stated if s.word == "axiom"]]
    lemmas = [s.claim for s in stated if s.word != "axiom"]
    problem = replace(
        Problem(context.signature, left, right if sides == 2 else left, Semantics.CLASSIC),
        sessions=result.sessions or UNBOUNDED,
        passive=context.passive,
        branching=result.kind == "obs_equiv",
        restrictions=tuple([claim for claim in assumed if is_applicable(claim, sides)]),
        lemmas=tuple([claim for claim in lemmas if is_applicable(claim, sides)]),
    )
    return Subject(problem, sides, question.secret if isinstance(question, Guessing) else None)


class Start:
    """The starting clauses, and the `lemmas` that resolution may apply."""

    def __init__(self, subject: Subject, choices: Choices, budget: Budget) -> None:
        problem = subject.problem
        if (
            choices.aligned
            and subject.sides == 2
            and not (problem.sessions or problem.restrictions)
        ):
            problem = aligned(problem, budget) or problem
        if choices.unfolds:
            unrolled(problem, problem.sessions or 1)  # or it is too large
        if choices.knows and (subject.sides == 2 or subject.guessed):
            raise Rejected("only a claim can speak of what the attacker knew")
        self.translation = translation = Translation(problem, subject.sides, choices, budget)
        attacker = Attacker(translation, subject.guessed)
        self.clauses = [*map(self._knowing, translation.clauses + attacker.clauses)]
        self.fixed = attacker.fixed
        self.formulas = Formulas(translation)
        self.inductive = [claim for i, claim in enumerate(problem.lemmas) if i in choices.inductive]
        if not all(map(is_inductive, self.inductive)):
            raise Rejected("an induction needs a lemma whose premises are events")
        self.given = [c for c in (*problem.restrictions, *self.inductive) if self.records(c, True)]
        self.lemmas = Lemmas(self.formulas, self.given, False)

    def _knowing(self, clause: Clause) -> Clause:
        fact = clause.conclusion
        if not (self.translation.choices.knows and fact.head.kind == ATTACKER):
            return clause
        knew = self.translation.words.fact(KNEW, fact.head.phase, fact.args)
        return Clause((*clause.hypotheses, knew), clause.constraints, fact)

    def records(self, claim: Correspondence, is_given: bool) -> bool:
        """Whether the clauses say enough of its events, for it to be proved or applied soundly."""
        needed, chosen = needs(claim, is_given), self.translation.choices
        return needed.counted <= chosen.counted and (
            is_given or needed.concluded <= chosen.concluded
        )


def is_inductive(claim: Correspondence) -> bool:
    """Whether a shortest run that breaks it ends with an event."""
    return all(isinstance(premise, Happened) for premise in claim.premises)


class Proof:
    """The clauses of a certificate. Nothing follows from them until `check_closure` has passed."""

    def __init__(self, start: Start, data: dict[str, Any]) -> None:
        self.start, self._words = start, start.translation.words
        self._final = read_clauses(data, self._words)
        check_shapes(self._final, start.translation.choices.knows)
        size = len(data["terms"]) + len(self._final) + len(start.clauses)
        ticks = _LEAST_TICKS + _TICKS_PER_ITEM * size
        too_slow = Unsupported("the certificate takes more work to check than one of its size may")
        self._limited = partial(self._words.budget.within, ticks, too_slow)
        self._is_closed = False
        self._met: dict[Correspondence, bool] = {}

    def check_closure(self) -> None:
        start = self.start
        if not self._is_closed:
            with self._limited():
                Closure(self._words, start.fixed, self._final, start.lemmas).check(start.clauses)
            if not set(start.inductive) <= set(self.true):
                raise Rejected("the clauses of the certificate do not give a lemma that they use")
            self._is_closed = True

    @cached_property
    def _solved(self) -> Premises:
        solved = Index([clause for clause in self.start.fixed + self._final if clause.selected < 0])
        todo = self.start.translation.events[::-1]
        while todo:
            for clause in simplified(self._words, todo.pop()):
                if (cases := self.start.lemmas.cases(clause)) is None:
                    solved.add(clause)
                else:
                    todo += cases
        return Premises(self._words, solved)

    @cached_property
    def true(self) -> list[Correspondence]:
        """What is assumed, and each lemma that follows from what is before it."""
        problem = self.start.translation.problem
        found = list(problem.restrictions)
        for lemma in problem.lemmas:
            try:
                found += [lemma] if self._proves(lemma, found) else []
            except Unsupported:
                continue
        return found

    def meets(self, claim: Correspondence) -> bool:
        if claim not in self._met:
            self._met[claim] = claim in self.true or self._proves(claim, self.true)
        return self._met[claim]

    def _proves(self, claim: Correspondence, given: list[Correspondence]) -> bool:
        start = self.start
        if claim.right is not None:
            raise Unsupported("the checker does not know `choice` in a claim")
        if not start.records(claim, False):
            return False
        usable = [lemma for lemma in given if start.records(lemma, True)]
        with self._limited():
            return Claim(start.formulas, self._solved, claim, usable).holds()


class Shared:
    """What is worked out once for all the queries that share a budget, and goes when that does."""

    _all: ClassVar["weakref.WeakKeyDictionary[Budget, Shared]"] = weakref.WeakKeyDictionary()

    def __init__(self, budget: Budget) -> None:
        self._budget: Budget = weakref.proxy(budget)
        self._known: dict[int, object] = {}
        self._starts: dict[tuple[Subject, Choices], Start] = {}
        self._proofs: dict[tuple[Subject, int], tuple[Proof, object]] = {}

    @classmethod
    def of(cls, budget: Budget) -> "Shared":
        return cls._all.setdefault(budget, cls(budget))

    def subject(self, context: Context, question: Question, result: Result) -> Subject:
        subject = _subject(context, question, result)
        self._known |= check_known(context, question, passed=self._known)
        return subject

    def start(self, subject: Subject, choices: Choices) -> Start:
        if (subject, choices) not in self._starts:
            self._starts[subject, choices] = Start(subject, choices, self._budget)
        return self._starts[subject, choices]

    def proof(self, subject: Subject, data: dict[str, Any]) -> Proof:
        if (subject, id(data)) not in self._proofs:
            start = self.start(subject, read_choices(data))
            self._proofs[subject, id(data)] = Proof(start, data), data
        return self._proofs[subject, id(data)][0]


def check_certificate(context: Context, question: Question, result: Result, budget: Budget) -> None:
    """Raises `Rejected` unless the certificate of `result` proves what that says."""
    data = certificate_of(result, TYPE, VERSION)
    shared = Shared.of(budget)
    proof = shared.proof(shared.subject(context, question, result), data)
    if result.kind in _BY_SESSION and proof.start.translation.has_private_channel:
        raise Rejected("Horn clauses prove a query by session only if all channels are public")
    proof.check_closure()
    if isinstance(question, Reachability) and not proof.meets(question.claim):
        raise Rejected("the clauses of the certificate do not give the claim")
