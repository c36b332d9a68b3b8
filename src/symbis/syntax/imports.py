"""Finds the files that a model imports, and reads each once."""

import os
import re
from collections.abc import Callable, Iterable
from typing import Generic, TypeVar

from symbis.support.records import NamedTuple, replace
from symbis.support.recursion import deep_recursion
from symbis.syntax.diagnostics import Diagnostic, ModelError, did_you_mean
from symbis.syntax.library import library
from symbis.syntax.parser import error_at
from symbis.syntax.source import SEPARATORS, Link, Source, read_source, without_separators
from symbis.syntax.trees import Token

T = TypeVar("T")

NAME = r"[A-Za-z][A-Za-z0-9_']*"
STRING = r'"[^"\n]*"'
_COMMENT = rf"//[^\n{SEPARATORS}]*|/\*.*?(?:\*/|\Z)|\(\*.*?(?:\*\)|\Z)"
BLANK = rf"(?:[\s\u200b\u2060\ufeff\x1a]|{_COMMENT})*+"
_IMPORT = rf"import(?![\w']){BLANK}({NAME}|{STRING}){BLANK}\.|{_COMMENT}|{STRING}|{NAME}"


def header(pattern: str, text: str) -> re.Match[str] | None:
    """`pattern` at the start of `text`, after any comments, however the parser will end them."""
    found = re.compile(BLANK + pattern, re.DOTALL)
    return found.match(text) or found.match(without_separators(text))


class _Place(NamedTuple):
    path: str
    shown: str


class Imports(Generic[T]):
    def __init__(self, main: Source, lower: Callable[[Source], T]) -> None:
        self.sources: dict[str | None, Source] = {}
        self._lower = lower
        self._done: dict[str, T] = {}
        self._links = None if main.links is None else {link[:2]: link.target for link in main.links}
        self._open = {os.path.realpath(main.file) if main.links is None else main.file: main.file}

    def load(self, importer: Source, token: Token) -> T:
        """A bare name is a theory of the library; a quoted path is relative to the importer."""
        found = self._find(importer.file, str(token))
        if found is None:
            raise error_at(importer, token, _missing(importer.file, str(token)))
        key, source = found
        if key in self._open:
            cycle = [*self._open.values()][[*self._open].index(key) :]
            path = " -> ".join([*cycle, source.file])
            raise error_at(importer, token, f"the imports form a cycle: {path}")
        if key not in self._done:
            self._open[key] = source.file
            self.sources[source.file] = source
            self._done[key] = self._lower(source)
            del self._open[key]
        return self._done[key]

    def _find(self, importer: str, spelling: str) -> tuple[str, Source] | None:
        """The file, after a key that is the same however many ways lead to it."""
        if self._links is None:
            place = _locate(importer, spelling)
            return None if place is None else (os.path.realpath(place.path), _read(place))
        target = self._links.get((importer, spelling))
        if isinstance(target, Diagnostic):
            raise ModelError(target)
        return None if target is None else (target.file, target)


def linked(main: Source, theories: Iterable[tuple[str, str]] = ()) -> Source:
    """`main` with the text of all that it imports, so that reading it opens no file.

    Of each pair of `theories`, the second is read wherever the first is imported, except while
    reading the second itself, which may thus extend the first. Each is a name or a path.

    Imports are found without parsing. One that this missed would be an error, not a silent read.
    """
    swaps = {_identity(old): _locate("", _spelling(new)) for old, new in theories}
    sources: dict[str, Source | Diagnostic] = {os.path.realpath(main.file): main}
    links: list[Link] = []

    def follow(source: Source, within: frozenset[str]) -> None:
        for spelling in dict.fromkeys(filter(None, re.findall(_IMPORT, source.text, re.DOTALL))):
            place = _locate(source.file, spelling)
            is_path = place is not None and spelling.startswith('"')
            name = os.path.realpath(place.path) if place and is_path else spelling
            other = swaps.get(name, place)
            if other is None or os.path.realpath(other.path) not in within:
                place = other
            if place is None:
                continue
            key = os.path.realpath(place.path)
            if key not in sources:
                try:
                    sources[key] = imported = _read(place)
                    follow(imported, within | {key})
                except ModelError as error:
                    sources[key] = error.diagnostic
            links.append(Link(source.file, spelling, sources[key]))

    with deep_recursion():
        follow(main, frozenset(sources))
    return replace(main, links=tuple(links))


def is_theory_name(theory: str) -> bool:
    """Outside a model there are no quotes to tell a name of the library from a path."""
    return re.fullmatch(NAME, theory) is not None


def theory_path(theory: str) -> str | None:
    place = _locate("", _spelling(theory))
    return None if place is None else place.path


def missing_theory(theory: str) -> str:
    return _missing("", _spelling(theory))


def _spelling(theory: str) -> str:
    return theory if is_theory_name(theory) else f'"{theory}"'


def _identity(theory: str) -> str:
    return theory if is_theory_name(theory) else os.path.realpath(theory)


def _locate(importer: str, spelling: str) -> _Place | None:
    if spelling.startswith('"'):
        file = os.path.join(os.path.dirname(importer), spelling[1:-1])
        return _Place(file, file) if os.path.isfile(file) else None
    path = library().get(spelling)
    return None if path is None else _Place(str(path), f"<{spelling}>")


def _read(place: _Place) -> Source:
    return Source(place.shown, read_source(place.path).text)


def _missing(importer: str, spelling: str) -> str:
    if spelling.startswith('"'):
        return f"there is no file {os.path.join(os.path.dirname(importer), spelling[1:-1])}"
    names = [name for name in library() if "/" not in name]
    advice = did_you_mean(spelling, names) or "; see `symbis theory list`"
    return f"the library has no theory `{spelling}`{advice}"
