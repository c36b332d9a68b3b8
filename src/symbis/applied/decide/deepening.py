"""Keeps the best verdict of each query, while proofs and more and more sessions are tried."""

import math
from collections.abc import Callable, Generator, Iterable, Iterator
from contextlib import closing
from functools import partial

from symbis.applied.decide.horn import Alone
from symbis.evidence.rejection import Rejected, explained
from symbis.options import Options
from symbis.results import Result
from symbis.support.budget import Budget, Disproved, Exhausted, SolverGaveUp, Undecided
from symbis.support.records import replace
from symbis.support.team import CAN_FORK, Team
from symbis.syntax.diagnostics import count

# Given a bound and the queries still open, the verdicts at that bound as they come. It may answer
# `fails` only with evidence that stands at the last bound too.
AtBound = Callable[[int | None, list[Result]], Iterator[Result]]
# The prover for some queries at a bound, or the reason that there is none.
Clauses = Callable[[int, list[Result]], Alone | str]
Bounds = Iterable[tuple[int | None, int | None]]  # each with its ticks, if it has a limit

_MOST_SUGGESTED = 4


class Deepening:
    def __init__(
        self, posed: list[Result], options: Options, budget: Budget, at: AtBound, clauses: Clauses
    ) -> None:
        self.options = options
        self.budget = budget
        self.prover: Alone | None = None
        self._is_over = False  # a limit was reached or a check failed, so no proof may follow
        self._posed = posed
        self._best = {result.query: result for result in posed}
        self._at_bound = at
        self._clauses = clauses
        self._why: str | None = None  # there is no prover
        self._team: Team | None = None  # in a helper

    def results(self) -> list[Result]:
        return [self._qualified(result) for result in self._best.values()]

    def open(self) -> list[Result]:
        """The queries that have neither an attack nor a proof for all that was asked."""
        return [posed for posed in self._posed if not self._is_settled(self._best[posed.query])]

    def has_no_verdict(self) -> bool:
        return any(result.verdict == "unknown" for result in self._best.values())

    def is_proving(self) -> bool:
        return self.prover is not None and not self.prover.has_ended

    def suggested_bound(self) -> int:
        """The copies in a derivation that could not be run. An attack may lie near it."""
        if self.prover is None:
            return 0
        copies = self.prover.prover.sessions
        first = next((copies[q] for q in self.prover.prover.open if q in copies), 0)
        return min(first, _MOST_SUGGESTED)

    def _is_settled(self, result: Result) -> bool:
        whole = result.sessions in (None, self.options.sessions)
        return result.verdict == "fails" or (result.verdict == "holds" and whole)

    def _record(self, result: Result) -> None:
        if not self._is_settled(self._best[result.query]):
            seconds = round(self.budget.elapsed, 4) if result.verdict == "fails" else 0
            self._best[result.query] = replace(result, seconds=result.seconds or seconds)
            self.budget.publish([self._qualified(self._best[result.query])])
            if self._team is not None:
                self._team.tell(self._best[result.query])

    def _qualified(self, result: Result) -> Result:
        """A verdict for fewer sessions than were asked about says so."""
        if result.verdict != "holds" or result.sessions is None or self._is_settled(result):
            return result
        if self.options.sessions is not None:
            reason = f"it holds at {count(result.sessions, 'session')}"
            unknown = replace(result, verdict="unknown", relation=None, method=None)
            return replace(unknown, reason=reason, sessions=self.options.sessions)
        why = self.prover.why(result.query) if self.prover else self._why
        notes = [f"more sessions were not proved: {why}", result.note]
        return replace(result, note="; ".join(filter(None, notes)))

    def start_prover(self, sessions: int) -> None:
        found = self._clauses(sessions, self.open())
        if isinstance(found, str):
            self._why = found
        else:
            self.prover = found

    def prove(self, ticks: float, checking: int, share: float = 1.0) -> None:
        """Until the prover has spent `ticks` in all, or that `share` of the time that is left."""
        reserve = self.budget.seconds_left * (1 - share) if self.options.timeout else -math.inf
        with closing(self._proving(ticks, checking)) as results:
            for result in results:
                if result is not None:
                    self._record(result)
                # Verdicts may come several at a time, so it is left only at a pause between them.
                if not self.open() if result else self.budget.seconds_left < reserve:
                    return

    def _proving(self, ticks: float, checking: int) -> Generator[Result | None, None, None]:
        goes_on = self.open() and not self._is_over
        try:
            for result in self.prover.results(ticks, checking) if self.prover and goes_on else ():
                yield result and replace(result, seconds=round(self.budget.elapsed, 4))
        finally:
            self.budget.detail = ""

    def search(self, bounds: Bounds) -> None:
        """Each bound in turn, until one gives up."""
        for bound, ticks in bounds:
            waiting = {result.query: result for result in self.open()}
            work = partial(self._answer, bound, waiting)
            error = work() if ticks is None else self.budget.attempt(work, ticks)
            at_a_limit = ticks is None and isinstance(error, Exhausted)
            self._is_over |= at_a_limit or isinstance(error, (Disproved, SolverGaveUp, Rejected))
            if error is not None:
                for number, blank in waiting.items():
                    self._best[number] = self._given_up(blank, bound, error)
                return

    def _answer(self, bound: int | None, waiting: dict[int, Result]) -> Undecided | None:
        try:
            for result in self._at_bound(bound, list(waiting.values())) if waiting else ():
                self._record(replace(result, sessions=result.sessions or bound))
                del waiting[result.query]
        except Undecided as error:
            return error
        return None

    def _given_up(self, blank: Result, bound: int | None, error: Undecided) -> Result:
        best, reason, asked = self._best[blank.query], explained(error), self.options.sessions
        if best.verdict != "holds" or best.sessions is None or bound is None:
            return replace(blank, reason=reason, sessions=asked if bound and asked else bound)
        if asked:
            proved = f"it holds at {count(best.sessions, 'session')}"
            return replace(blank, reason=f"{reason}; {proved}", sessions=asked)
        why = "did not finish" if isinstance(error, Exhausted) else f"gave no verdict ({reason})"
        note = f"{count(bound, 'session')} {why}; --sessions {bound} insists on that bound"
        return replace(best, note="; ".join(filter(None, [note, best.note])))

    def search_and_prove(self, bounds: Bounds, ticks: int, checking: int) -> None:
        """Side by side on two cores. The prover's verdicts wait for the search, as on one."""
        shares = self.options.jobs > 1 and CAN_FORK and self.options.portion is None
        if not (shares and self.is_proving() and self.open()):
            self.search(bounds)
            self.prove(ticks, checking)
            return
        team, held, is_searching = Team(2, self.budget), list[Result](), True
        try:
            team.fork()
            if team.is_helper:
                self._team = team
                team.leave(self._searched(bounds))
            with closing(self._proving(ticks, checking)) as results:
                for result in results:
                    held += [result] if result else []
                    has_all = {r.query for r in held} >= {r.query for r in self.open()}
                    is_searching = is_searching and self._hear(team, bounds, block=has_all)
                    while held and not (is_searching or self._is_over):
                        self._record(held.pop(0))
                    if self._is_over or not self.open():
                        return
            self._hear(team, bounds, block=True)
            for result in [] if self._is_over else held:
                self._record(result)
        except Exhausted:
            self._hear(team, [], block=False)
            raise
        finally:
            team.disband()

    def _searched(self, bounds: Bounds) -> list[Result]:
        """In a helper. After an error it reports nothing, and the leader meets that for itself."""
        try:
            self.search(bounds)
        except BaseException:
            return []
        return [] if self._is_over else list(self._best.values())

    def _hear(self, team: Team, bounds: Bounds, block: bool) -> bool:
        """Takes each verdict that the helper has told, and says whether it still searches."""
        while reports := team.reports(block):
            [report] = reports
            for result in report if isinstance(report, list) else [report]:
                assert isinstance(result, Result)
                self._record(result)
            if isinstance(report, list):
                self.search([] if report else bounds)
                return False
        return not block
