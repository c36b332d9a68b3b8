"""The Horn-clause prover as a method. Nothing else calls it."""

from collections.abc import Callable, Iterable, Iterator
from typing import Never

from symbis.applied.decide.methods import Comparison
from symbis.applied.decide.scheduling import Method, Outcome, Work
from symbis.applied.decide.sharing import Sharing
from symbis.applied.language.problem import (
    UNBOUNDED,
    Correspondence,
    Patience,
    Problem,
    ThreadAttack,
)
from symbis.applied.language.reductions import Reduction
from symbis.applied.search.horn.prover import Finding, Prover, Question
from symbis.applied.search.reachability.claims import Claims, Guess
from symbis.applied.search.semantics.engine import Engine
from symbis.evidence.rejection import Rejected
from symbis.results import Result
from symbis.support.budget import Budget, Exhausted
from symbis.support.records import replace
from symbis.terms.expression import Symbol

_CIRCLING_COST = 10  # so many ticks of effort are used up by one that goes round a loop

# Has the checker confirm an attack on a problem, and gives the result with its evidence.
Confirm = Callable[[Result, Question, Problem, ThreadAttack], Result | None]


class Alone:
    """The prover by itself, with the attacks that its derivations suggest. It can be resumed."""

    def __init__(
        self,
        problem: Problem,
        posed: Iterable[tuple[Question, Result]],
        confirm: Confirm,
        budget: Budget,
        dump: str | None,
        reductions: frozenset[Reduction],
        jobs: int = 1,
    ) -> None:
        self._posed = dict(posed)
        self.prover = Prover(problem, list(self._posed), budget, dump, reductions)
        self._spent = 0
        self.has_ended = False
        self._replicates = problem.replicates
        self._confirm = confirm
        self._budget = budget
        self._checking = 0
        self._sharing = Sharing(self.prover, jobs, self._result)
        self._findings = self.prover.findings()

    def results(self, ticks: float, checking: int) -> Iterator[Result | None]:
        """Goes on until it has spent `ticks` in all. Each attack gets `checking` of them."""
        self._checking, helped = checking, self._sharing.verdicts
        try:
            while self._effort() < ticks and not self.has_ended:
                start = self._budget.ticks
                finding = self._next()
                result = finding and self._result(finding)
                self._spent += self._budget.ticks - start
                while helped:
                    yield helped.pop(0)
                yield result
        finally:
            self._sharing.stop()

    def _effort(self) -> int:
        return self._spent + (_CIRCLING_COST - 1) * self.prover.circling

    def why(self, query: int) -> str:
        """That it has no verdict for this query."""
        return next(self.prover.why[q] for q, r in self._posed.items() if r.query == query)

    def _next(self) -> Finding | None:
        try:
            return next(self._findings)
        except StopIteration:
            self.has_ended = True
        except Exhausted as error:
            if not str(error).startswith("memory"):
                raise
            self.has_ended = True  # the clauses are gone, and a search may need less
            self.prover.why = dict.fromkeys(self._posed, "the clauses outgrew the memory limit")
        return None

    def _result(self, finding: Finding) -> Result | None:
        question, attack, sessions, note = finding
        bound = (sessions or self.prover.problem.sessions) if self._replicates else UNBOUNDED
        posed = replace(self._posed[question], sessions=bound or None, method=Method.HORN.value)

        def confirmed() -> Result | None:
            assert attack is not None
            problem = replace(self.prover.problem, sessions=sessions)
            try:
                return self._confirm(posed, question, problem, attack)
            except Rejected:  # clauses overestimate the attacker, so this is no fault
                return None

        result: Result | None = replace(posed, verdict="holds", note=note)
        if attack is not None:
            result = self._budget.attempt(confirmed, self._checking)
        if result is not None:
            self.prover.open.remove(question)
        return result


def by_position(task: Comparison, may_leak: bool, ticks: int) -> Work[Never]:
    """Clauses cannot tell whether a channel leaks, so without `may_leak` none may be private."""
    prover = _beside(task.engine, [None], ticks)
    prover.private_channels = may_leak
    return (finding and Outcome(Method.HORN) for finding in prover.findings())


def unguessable(guess: Guess, secret: Symbol, ticks: int) -> Work[Never]:
    prover = _beside(guess.engine, [secret], ticks)
    return (finding and Outcome(Method.HORN) for finding in prover.findings())


def correspondences(claims: Claims, ticks: int) -> Work[Never]:
    prover = _beside(claims.engine, [monitor.claim for monitor in claims.open], ticks)
    for finding in prover.findings():
        monitors = {monitor.claim: monitor for monitor in claims.open}
        if finding and isinstance(claim := finding.question, Correspondence) and claim in monitors:
            yield Outcome(Method.HORN, claim=claims.close(monitors[claim]), note=finding.note)
        prover.open[:] = [monitor.claim for monitor in claims.open]
        yield None


def _beside(engine: Engine, questions: list[Question], ticks: int) -> Prover:
    """It only proves, since the search finds shorter attacks. It gets `ticks` to make clauses."""
    applies = (
        Reduction.HORN_CLAUSES in engine.reductions and engine.problem.patience is Patience.EAGER
    )
    asked = questions if applies else []
    prover = Prover(engine.problem, asked, engine.budget, engine.dump_smt, engine.reductions)
    prover.attacks, prover.ticks_to_translate = False, ticks
    return prover
