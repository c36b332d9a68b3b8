"""Saturates, runs what the derivations suggest, and refines the clauses where that fails.

Each function is a generator that yields None after a little work. It ends when it has nothing more
to try, and need not end.
"""

from collections import deque
from collections.abc import Callable, Iterator
from functools import partial
from itertools import islice
from typing import TypeAlias

from symbis.applied.language.problem import (
    FALSE,
    Correspondence,
    Literal,
    Problem,
    Side,
    ThreadAttack,
)
from symbis.applied.language.reductions import ALL_REDUCTIONS, Reduction
from symbis.applied.search.horn.attacker import attacker_clauses, guessing_clauses
from symbis.applied.search.horn.clauses import ATTACKER, Clause, Unproved
from symbis.applied.search.horn.derivation import Derivation
from symbis.applied.search.horn.execution import Execution, grounded
from symbis.applied.search.horn.explanation import dead_ends, false_attack, unfinished
from symbis.applied.search.horn.formulas import Formulas, events_of
from symbis.applied.search.horn.goals import Goal
from symbis.applied.search.horn.lemmas import Lemmas
from symbis.applied.search.horn.nodes import Node, Row, variables_of
from symbis.applied.search.horn.obligations import Obligations
from symbis.applied.search.horn.outline import Outline, Point, Precision
from symbis.applied.search.horn.pairings import Swap, swaps
from symbis.applied.search.horn.saturation import Saturation
from symbis.applied.search.horn.translation import Translation
from symbis.smt.prover import Refuter
from symbis.support.budget import Budget
from symbis.support.records import NamedTuple, replace
from symbis.terms.expression import Application, Symbol, axiom_symbol

_SLICE = 200  # ticks between two pauses
_FIRST_ROUND = 20_000  # ticks of saturation before the goals are first looked at
_LONG_TURN = 150_000  # ticks for a goal that may well end, before the next has its turn
_WORTH_SHARING = 2_000  # ticks that the turns of the goals are expected to take
_TICKS_FOR_REMARKS = 30_000  # to look for what is unreachable, once there is a proof
_MOST_UNROLLED = 8  # turns of a loop, after which a goal seldom ends
_MOST_LAYERS = 8  # of blinding, that clauses tell apart
_MOST_BREACHES = 6  # derivations that are run, for one question and one set of clauses
_MOST_SWAPS = 4  # other pairings of threads that are tried

# What is asked: a claim, a secret that may be guessed, or with None whether the sides match.
Question: TypeAlias = Correspondence | Symbol | None

_ENDLESS = "the clauses saturated, but the ways to meet the premises did not end"
_UNFINISHED = "the clauses did not saturate"


class Finding(NamedTuple):
    """A proof, or else an `attack` at so many `sessions` that is yet to be confirmed.

    On two sides it is a run of the left one, with all the tests that tell their frames apart.
    """

    question: Question
    attack: ThreadAttack | None = None
    sessions: int = 0
    note: str | None = None


# Works on one question for a while.
Turn: TypeAlias = Callable[[Question], Iterator[Finding | None]]


class Prover:
    """The caller takes a question out of `open` once it is settled. `why` is for those left."""

    def __init__(
        self,
        problem: Problem,
        questions: list[Question],
        budget: Budget,
        dump: str | None = None,
        reductions: frozenset[Reduction] = ALL_REDUCTIONS,
    ) -> None:
        self.refuter = Refuter(budget, dump)
        self.open = list(questions)
        self.why: dict[Question, str] = dict.fromkeys(questions, _UNFINISHED)
        self.sessions: dict[Question, int] = {}  # the copies that its first derivation had
        self.reductions = reductions
        self.circling = 0  # the ticks that goals have spent going round loops
        self.attacks = True  # whether derivations are run
        self.ticks_to_translate = 2_000_000
        self.private_channels = True  # whether a proof may have any
        # Gives each question a turn, and has other processes take some of them.
        self.share: Callable[[list[Question], Turn], Iterator[Finding | None]] | None = None
        self._swaps: Iterator[Swap] | None = None
        self.problem = problem
        self.budget = budget

    def swaps(self, translation: Translation) -> Iterator[Swap]:
        """Those that have not been tried."""
        self._swaps = self._swaps or islice(swaps(translation.runner.forks), _MOST_SWAPS)
        return self._swaps

    def findings(self) -> Iterator[Finding | None]:
        """Sets of clauses take turns, since a coarse one may go on after a finer one has begun."""
        if not self.open:
            return
        outline = Outline(self.problem, 2 if self.open == [None] else 1, self.budget)
        spawned: deque[_Attempt] = deque()
        running = deque([_Attempt(self, outline, Precision(), self.open, spawned).turns()])
        while running and self.open:
            for finding in running[0]:
                yield finding
                running.rotate(-1)
                break
            else:
                running.popleft()
            while spawned:
                running.append(spawned.popleft().turns())


class _Attempt:
    """One set of clauses."""

    def __init__(
        self,
        prover: Prover,
        outline: Outline,
        precision: Precision,
        questions: list[Question],
        spawned: "deque[_Attempt]",
    ) -> None:
        self._prover = prover
        self._budget = prover.budget
        self._outline = outline
        self._precision = precision
        self._questions = list(questions)
        self._spawned = spawned
        self._tried: dict[Question, set[tuple[Row, Row, Node]]] = {q: set() for q in questions}
        self._imprecise: dict[Question, set[Point]] = {q: set() for q in questions}
        self._unmet: dict[Question, set[Point]] = {q: set() for q in questions}
        self._excuses: dict[Question, str] = {}  # the first derivation of each, in words
        self._dead_ends: list[str | None] = []  # once they were looked for
        self._has_warned = False
        self._guesses: Row = ()

    def turns(self) -> Iterator[Finding | None]:
        claims = [q for q in self._active() if isinstance(q, Correspondence)]
        try:
            if self._active():
                events = events_of(claims, self._outline.problem)
                translate = partial(
                    Translation, self._outline, self._precision, events, self._budget
                )
                self._translation = self._within(translate)
                self._formulas = Formulas(self._translation, claims)
                Lemmas(self._formulas)
                yield from self._claims(claims) if claims else self._never_bad(self._questions[0])
        except Unproved as error:
            self._prover.why.update(dict.fromkeys(self._active(), str(error)))

    def _within(self, translate: Callable[[], Translation]) -> Translation:
        def attempt() -> Translation | Unproved:
            try:
                return translate()
            except Unproved as error:
                return error

        start, ticks = self._budget.ticks, self._prover.ticks_to_translate
        found = self._budget.attempt(attempt, ticks)
        if found is None and self._budget.ticks <= start + ticks:
            raise Unproved("a limit was reached before the clauses were written")
        if not isinstance(found, Translation):
            raise found or Unproved("the process has too many paths to write its clauses")
        return found

    def _active(self) -> list[Question]:
        return [question for question in self._questions if question in self._prover.open]

    def _saturation(self, more: list[Clause]) -> Saturation:
        translation = self._translation
        clauses = translation.clauses + attacker_clauses(translation) + more
        owed = Obligations(
            self._prover.refuter, translation.words, translation.runner.evaluator.arithmetic
        )
        self._obligations = owed
        words, problem = translation.words, self._outline.problem
        saturation = Saturation(
            words, clauses, [*map(owed.watched, translation.rules)], self._prover.reductions
        )
        for hint in problem.hints.unselected if len(self._outline.codes) == 1 else ():
            term = self._formulas.term(hint.term)
            rigid = [v for v in variables_of((term,)) if v in map(self._formulas.term, hint.rigid)]
            for phase in problem.phases:
                saturation.selection.avoid(words.predicate(ATTACKER, phase).of((term,)), rigid)
        return saturation

    def _advance(self, saturation: Saturation) -> Clause | None:
        found = saturation.advance(self._budget.ticks + _SLICE)
        self._budget.detail = (
            f"{len(saturation.store)} clauses kept, {len(saturation.queue)} waiting"
        )
        if saturation.queue and self._precision == Precision():
            self._prover.why.update(dict.fromkeys(self._questions, unfinished(saturation)))
        return found

    def _never_bad(self, question: Question) -> Iterator[Finding | None]:
        translation, more = self._translation, []
        if translation.has_private_channel and not self._prover.private_channels:
            return
        if isinstance(question, Symbol):
            secret = translation.functions.head(self._outline.theory.functions[question])
            self._guesses = (secret.of(), translation.words.head("wrong").of())
            more = guessing_clauses(translation, self._guesses)
        saturation, patience = self._saturation(more), None
        while saturation.queue and self._active() and patience != 0:
            breach = self._advance(saturation)
            if breach is not None:
                yield from self._follow(saturation, question, breach)
                patience = _FIRST_ROUND // _SLICE if patience is None else patience
            if self._imprecise[question] or len(self._tried[question]) >= _MOST_BREACHES:
                break
            patience = patience and patience - 1
            yield None
        if self._tried[question]:
            self._refine([question])
        elif not saturation.queue:
            self._obligations.discharge()
            yield Finding(question)

    def _claims(self, claims: list[Correspondence]) -> Iterator[Finding | None]:
        """Goals are looked at now and then, so that an attack need not wait for the saturation."""
        goals: dict[Question, Goal] = {}
        for claim in claims:
            try:
                goals[claim] = Goal(claim, self._formulas)
            except Unproved as error:
                self._drop(claim, str(error))
        saturation, ticks = self._saturation([]), _FIRST_ROUND
        solving: dict[Question, Iterator[Finding | None]] = {}
        while self._active():
            for _ in range(ticks // _SLICE):
                if not (saturation.queue and self._active()):
                    break
                self._advance(saturation)
                yield None
            if saturation.queue:  # new solved clauses will come, so each look starts anew
                share, ticks = ticks // (4 * len(self._active()) + 1), 3 * ticks
            else:
                share = _FIRST_ROUND

            def turn(question: Question, share: int = share) -> Iterator[Finding | None]:
                work = solving.get(question) or self._solve(saturation, question, goals[question])
                if not saturation.queue:
                    solving[question] = work
                for pauses, finding in enumerate(work):
                    yield finding
                    circles = goals[question].unrolled > _MOST_UNROLLED
                    is_short = saturation.queue or circles or self._tried[question]
                    if pauses >= (share if is_short else _LONG_TURN) // _SLICE:
                        return

            asked = self._active()
            yield from self._in_turn(saturation, asked, turn, not (saturation.queue or solving))
            tried = [question for question in asked if self._tried[question]]
            self._refine([q for q in tried if self._imprecise[q] or not saturation.queue])

    def _in_turn(
        self, saturation: Saturation, asked: list[Question], turn: Turn, may_share: bool
    ) -> Iterator[Finding | None]:
        """Others join in once the turns so far show that it pays, and no warning awaits a proof."""
        start, share = self._budget.ticks, self._prover.share
        for done, question in enumerate(asked):
            spent, left = self._budget.ticks - start, len(asked) - done
            pays = may_share and left > 1 and spent * left > _WORTH_SHARING * done
            if share and pays and (self._has_warned or not self._warning(saturation)):
                yield from share(asked[done:], turn)
                return
            yield from turn(question)

    def _solve(
        self, saturation: Saturation, question: Question, goal: Goal
    ) -> Iterator[Finding | None]:
        is_final, breaches, pause = not saturation.queue, 0, self._budget.ticks + _SLICE
        if is_final and self._precision == Precision():
            self._prover.why[question] = _ENDLESS
        try:
            for breach in goal.breaches(saturation):
                if breach is not None:
                    breaches += 1
                    yield from self._follow(saturation, question, breach)
                if question not in self._prover.open or breaches == _MOST_BREACHES:
                    return
                if self._budget.ticks > pause:
                    if goal.unrolled > _MOST_UNROLLED:
                        self._prover.circling += self._budget.ticks - pause + _SLICE
                    yield None
                    pause = self._budget.ticks + _SLICE
        except Unproved as error:
            self._drop(question, str(error))
            return
        if is_final and not breaches:
            self._obligations.discharge(goal.conclusions.statements())
            note = self._remarks(saturation, question)
            self._drop(question, "")
            yield Finding(question, note=note)

    def _remarks(self, saturation: Saturation, claim: Question) -> str | None:
        """A slip that stops the protocol makes everything hold, so a proof says what is dead."""
        assert isinstance(claim, Correspondence)
        warning, is_first = self._warning(saturation), not self._has_warned
        self._has_warned = True
        premises = Goal(replace(claim, conclusion=FALSE), self._formulas)
        unmet = partial(next, filter(None, premises.breaches(saturation)), False)
        ticks = _TICKS_FOR_REMARKS // 10
        if claim.conclusion is not FALSE and self._budget.attempt(unmet, ticks) is False:
            vacuous = "this is vacuous, since its premises can never be met"
            return "; ".join(filter(None, [vacuous, warning]))
        return warning if is_first else None

    def _warning(self, saturation: Saturation) -> str | None:
        if not self._dead_ends:
            look = partial(dead_ends, self._translation, saturation)
            self._dead_ends.append(self._budget.attempt(look, _TICKS_FOR_REMARKS))
        return self._dead_ends[0]

    def _drop(self, question: Question, why: str) -> None:
        self._prover.why[question] = why
        self._questions.remove(question)

    def _refine(self, breached: list[Question]) -> None:
        """Hands the questions that these clauses cannot prove to finer ones, if there are any."""
        breached = [question for question in breached if question in self._active()]
        coarse, finer = self._precision, dict[Precision, list[Question]]()
        points = coarse.precise.union(*[self._imprecise[question] for question in breached])
        outputs = coarse.synchronous.union(*[self._unmet[question] for question in breached])
        for question in breached:
            self._drop(question, self._excuses[question])
            if not self._imprecise[question] <= coarse.precise:
                finer.setdefault(coarse._replace(precise=points), []).append(question)
            elif len(self._outline.codes) == 1 and not self._unmet[question] <= coarse.synchronous:
                finer.setdefault(coarse._replace(synchronous=outputs), []).append(question)
            elif (
                question is None
                and not (coarse.alike or coarse.swap)
                and self._outline.can_match_alike()
            ):
                finer[coarse._replace(alike=True)] = [question]
            elif question is None and (swap := next(self._prover.swaps(self._translation), None)):
                finer[Precision(folds=coarse.folds, swap=swap)] = [question]
            elif self._translation.layers.has_erased and coarse.layers < _MOST_LAYERS:
                finer.setdefault(coarse._replace(layers=2 * coarse.layers), []).append(question)
            elif self._translation.runner.has_folded:
                finer.setdefault(Precision(folds=False), []).append(question)
        for precision, questions in finer.items():
            attempt = _Attempt(self._prover, self._outline, precision, questions, self._spawned)
            self._spawned.append(attempt)

    def _follow(
        self, saturation: Saturation, question: Question, breach: Clause
    ) -> Iterator[Finding]:
        if breach.key in self._tried[question]:
            return
        self._tried[question].add(breach.key)
        derivation = Derivation(saturation, breach)
        self._imprecise[question] |= derivation.imprecise()
        if question not in self._excuses:
            words = false_attack(self._translation, derivation.notes, derivation.imprecise())
            self._excuses[question] = words
        bound = self._outline.problem.sessions
        for notes in derivation.plans() if self._prover.attacks else ():
            plan = grounded(self._translation, notes)
            self._prover.sessions.setdefault(question, plan.sessions)
            # A spare copy may take a message that the plan leaves on a private channel.
            for sessions in ([bound] if bound else [plan.sessions, plan.sessions + 1]) * plan.fits:
                if question in self._prover.open:
                    run = Execution(self._translation, plan, sessions)
                    yield from [
                        Finding(question, a, sessions) for a in self._attacks(question, run)
                    ]
                    self._unmet[question] |= run.unmet()
                    if run.is_complete:
                        break

    def _attacks(self, question: Question, run: Execution) -> list[ThreadAttack]:
        moves = tuple(run.moves)
        if isinstance(question, Correspondence):
            secrets = run.secrets()
            found = ThreadAttack(Side.LEFT, moves, (), tuple(filter(None, secrets)))
            return [found] if run.is_complete and None not in secrets else []
        if self._guesses:
            guess = Application(axiom_symbol(run.outputs + 1))
            run.knowledge.learn((self._guesses[0], self._guesses[1]), guess)
        tests = [Literal(left, right, side == 0) for side, left, right in run.knowledge.tests()]
        if question is None:
            return [ThreadAttack(Side.LEFT, moves, tuple(tests))]
        return [ThreadAttack(Side.LEFT, moves, (test,)) for test in tests[:1]]
