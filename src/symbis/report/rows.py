"""A result, with what the reports say beside it."""

import re
from collections.abc import Mapping

from symbis.report.text import certified_text, sessions_text
from symbis.results import Result
from symbis.support.records import dataclass, field
from symbis.syntax.model import Model, Query

AXES = ("theory", "as", "semantics", "sessions")


@dataclass(frozen=True)
class Row:
    """`title` is the query as written, and `line` is where."""

    result: Result
    title: str
    line: int
    sources: Mapping[str | None, str]  # the model's text under None, and its imports by name
    replicates: bool = False  # the query's process has a `!P`
    setting: tuple[tuple[str, str], ...] = ()  # some of `AXES`, with what was asked for
    options: Mapping[str, object] = field(default_factory=dict)  # how to ask it again
    check: bool = False  # success is to get the `expected` verdict
    expected: str | None = None
    stored: bool = False  # an earlier run found the result

    @property
    def wanted(self) -> str | None:
        return self.expected if self.check else "holds"

    @property
    def is_success(self) -> bool:
        return self.wanted in (None, self.result.verdict)

    @property
    def remarks(self) -> list[str]:
        """Wherever the verdict is for something else than the setting, these say so."""
        result, asked, found = self.result, dict(self.setting), []
        if result.kind != asked.get("as", result.kind):
            found.append(f"asked as {result.kind}")
        sessions = sessions_text(result, self.replicates)
        if sessions and str(result.sessions) != asked.get("sessions"):
            found.append(sessions)
        if result.semantics not in (None, asked.get("semantics", "private")):
            found.append(f"under {result.semantics} semantics")
        return [*found, *filter(None, (result.reason, result.note, certified_text(result)))]


def row_of(model: Model, query: Query, result: Result, replicates: bool = False) -> Row:
    sources = {file: source.text for file, source in model._imported.items()}
    return Row(result, query._title(), query.line, sources | {None: model._source.text}, replicates)


def arguments(title: str) -> list[str]:
    """Those of `kind(P, Q)`, split at the commas outside all other brackets."""
    found: list[str] = []
    depth = start = 0
    for mark in re.finditer(r"[][(){},]", title):
        depth -= mark[0] in ")]}"
        if (depth, mark[0]) in ((1, ","), (0, ")")):
            found.append(title[start : mark.start()].strip())
        if (depth, mark[0]) == (0, ")"):
            break
        if (depth, mark[0]) in ((1, ","), (0, "(")):
            start = mark.end()
        depth += mark[0] in "([{"
    return found
