"""The `expect:` comments that `--check` compares verdicts with. docs/cli.md gives the rules.

One that cannot be read, or given to one query for certain, becomes a doubt: a warning, and under
`--check` an error.
"""

import bisect
import re
from collections.abc import Iterator
from itertools import groupby

from symbis.support.records import dataclass, replace
from symbis.syntax.model import Q, Query
from symbis.syntax.parser import Comments
from symbis.syntax.source import without_separators

_GAP = r"[\s\u200b\u2060\ufeff]*+"
_QUOTE = r"[`'\"\u2018\u201c]?"
# They are compiled on need, since that is slow.
_EXPECTATION = rf"(?i)expect{_GAP}[:\uff1a]{_GAP}{_QUOTE}(hold|fail)s?\b"
_TWO_WORDS = rf"(?i)\b([a-z]{{4,11}})\b(?={_GAP}([-:;=>\uff1a]*+){_GAP}{_QUOTE}(\w*))"
_KEYWORD = r"\b(?:query|(?<!query )(?:noninterf|weaksecret)|process|equivalence)\b"
# In a comment, with the marks of comments blanked. Prose about "query 2" has no such shape.
_COMMENTED_QUERY = (
    r"(?m)^[ \t*/]*+(?:query\s++(?:(?:secret|weaksecret|noninterf)\b"
    r"|(?:[\w\s,:']{1,500};\s*+)?[\w-]+\s*+\()"
    r"|(?:noninterf|weaksecret)\s)[^.]{0,5000}+\."
)


@dataclass(eq=False)
class _Slot:
    """Where a query stands. One that is commented out has no `index`, but owns its comment too."""

    start: int
    end: int
    index: int | None = None
    verdict: str | None = None


def with_expectations(queries: list[Query[Q]], comments: Comments) -> tuple[Query[Q], ...]:
    if not (queries and comments.tokens):
        return tuple(queries)
    reader = _Reader(comments)
    found = [replace(q, expect=v) for q, v in zip(queries, reader.verdicts(queries), strict=True)]
    doubts = [comments.source.diagnostic_at(*doubt) for doubt in sorted(reader.doubts)]
    found[0] = replace(found[0], _doubts=(*found[0]._doubts, *comments.doubts, *doubts))
    return tuple(found)


class _Reader:
    """Works on offsets in two copies of the text: only its `code`, and only its `prose`."""

    def __init__(self, comments: Comments) -> None:
        self.doubts: list[tuple[int, str]] = []
        self._lines = [0, *[end.end() for end in re.finditer("\n", comments.source.text)]]
        text = without_separators(comments.source.text, "\n")
        code: list[str] = []
        prose: list[str] = []
        done = 0
        for token in comments.tokens:
            start = token.start
            before, comment = text[done:start], text[start : start + len(token)]
            code += (before, _blanked(comment))
            prose += (_blanked(before), re.sub(r"//|/\*|\*/|\(\*|\*\)", "  ", comment))
            done = start + len(token)
        self._text, self._prose = text, "".join(prose)
        self._code = re.sub("[\u200b\u2060\ufeff\x1a]", " ", "".join(code) + text[done:])
        self._spans = [(t.start, t.end) for t in comments.tokens]

    def verdicts(self, queries: list[Query]) -> list[str | None]:
        found = dict(self._expectations())
        if not found:
            return [None] * len(queries)
        live = sorted(self._slots(queries), key=lambda slot: slot.start)
        dead = [_Slot(*match.span()) for match in re.finditer(_COMMENTED_QUERY, self._prose)]
        beside = {at: self._beside(at, live) or self._beside(at, dead) for at in found}
        for at in [at for at in found if beside[at] and beside[at][0].index is None]:
            beside[at][0].verdict = found.pop(at)
        slots = sorted([*live, *dead], key=lambda slot: slot.start)
        loose = [at for at in found if not beside[at]]
        numbered = sorted(live, key=lambda slot: slot.index or 0)
        if (
            len(found) == len(live)
            and all(s in (beside[at] or [s]) for at, s in zip(found, numbered, strict=True))
            and all(
                s.index is not None or s.verdict
                for at in loose
                for s in self._around(at, slots, True)
            )
        ):
            return list(found.values())
        for at in found:
            if beside[at]:
                self._give(at, found[at], self._nearest(at, beside[at]))
        # Each that is settled may settle its neighbour, in either direction.
        for at in [*loose, *reversed(loose)]:
            if at in found and len(owners := self._owners(at, slots)) == 1:
                owners[0].verdict = found.pop(at)
        for at in loose:
            if at in found:
                self._give(at, found[at], self._owners(at, slots))
        return [slot.verdict for slot in numbered]

    def _expectations(self) -> Iterator[tuple[int, str]]:
        expectation, two_words = re.compile(_EXPECTATION), re.compile(_TWO_WORDS)
        for start, end in self._spans:
            read = {m.start(): m[1].lower() for m in expectation.finditer(self._prose, start, end)}
            yield from ((at, f"{verdict}s") for at, verdict in read.items())
            for words in two_words.finditer(self._prose, start, end):
                if not any(at in read for at in range(*words.span())) and self._is_slip(words):
                    advice = "write `expect: holds` or `expect: fails`"
                    self.doubts.append((words.start(), f"this is no expectation; {advice}"))

    def _is_slip(self, words: re.Match[str]) -> bool:
        first, mark, second = [word.lower() for word in words.groups()]
        if first == "expect" and mark.startswith((":", "=", "\uff1a")):
            return True
        is_verdict = second[:1] in ("h", "f") and (
            second in ("failed", "failure") or _is_like(second, "holds", "fails")
        )
        if not (is_verdict and _is_like(first, "expect", "expectation")):
            return False
        line = self._prose[self._line_start(words.start()) : words.start()]
        return bool(mark) or not line.strip(" \t*/")  # else it is a sentence

    def _slots(self, queries: list[Query]) -> list[_Slot]:
        """A query knows its line. Its keyword gives its start, and its full stop its end."""
        keywords = [match.start() for match in re.finditer(_KEYWORD, self._code)]
        slots: list[_Slot] = []
        by_line = sorted(range(len(queries)), key=lambda index: queries[index].line)
        for line, group in groupby(by_line, lambda index: queries[index].line):
            indexes, start = list(group), self._lines[line - 1]
            end = self._lines[line] if line < len(self._lines) else len(self._code)
            first = bisect.bisect_left(keywords, start)
            starts = keywords[first : bisect.bisect_left(keywords, end)]
            if starts[1:] and self._code.startswith(("process", "equivalence"), starts[-1]):
                starts.pop()  # it stands for a query only in a model with no other
            if len(starts) != len(indexes):  # in a .pv model, several may share one keyword
                if (
                    not starts
                    and first
                    and keywords[first - 1] > (slots[-1].start if slots else -1)
                ):
                    start = keywords[first - 1]
                starts = [starts[0] if starts else start] * len(indexes)
            slots += [_Slot(at, at, index) for at, index in zip(starts, indexes, strict=True)]
        following = len(self._code)
        for start, sharing in groupby(reversed(slots), lambda slot: slot.start):
            end = self._code.find(".", start, following) + 1 or following
            for slot in sharing:
                slot.end = start + len(self._code[start:end].rstrip())
            following = start
        return slots

    def _beside(self, at: int, slots: list[_Slot]) -> list[_Slot]:
        """The queries that have some of their text on the line of `at`."""
        start, end = self._line_start(at), self._text.find("\n", at) + 1 or len(self._text)
        if slots and slots[0].index is not None and not self._code[start:end].strip():
            return []
        first = bisect.bisect_right(slots, start, key=lambda slot: slot.end)
        return slots[first : bisect.bisect_left(slots, end, key=lambda slot: slot.start)]

    def _nearest(self, at: int, beside: list[_Slot]) -> list[_Slot]:
        start = max([slot.start for slot in beside if slot.start < at], default=beside[0].start)
        return [slot for slot in beside if slot.start == start]

    def _around(self, at: int, slots: list[_Slot], touching: bool) -> list[_Slot]:
        """The queries before and after `at`; if `touching`, with no code or empty line between."""
        after = bisect.bisect_right(slots, at, key=lambda slot: slot.start)
        found = []
        for slot in slots[max(after - 1, 0) : after + 1]:
            gap = slice(slot.end, at) if slot.start < at else slice(at, slot.start)
            is_apart = self._code[gap].strip() or re.search(r"\n[^\S\n]*\n", self._text[gap])
            if not (touching and is_apart):
                found.append(slot)
        return found

    def _owners(self, at: int, slots: list[_Slot]) -> list[_Slot]:
        """The queries that a comment on a line without one may be meant for."""
        near = self._around(at, slots, True) or self._around(at, slots, False)
        near = [slot for slot in near if slot.verdict is None]
        if len(near) != 1:
            return near
        first = bisect.bisect_left(slots, near[0].start, key=lambda slot: slot.start)
        return slots[first : bisect.bisect_right(slots, near[0].start, key=lambda s: s.start)]

    def _give(self, at: int, verdict: str, owners: list[_Slot]) -> None:
        if len(owners) > 1:
            advice = "put it on the line of its query, and that query on a line of its own"
            self.doubts.append((at, f"this expectation could be for several queries; {advice}"))
        elif not owners or owners[0].verdict not in (None, verdict):
            self.doubts.append((at, "this expectation has no query; those next to it have theirs"))
        else:
            owners[0].verdict = verdict

    def _line_start(self, at: int) -> int:
        return self._text.rfind("\n", 0, at) + 1


def _blanked(text: str) -> str:
    return "\n".join([" " * len(line) for line in text.split("\n")])


def _is_like(word: str, *others: str) -> bool:
    import difflib  # few runs need it

    return bool(difflib.get_close_matches(word[:20], others, cutoff=0.75))
