"""Shares out the goals of one saturation among forked copies of the prover."""

from collections.abc import Callable, Iterator
from contextlib import suppress

from symbis.applied.search.horn.prover import Finding, Prover, Question, Turn
from symbis.results import Result
from symbis.support.records import NamedTuple
from symbis.support.team import CAN_FORK, Team


class _Settled(NamedTuple):
    place: int  # of the question
    verdict: Result
    ticks: int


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

    def _own(self, questions: list[Question], turn: Turn) -> Iterator[Finding | None]:
        team = Team(min(self._jobs, len(questions)), self._budget)
        self._teams.append(team)
        team.fork()
        if team.is_helper:
            with suppress(BaseException):  # the leader meets an error for itself
                self._help(team, questions, turn)
            team.leave(None)
        left = dict(enumerate(questions))

        def hear(block: bool) -> Iterator[None]:
            while reports := team.reports(block):
                for report in reports:
                    if isinstance(report, _Settled):
                        self._prover.open.remove(left.pop(report.place))
                        self.verdicts.append(report.verdict)
                        self._budget.spend(report.ticks)
                yield None

        for i in range(len(questions)):
            if team.owns(i):
                for finding in turn(left.pop(i)):
                    yield finding
                    yield from () if finding else hear(block=False)  # or its pipe would fill up
                yield from hear(block=False)
        yield from hear(block=True)
        for question in left.values():
            yield from turn(question)

    def _help(self, team: Team, questions: list[Question], turn: Turn) -> None:
        for i, question in enumerate(questions):
            start = self._budget.ticks
            for finding in turn(question) if team.owns(i) else ():
                if result := finding and self._settle(finding):
                    team.tell(_Settled(i, result, self._budget.ticks - start))
                    break
