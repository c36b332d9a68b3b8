"""Cuts text into the tokens that Lark's basic lexer gives, only faster."""

import re
from collections.abc import Iterator

from symbis.syntax.lalr import Tables
from symbis.syntax.trees import Token


class Stray(Exception):
    """A character that starts no token."""

    def __init__(self, char: str, line: int, column: int) -> None:
        self.char, self.line, self.column = char, line, column


class Scanner:
    """Drops SPACE, and keeps all else that the grammar ignores."""

    def __init__(self, tables: Tables) -> None:
        self._pattern = re.compile(tables.pattern)
        names = {number: name for name, number in self._pattern.groupindex.items()}
        self._kinds = {n: (name, tables.keywords.get(name, {})) for n, name in names.items()}

    def tokens(self, text: str) -> Iterator[Token]:
        kinds = self._kinds
        line, line_start, line_end = 0, -1, -1
        for found in self._pattern.finditer(text):
            start, group = found.end(1), found.lastindex
            value = text[start : found.end()]
            while start > line_end:
                line, line_start, line_end = line + 1, line_end, text.find("\n", line_end + 1)
                line_end = len(text) if line_end < 0 else line_end
            if group not in kinds:
                if not value:
                    return
                raise Stray(value, line, start - line_start)
            kind, keywords = kinds[group]
            token = Token(value)
            token.type = keywords.get(value, kind)
            token.start = start
            token.line = line
            token.column = start - line_start
            yield token
