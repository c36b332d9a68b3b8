"""Pieces of terminal text. What comes from a model or a file name stays plain text."""

import re
from collections.abc import Mapping, Sequence
from typing import TypeAlias

from symbis.report.styled import Text
from symbis.results import Result, Site
from symbis.syntax.diagnostics import Diagnostic, count

Lines: TypeAlias = Mapping[str | None, Sequence[str]]  # of the model under None, and of its imports

COLOURS = {"holds": "green", "fails": "red", "unknown": "yellow"}
_WIDEST_EXCERPT = 100
_WIDEST_SOURCE = 70
_LONGEST_ACTION = 2_000


def printable(text: str) -> str:
    """Keeps the length, so that columns still line up."""
    if text.isprintable():
        return text
    return "".join(c if c.isprintable() else " " if c.isspace() else "?" for c in text)


def shorten(text: str, width: int) -> str:
    return printable(text if len(text) <= width else text[: width - 3] + "...")


def sessions_text(result: Result, replicates: bool) -> str | None:
    """How far a verdict goes. `replicates` says that the query's process has a `!P`."""
    if result.sessions is not None:
        return f"at {count(result.sessions, 'session')}"
    return "for any number of sessions" if replicates and result.verdict == "holds" else None


def certified_text(result: Result) -> str | None:
    if result.verdict != "holds":
        return None
    if result.certificate is not None:
        return "certified"
    return result.uncertified and f"not certified: {result.uncertified}"


def tally_text(verdicts: Mapping[str, int], errors: int) -> str:
    text = f"{verdicts['holds']} hold, {verdicts['fails']} fail, {verdicts['unknown']} unknown"
    return f"{text}, {count(errors, 'error')}" if errors else text


def site_text(sources: Lines, site: Site) -> str:
    lines = sources.get(site.file) or sources.get(None, ())
    if site.line > len(lines):
        return site_place(site)
    action = " ".join(site_source(lines, site).split())
    if action == "+":  # a choice has no text of its own
        action = lines[site.line - 1].strip()
    return f"{site_place(site)}: {shorten(action, _WIDEST_SOURCE)}"


def site_place(site: Site) -> str:
    macro = f" in {site.macro}" if site.macro else ""
    file = f" of {printable(site.file)}" if site.file else ""
    return f"line {site.line}{file}{macro}"


def site_source(lines: Sequence[str], site: Site) -> str:
    """The action or the test that starts at `site`, as the model spells it."""
    text = "\n".join(lines[site.line - 1 : site.line + _WIDEST_SOURCE])
    text = text[site.column - 1 : site.column + _LONGEST_ACTION]
    if word := re.match(r"\+|if\b.*?\bthen\b|let\b.*?\bin\b", text, re.S):
        return word[0]
    depth = 0
    for mark in re.finditer(r"[(){};.|+]|\belse\b|\Z", text):
        if not depth and mark[0] not in ("(", "{"):  # an action with no arguments: `event Done`
            return text[: mark.start()].rstrip()
        depth += (mark[0] in ("(", "{")) - (mark[0] in (")", "}"))
        if not depth:
            return text[: mark.end()]
    return text


def diagnostic_text(diagnostic: Diagnostic, severity: str) -> Text:
    file, line, column = printable(diagnostic.file), diagnostic.line, diagnostic.column
    colour = "bold red" if severity == "error" else "bold yellow"
    text = Text.assemble(
        (f"{file}:{line}:{column}: ", "bold"),
        (f"{severity}: ", colour),
        printable(diagnostic.message),
    )
    if diagnostic.source.strip():
        source, offset = excerpt(diagnostic)
        gutter = f"{line:>5} | "
        text.append(f"\n{gutter}", "dim")
        text.append(source)
        text.append(f"\n{'| ':>{len(gutter)}}", "dim")
        text.append(" " * offset + "^", colour)
    return text


def excerpt(diagnostic: Diagnostic) -> tuple[str, int]:
    """The part of the line around the column, and where the column is in it."""
    column = diagnostic.column
    start = max(0, column - _WIDEST_EXCERPT // 2) if column > _WIDEST_EXCERPT - 10 else 0
    lead = "..." if start else ""
    source = lead + shorten(diagnostic.source[start:], _WIDEST_EXCERPT)
    return source, len(lead) + column - 1 - start
