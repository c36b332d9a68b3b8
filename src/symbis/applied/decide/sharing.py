"""Shares out the goals of one saturation among forked copies of the prover."""

from collections.abc import Callable, Iterator
from contextlib import suppress

from symbis.applied.search.horn.prover import Finding, Prover, Question, Turn
from symbis.results import Result
from symbis.support.team import CAN_FORK, Team

_Settled = list[tuple[int, Result, int]]  # the place of a question, its verdict, and the ticks


class Sharing:
    """A helper reports only verdicts. Its leader takes the other turns again, as one core would.

    `settle` gives the verdict that a finding comes to, if any.
    """

    def __init__(
        self, prover: Prover, jobs: int, settle: Callable[[Finding], Result | None]
    ) -> None:
        self.verdicts: list[Result] = []  # from helpers, for the caller to take
        self._prover = prover
        self._budget = prover.budget
        self._jobs = jobs
        self._settle = settle
        self._teams: list[Team] = []
        prover.share = self._own if jobs > 1 and CAN_FORK else None

    def stop(self) -> None:
        """The turns that helpers had taken go back to the leader."""
        while self._teams:
            self._teams.pop().disband()

    def _own(self, questions: list[Question], turn: Turn) -> Iterator[Question]:
        team = Team(min(self._jobs, len(questions)), self._budget)
        self._teams.append(team)
        team.fork()
        if team.is_helper:
            team.leave(self._helped(team, questions, turn))
        left = dict(enumerate(questions))
        yield from (left.pop(i) for i in range(len(questions)) if team.owns(i))
        while reports := team.reports(block=True):
            for report in reports:
                for i, result, ticks in report if isinstance(report, list) else ():
                    self._prover.open.remove(left.pop(i))
                    self.verdicts.append(result)
                    self._budget.spend(ticks)
        yield from left.values()

    def _helped(self, team: Team, questions: list[Question], turn: Turn) -> _Settled:
        """After an error it stops, and the leader meets that for itself."""
        settled: _Settled = []
        with suppress(BaseException):
            for i, question in enumerate(questions):
                start = self._budget.ticks
                for finding in turn(question) if team.owns(i) else ():
                    if result := finding and self._settle(finding):
                        settled.append((i, result, self._budget.ticks - start))
                        break
        return settled
