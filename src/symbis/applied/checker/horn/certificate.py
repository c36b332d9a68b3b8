"""Checks that a certificate proves a query of a model."""

import weakref
from functools import cached_property
from typing import Any, ClassVar

from symbis.applied.checker.horn.attacker import Attacker
from symbis.applied.checker.horn.claims import Claim, needs
from symbis.applied.checker.horn.clauses import Clause, Index, Unsupported
from symbis.applied.checker.horn.closure import check_closure, check_shapes
from symbis.applied.checker.horn.known import check_claim, check_known, is_applicable
from symbis.applied.checker.horn.simplification import simplified
from symbis.applied.checker.horn.stored import TYPE, VERSION, read_choices, read_clauses
from symbis.applied.checker.horn.translation import Choices, Translation
from symbis.applied.language.posing import unrolled
from symbis.applied.language.problem import UNBOUNDED, Correspondence, Problem
from symbis.applied.language.process import Nil, Semantics
from symbis.applied.language.questions import (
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
_NIL = Nil()


class Subject(NamedTuple):
    """What the clauses are about. All claims about one process have the same."""

    problem: Problem
    sides: int
    guessed: Symbol | None


def subject_of(context: Context, question: Question, result: Result) -> Subject:
    """No proof depends on the semantics: the clauses allow the steps of each."""
    if isinstance(question, Reachability):
        check_claim(question.claim)
    elif isinstance(question, Equivalence):
        if result.kind not in _BY_PAIRING:
            raise Unsupported(f"the checker does not know {result.kind}")
        if question.given.restrictions:
            raise Unsupported("the checker does not know restrictions on two processes")
    elif not isinstance(question, Guessing):
        raise Unsupported(f"the checker does not know {result.kind}")
    left, right = sides_of(question)
    right = right if isinstance(question, Equivalence) else _NIL
    problem = Problem(context.signature, left, right, Semantics.CLASSIC)
    problem = replace(problem, sessions=result.sessions or UNBOUNDED, passive=context.passive)
    problem = replace(problem, branching=result.kind == "obs_equiv")
    guessed = question.secret if isinstance(question, Guessing) else None
    check_known(context, question)
    return Subject(problem, 2 if isinstance(question, Equivalence) else 1, guessed)


class Start:
    """The starting clauses."""

    def __init__(self, subject: Subject, choices: Choices, budget: Budget) -> None:
        if choices.unfolds:
            unrolled(subject.problem, subject.problem.sessions or 1)  # or it is too large
        self.translation = Translation(subject.problem, subject.sides, choices, budget)
        attacker = Attacker(self.translation, subject.guessed)
        is_possible = self.translation.theory.is_possible
        self.clauses = [*filter(is_possible, self.translation.clauses), *attacker.clauses]
        self.events = [*filter(is_possible, self.translation.events)]
        self.fixed = attacker.fixed


class Proof:
    """The clauses of a certificate. Nothing follows from them until `check_closure` has passed."""

    def __init__(self, start: Start, data: dict[str, Any]) -> None:
        self.start, self._words = start, start.translation.words
        self._final = read_clauses(data, self._words)
        check_shapes(self._final)
        self._is_closed = False
        self._met: dict[tuple[Correspondence, ...], bool] = {}

    def check_closure(self) -> None:
        if not self._is_closed:
            check_closure(self._words, self.start.clauses, self.start.fixed, self._final)
            self._is_closed = True

    @cached_property
    def _solved(self) -> Index:
        events = [s for c in self.start.events for s in simplified(self._words, c)]
        clauses: list[Clause] = self.start.fixed + self._final
        return Index([clause for clause in clauses if clause.selected < 0] + events)

    def meets(self, question: Reachability) -> bool:
        """A lemma is used only once it has been checked in the same way."""
        translation, (assumed, lemmas) = self.start.translation, given_to(question)
        usable = [claim for claim in assumed if self._records(needs([], [claim]))]
        for claim in (*lemmas, question.claim):
            if (key := (claim, *usable)) not in self._met:
                try:
                    self._met[key] = (
                        self._records(needs([claim]))
                        and Claim(translation, self._solved, claim, usable).holds()
                    )
                except Unsupported:
                    if claim is question.claim:
                        raise
                    self._met[key] = False
            if self._met[key] and self._records(needs([], [claim])):
                usable.append(claim)
        return self._met[key]

    def _records(self, needed: Choices) -> bool:
        chosen = self.start.translation.choices
        return needed.concluded <= chosen.concluded and needed.counted <= chosen.counted


def given_to(question: Reachability) -> tuple[list[Correspondence], list[Correspondence]]:
    """The restrictions and axioms that the checker can apply, and the lemmas that it can."""
    stated = [s for s in question.given.lemmas if s.is_usable and s.process is question.process]
    assumed = [*question.given.restrictions, *[s.claim for s in stated if s.word == "axiom"]]
    lemmas = [s.claim for s in stated if s.word != "axiom"]
    return [*filter(is_applicable, assumed)], [*filter(is_applicable, lemmas)]


class Shared:
    """What is worked out once for all the queries that share a budget, and goes when that does."""

    _all: ClassVar["weakref.WeakKeyDictionary[Budget, Shared]"] = weakref.WeakKeyDictionary()

    def __init__(self, budget: Budget) -> None:
        self._budget: Budget = weakref.proxy(budget)
        self._starts: dict[tuple[Subject, Choices], Start] = {}
        self._proofs: dict[tuple[Subject, int], tuple[Proof, object]] = {}

    @classmethod
    def of(cls, budget: Budget) -> "Shared":
        return cls._all.setdefault(budget, cls(budget))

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
    proof = Shared.of(budget).proof(subject_of(context, question, result), data)
    if result.kind in _BY_SESSION and proof.start.translation.has_private_channel:
        raise Rejected("Horn clauses prove a query by session only if all channels are public")
    proof.check_closure()
    if isinstance(question, Reachability) and not proof.meets(question):
        raise Rejected("the clauses of the certificate do not give the claim")
