"""Parses text to a tree, and says what went wrong in the user's terms."""

import functools
import os
import re
from collections.abc import Iterator, Mapping
from typing import Any

from symbis.support.records import NamedTuple, replace
from symbis.syntax.diagnostics import (
    CURLY_QUOTES,
    Diagnostic,
    ModelError,
    did_you_mean,
    lookalike,
    named,
)
from symbis.syntax.lalr import END, Parser, Tables
from symbis.syntax.scanner import Scanner, Stray
from symbis.syntax.source import SEPARATORS, Source, without_separators
from symbis.syntax.tables import tables_of
from symbis.syntax.trees import Node, Token, Tree, position, token_of

_DESCRIPTIONS = {
    "NAME": "a name",
    "INT": "a number",
    "STRING": "a quoted path",
    END: "the end of the file",
}
_GOES_ON = rf"[{SEPARATORS}](?=[^\n]*\S)"
_HIDDEN_QUERY = rf"[{SEPARATORS}.]\s*query\b"
MAX_NESTING = 500  # unless a grammar has its own
_SPARE_LEVELS = 2_000  # the parser's count of levels is rough, and lowering has the exact one


class Comments(NamedTuple):
    source: Source
    tokens: list[Token]
    doubts: tuple[Diagnostic, ...] = ()


class Parsed(NamedTuple):
    tree: Tree
    comments: Comments


class Grammar:
    """A .lark file, by its path in `symbis`. `declarations` are the words that start one.

    A `contextual` word is a NAME, except where the grammar takes its `%declare`d upper case.
    `ahead` gives such a terminal for a word and the type of the token that follows it. `nesting`
    is its limit on levels, if parentheses that only group count towards that too.
    """

    def __init__(
        self,
        file: str,
        declarations: tuple[str, ...],
        contextual: tuple[str, ...] = (),
        ahead: Mapping[tuple[str, str], str] | None = None,
        nesting: int | None = None,
    ) -> None:
        self._nesting = nesting
        self._contextual = frozenset(contextual)
        self._ahead = ahead or {}
        self._waiting = {word for word, _ in self._ahead}
        self._words = {word.upper(): word for word in contextual}
        self._words.update({terminal: word for (word, _), terminal in self._ahead.items()})
        self._file = file
        self._declarations = declarations

    @functools.cached_property
    def _tables(self) -> Tables:
        return tables_of(os.path.join(os.path.dirname(os.path.dirname(__file__)), self._file))

    @functools.cached_property
    def _scanner(self) -> Scanner:
        return Scanner(self._tables)

    def parse(self, source: Source) -> Parsed:
        try:
            return self._parse(source)
        except ModelError:
            if parsed := self._with_separators_as_prose(source):
                return parsed
            raise

    def _with_separators_as_prose(self, source: Source) -> Parsed | None:
        """Pasted text may hold one, as may a letter that was decoded wrongly."""
        joined = without_separators(source.text)
        if joined == source.text:
            return None
        try:
            tree, comments = self._parse(replace(source, text=joined))
        except ModelError:
            return None
        doubts, goes_on, hidden_query = [], re.compile(_GOES_ON), re.compile(_HIDDEN_QUERY)
        for token in comments.tokens:
            start, end = token.start, token.end
            if token.startswith("//") and (found := goes_on.search(source.text, start, end)):
                if hidden_query.search(source.text, found.start(), end):
                    return None
                message = f"{named(found[0])} ends a line, but no code follows it"
                message += ", so it was read as part of the comment; delete it"
                doubts.append(source.diagnostic_at(found.start(), message))
        return Parsed(tree, Comments(source, comments.tokens, tuple(doubts)))

    def _parse(self, source: Source) -> Parsed:
        parser = Parser(self._tables)
        comments: list[Token] = []
        tokens = self._tokens(source, comments)
        special = self._contextual | self._waiting
        stack, height = parser.values, _SPARE_LEVELS
        try:
            for token in tokens:
                if token in special:
                    self._feed_word(source, parser, token, tokens)
                elif not parser.feed(token):
                    raise self._unexpected(source, token, parser.accepted())
                if len(stack) > height:
                    self._check_depth(source, stack)
                    height += height // 4
        except Stray as error:
            raise source.error(error.line, error.column, stray(error.char)) from None
        if not parser.feed(end := token_of(END, "")):
            raise self._unexpected(source, end, parser.accepted())
        return Parsed(stack[-1], Comments(source, comments))

    def _feed_word(
        self, source: Source, parser: Parser, word: Token, tokens: Iterator[Token]
    ) -> None:
        """A word that may be a terminal of its own, and any token that was taken to tell."""
        token: Token | None = word
        while token is not None:
            terminal = token.upper() if token in self._contextual else None
            following = next(tokens, None) if token in self._waiting else None
            if following is not None:
                terminal = self._ahead.get((token, following.type), terminal)
            if terminal is not None and parser.has_action(terminal):
                token.type = terminal
            if not parser.feed(token):
                raise self._unexpected(source, token, parser.accepted())
            token = following

    def _check_depth(self, source: Source, stack: list[Any]) -> None:
        """Refuses what is far too deep without parsing the rest. The `stack` has what is open."""
        levels: list[Token] = []
        before: Token | None = None
        brackets: list[bool] = []
        for token in [value if isinstance(value, Token) else None for value in stack]:
            if token is None:
                pass
            elif token == "(":
                brackets.append(bool(self._nesting or (before and before.type == "NAME")))
                levels += [token] if brackets[-1] else []
            elif token == ")" and brackets:
                levels[-1:] = [] if brackets.pop() else levels[-1:]
            elif token in (";", "!", "then", "let"):
                levels.append(token)
            before = token
        limit = self._nesting or MAX_NESTING
        if len(levels) > limit + _SPARE_LEVELS:
            raise error_at(source, levels[limit], too_deep(limit))

    def _tokens(self, source: Source, comments: list[Token]) -> Iterator[Token]:
        for token in self._scanner.tokens(source.text):
            if token.type == "COMMENT":
                _check_closed(source, token)
                comments.append(token)
            else:
                yield token

    def _unexpected(self, source: Source, token: Token, accepted: set[str]) -> ModelError:
        if "MADE_UP" in accepted:  # a term; these forms of one are for recipes and queries
            accepted -= {"MADE_UP", "PROJECTION", "NEW"}
        if "NAME" in accepted:
            accepted -= self._words.keys()
        spellings = sorted({self._spell(terminal) for terminal in accepted})
        expected = " or ".join(filter(None, [", ".join(spellings[:-1]), spellings[-1]]))
        if token.type == END:
            return source.error_at_end(f"unexpected end of the file; expected {expected}")
        message = f"unexpected `{token[:40]}`; expected {expected}"
        if END in accepted and token.type == "NAME":
            message += did_you_mean(token, self._declarations)
        elif "DOT" in accepted and token in self._declarations:
            message = f"unexpected `{token}`; the declaration before it must end with `.`"
        elif "NAME" in accepted and token.isalpha():
            message += f" (`{token}` is a reserved word)"
        return error_at(source, token, message)

    def _spell(self, terminal: str) -> str:
        if terminal in self._words:
            return f"`{self._words[terminal]}`"
        return _DESCRIPTIONS.get(terminal) or f"`{self._tables.literals[terminal]}`"


def _check_closed(source: Source, comment: Token) -> None:
    closing = {"(*": "*)", "/*": "*/"}.get(comment[:2], "")
    if not comment[2:].endswith(closing):
        raise error_at(source, comment, f"this comment is never closed; end it with `{closing}`")


def too_deep(limit: int) -> str:
    return f"this is nested deeper than the limit of {limit:,} levels"


def stray(character: str) -> str:
    if character in CURLY_QUOTES:
        return str(lookalike(character))
    if character.isascii() and character.isprintable():
        return f"unexpected character `{character}`"
    return f"unexpected character {named(character)}; only comments may hold it"


def error_at(source: Source, node: Node, message: str) -> ModelError:
    return source.error(*position(node), message)
