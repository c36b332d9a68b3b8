"""What every command writes to the terminal."""

from collections.abc import Mapping

from symbis.cli.screen import Screen
from symbis.report.styled import Text
from symbis.report.text import diagnostic_text, printable, tally_text
from symbis.results import Result
from symbis.run.calculi import replicates
from symbis.run.pool import Activity
from symbis.syntax.diagnostics import Diagnostic
from symbis.syntax.model import Model, Query

_SECONDS_BEFORE_SHOWING = 0.5


class Printer:
    def __init__(self) -> None:
        self.out, self.err = Screen(), Screen(stderr=True)

    def progress(self, activities: list[Activity]) -> None:
        self.err.draw(slow_queries(activities))

    def log(self, done: int, asked: int, activities: list[Activity]) -> None:
        """One line, with the query that has run longest."""
        (model, queries), seconds, (states, detail) = max(activities, key=lambda a: a.seconds)
        self.remark(
            f"{done} of {asked} answered; query {queries[0].number} of {model.file} "
            f"has run for {seconds:.0f} s: {states:,} states{detail and f', {detail}'}"
        )

    def result(self, model: Model, query: Query, result: Result, evidence: bool) -> None:
        from symbis.report.terminal import result_text  # JSON does without

        self.out.print(result_text(model, query, result, replicates(model, query), evidence))

    def summary(self, verdicts: Mapping[str, int], errors: int) -> None:
        self.out.print(Text(tally_text(verdicts, errors), "bold"))

    def diagnostic(self, diagnostic: Diagnostic, severity: str = "error") -> None:
        self.err.print(diagnostic_text(diagnostic, severity))

    def remark(self, text: str, style: str = "") -> None:
        self.err.print(Text(printable(text), style))

    def crash(self, details: str) -> None:
        for line in ("internal error; please report it.", *details.splitlines()):
            self.remark(line)


def slow_queries(activities: list[Activity]) -> Text:
    lines = [
        f"{seconds:5.1f} s {states:>9,} states{detail and f', {printable(detail)}'}  "
        f"query {query.number} of {printable(model.file)}"
        for (model, (query, *_)), seconds, (states, detail) in activities
        if seconds > _SECONDS_BEFORE_SHOWING
    ]
    return Text("\n".join(lines), "dim")
