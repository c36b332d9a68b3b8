"""What the grammar cannot do: nested comments, and declarations that are skipped unread."""

import re
from collections.abc import Iterator

from symbis.applied.reader.scope import MAX_NESTING
from symbis.syntax.diagnostics import ModelError
from symbis.syntax.parser import Grammar, error_at, stray
from symbis.syntax.source import Source
from symbis.syntax.trees import Token, token_of

_DECLARATIONS = (
    *("set", "type", "free", "channel", "const", "fun", "reduc", "equation", "letfun", "table"),
    *("pred", "def", "expand", "query", "noninterf", "weaksecret", "restriction", "equivalence"),
)
# The first words of declarations that become one HINT token each, if the grammar cannot read them.
_OPTIONAL = ("not", "nounif", "noselect", "select", "lemma", "axiom", "elimtrue", "clauses")
# Those of declarations that always do.
_SKIPPED = ("param", "proba", "letproba", "proof", "implementation")


class _Excerpt(Source):
    """One optional declaration, to see whether it parses."""


class _Grammar(Grammar):
    def _tokens(self, source: Source, comments: list[Token]) -> Iterator[Token]:
        text = without_comments(source, comments)
        tokens = self._scanner.tokens(text)
        at_start = True
        for token in tokens:
            if token.type == "STRAY":
                raise error_at(source, token, stray(token))
            if at_start and (token in _OPTIONAL or token in _SKIPPED):
                rest = _rest(source, text, token, tokens)
                is_read = token in _OPTIONAL and (
                    isinstance(source, _Excerpt)
                    or self._parses(source, text[token.start : rest[-1].end])
                )
                token.type = token.upper() if is_read else "HINT"
                yield from [token, *rest] if is_read else [token]
            else:
                at_start = token in {".", "{", "}"}
                yield token

    def _parses(self, source: Source, declaration: str) -> bool:
        try:
            self._parse(_Excerpt(source.file, declaration))
        except ModelError:
            return False
        return True

    def _unexpected(self, source: Source, token: Token, accepted: set[str]) -> ModelError:
        unlisted = {"HINT", "AT", "STAR", *[word.upper() for word in _OPTIONAL]}
        return super()._unexpected(source, token, accepted - unlisted)


GRAMMAR = _Grammar(
    "applied/reader/proverif/grammar.lark",
    (*_DECLARATIONS, "event", "let", "process"),
    contextual=(
        *_DECLARATIONS,
        *("or", "otherwise", "forall", "public_vars", "among", "yield", "do", "for"),
    ),
    ahead={
        ("secret", "NAME"): "SECRET",
        ("putbegin", "EVENT"): "PUTBEGIN",
        ("putbegin", "INJECTIVE"): "PUTBEGIN",
        ("foreach", "NAME"): "FOREACH",
        ("phase", "INT"): "PHASE",
        ("sync", "INT"): "SYNC",
        ("insert", "NAME"): "INSERT",
        ("get", "NAME"): "GET",
        ("choice", "LSQB"): "CHOICE",
        ("diff", "LSQB"): "DIFF",
        ("table", "LPAR"): "TABLE_FACT",
    },
    nesting=MAX_NESTING,
)


def without_comments(source: Source, comments: list[Token]) -> str:
    """The text with each comment blanked, so that everything else keeps its position."""
    text = source.text
    pieces: list[str] = []
    depth = start = done = 0
    line = 1
    for mark in re.finditer(r"\(\*|\*\)", text):
        if mark[0] == "(*":
            if not depth:
                line += text.count("\n", start, mark.start())
                start = mark.start()
            depth += 1
        elif depth:
            depth -= 1
            if not depth:
                comment = text[start : mark.end()]
                comments.append(token_of("COMMENT", comment, start, line))
                pieces += (text[done:start], re.sub(r"[^\n]", " ", comment))
                done = mark.end()
    if depth:
        message = "this comment is never closed; comments nest, so each `(*` needs its own `*)`"
        raise source.error(line, start - text.rfind("\n", 0, start), message)
    return "".join(pieces) + text[done:]


def _rest(source: Source, text: str, word: Token, tokens: Iterator[Token]) -> list[Token]:
    """The tokens of the declaration that `word` starts, up to and with the one that ends it."""
    rest: list[Token] = []
    end = "}" if word == "proof" else "."
    previous = token_of("HINT", "")
    for token in tokens:
        rest.append(token)
        at = token.start or 1
        if token == end and not re.fullmatch(r"[0-9]\.[0-9]", text[at - 1 : at + 2]):
            return rest
        # Else a forgotten full stop would swallow the next declaration, which may be a query.
        if word not in ("proof", "implementation") and _starts_declaration(previous, token):
            message = f"unexpected `{previous}`; the declaration before it must end with `.`"
            raise error_at(source, previous, message)
        previous = token
    raise error_at(source, word, f"this declaration is never closed; end it with `{end}`")


def _starts_declaration(word: Token, following: Token) -> bool:
    """Inside a skipped declaration, such a word is a type or a name, and so no name follows it."""
    return word in _DECLARATIONS and following.type in ("NAME", "EVENT", "INJECTIVE")
