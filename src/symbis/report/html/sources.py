"""The texts of the models. Each is in the page once, however many results point into it."""

import json
from collections.abc import Iterable
from xml.etree.ElementTree import Element

from symbis.report.html.markup import tag
from symbis.report.rows import Row
from symbis.report.text import printable, site_place, site_source
from symbis.results import Site
from symbis.support.records import replace


class Library:
    def __init__(self) -> None:
        self._numbers: dict[str, int] = {}
        self.lines: list[list[str]] = []

    def number(self, text: str) -> int:
        if text not in self._numbers:
            self._numbers[text] = len(self.lines)
            self.lines.append(text.split("\n"))
        return self._numbers[text]

    def element(self) -> Element:
        """The script lays a text out only when its result is opened."""
        holder = tag("div", id="sources", hidden="")
        for lines in self.lines:
            holder.append(tag("div"))
            holder[-1].text = "\n".join(["\t".join(map(printable, x.split("\t"))) for x in lines])
        return holder


class Listing:
    """The files that one result points into: its model, and the imports that it uses."""

    def __init__(self, entry: Row, library: Library) -> None:
        self._entry = entry
        self._library = library
        self._files: dict[str | None, int] = {}
        self._lines(None)

    def _lines(self, file: str | None) -> list[str]:
        if file not in self._entry.sources:
            return []
        self._files[file] = self._library.number(self._entry.sources[file])
        return self._library.lines[self._files[file]]

    def spans(self, sites: Iterable[Site]) -> str:
        """For the script: each site's file among those listed, line, column and length."""
        spans = []
        for site in sites:
            lines = self._lines(site.file)
            if 1 <= site.line <= len(lines):
                length = len(site_source(lines, site))
                spans.append([list(self._files).index(site.file), site.line, site.column, length])
        return json.dumps(spans, separators=(",", ":"))

    def element(self) -> Element | None:
        """Ask for it last: `spans` adds the files."""
        files = [
            tag(
                "div.file",
                tag("h4", file or self._entry.result.file),
                data_source=number,
                data_query=None if file else self._entry.line,
            )
            for file, number in self._files.items()
        ]
        if not files:
            return None
        return tag("div.source.pane", files, tabindex=0, role="group", aria_label="Source")


def place(sites: Iterable[Site], macros: bool = True) -> Element | None:
    places = [site_place(site if macros else replace(site, macro=None)) for site in sites]
    return tag("span.place", ", ".join(dict.fromkeys(places))) if places else None
