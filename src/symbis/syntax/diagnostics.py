"""Located messages about a model."""

from collections.abc import Iterable

from symbis.support.records import dataclass

CURLY_QUOTES = "\u2018\u2019\u201a\u201c\u201d\u201e\u2032\u00b4\u00ab\u00bb"


@dataclass(frozen=True)
class Diagnostic:
    """`line` and `column` count from 1. `source` is the text of that line."""

    file: str
    line: int
    column: int
    message: str
    source: str = ""

    def __str__(self) -> str:
        return f"{self.file}:{self.line}:{self.column}: {self.message}"


class ModelError(Exception):
    """A model cannot be read. `diagnostic` says where and why."""

    def __init__(self, diagnostic: Diagnostic) -> None:
        super().__init__(diagnostic)
        self.diagnostic = diagnostic


def did_you_mean(word: str, candidates: Iterable[str]) -> str:
    """A suffix for a message, naming the nearest candidate if one is near."""
    import difflib  # few runs need it

    spellings = {candidate.lower(): candidate for candidate in candidates}
    nearest = difflib.get_close_matches(word.lower()[:100], spellings, n=1, cutoff=0.5)
    return f"; did you mean `{spellings[nearest[0]]}`?" if nearest else ""


def named(character: str) -> str:
    import unicodedata  # few runs need it

    name = unicodedata.name(character, "a control or unassigned character").lower()
    return f"U+{ord(character):04X} ({name})"


def lookalike(character: str) -> str | None:
    """What to say of a character that an editor or a web page put in place of a plain one."""
    if character in CURLY_QUOTES:
        return f"`{character}` is a curly quote; type the straight `'` or `\"`"
    if character.isascii():
        return None
    advice = "; type a plain space" if character.isspace() else ""
    return f"unexpected character {named(character)}{advice}"


def count(number: int, noun: str) -> str:
    return f"{number} {noun}" + ("" if number == 1 else "s")
