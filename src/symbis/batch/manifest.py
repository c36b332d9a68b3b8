"""Reads a TOML manifest. docs/batch.md describes the keys."""

import contextlib
import glob
import os
import re
import tomllib
from collections.abc import Callable, Collection
from typing import Any, TypeVar

from symbis.batch.plan import Run, Swap
from symbis.batch.toml_places import KeyPath, place_of, with_plain_line_ends, without_strings
from symbis.options import SOLVERS, UNBOUNDED
from symbis.run.calculi import KINDS, SEMANTICS
from symbis.run.folders import NO_MODELS, models_at
from symbis.support.records import replace
from symbis.syntax.diagnostics import CURLY_QUOTES, ModelError, did_you_mean, lookalike, named
from symbis.syntax.imports import is_theory_name, missing_theory, theory_path
from symbis.syntax.source import Source, library_file, read_source

T = TypeVar("T")

FORMAT = 1
_LARGEST = 10**9


def read_manifest(file: str) -> list[Run]:
    """Raises a `ModelError` at the first fault."""
    source = read_source(file)
    if (split := with_plain_line_ends(source.text)) != source.text:
        with contextlib.suppress(ValueError, RecursionError):  # else prose follows, and no key
            tomllib.loads(split)
            source = replace(source, text=split)
    try:
        data = tomllib.loads(source.text)
    except (ValueError, RecursionError) as error:
        raise _not_toml(source, str(error)) from None
    return _Reader(source).runs(data)


def _not_toml(source: Source, error: str) -> ModelError:
    found = re.fullmatch(r"(.*) \(at line (\d+), column (\d+)\)", error, re.DOTALL)
    line = int(found[2]) if found else source.text.rstrip().count("\n") + 1
    outside = without_strings(source.lines[line - 1])
    # After a quote that is never closed, only a curly one is a likely cause.
    opening = re.search("[\"']|$", outside)
    for column, character in enumerate(outside):
        may_stand = opening and column > opening.start() and character not in CURLY_QUOTES
        if not may_stand and (cause := lookalike(character)):
            return source.error(line, column + 1, cause)
    if found is None:
        return source.error_at_end(
            f"this is not TOML: {error.removesuffix(' (at end of document)')}"
        )
    return source.error(line, int(found[3]), f"this is not TOML: {found[1]}")


class _Reader:
    def __init__(self, source: Source) -> None:
        self._source = source
        self._readers: dict[str, Callable[[KeyPath, Any], Any]] = {
            "models": self._models,
            "theories": self._theories,
            "kinds": lambda at, data: self._axis(at, data, self._one_of(KINDS)),
            "semantics": lambda at, data: self._axis(at, data, self._one_of(SEMANTICS)),
            "sessions": lambda at, data: self._axis(at, data, self._bound),
            "libraries": lambda at, data: self._axis(at, data, self._library),
            "timeout": self._limit,
            "max_memory": self._limit,
            "smt": self._one_of(SOLVERS),
            "check": self._flag,
            "certify": self._flag,
        }

    def runs(self, data: dict[str, Any]) -> list[Run]:
        written = data.pop("format", FORMAT)
        if type(written) is not int or written != FORMAT:
            raise self._error(("format",), f"this release reads format {FORMAT} only", written)
        tables = data.pop("run", None)
        defaults = self._run((), data, Run(), also=("format", "run"))
        if tables is None:
            tables = [{}]
        elif not (isinstance(tables, list) and tables and all(type(t) is dict for t in tables)):
            raise self._error(("run",), "`run` must be tables that each start with [[run]]")
        runs = [self._run(("run", n), table, defaults) for n, table in enumerate(tables)]
        for number, run in enumerate(runs):
            if not run.models:
                raise self._error(("run", number), "`models` is missing")
        return runs

    def _run(
        self, at: KeyPath, table: dict[str, Any], defaults: Run, also: tuple[str, ...] = ()
    ) -> Run:
        known = [*self._readers, *also]
        for key in table:
            if key not in known:
                advice = did_you_mean(key, known) or f"; expected one of {', '.join(known)}"
                raise self._error((*at, key), f"unknown key `{key}`{advice}")
        return replace(defaults, **{k: self._readers[k]((*at, k), v) for k, v in table.items()})

    def _axis(self, at: KeyPath, data: Any, read: Callable[[KeyPath, Any], T]) -> tuple[T, ...]:
        """One item stands for a list of one."""
        if data == []:
            raise self._error(at, f"`{at[-1]}` is empty")
        return tuple(dict.fromkeys(read(at, item) for item in _items(data)))

    def _models(self, at: KeyPath, data: Any) -> tuple[str, ...]:
        groups = self._axis(at, data, self._matches)
        return tuple(dict.fromkeys(file for group in groups for file in group))

    def _matches(self, at: KeyPath, data: Any) -> tuple[str, ...]:
        paths = [self._path(at, data)]
        if not os.path.exists(paths[0]):
            folder = os.path.dirname(self._source.file) or None
            names = sorted(glob.glob(data, root_dir=folder, recursive=True))
            paths = [self._path(at, name) for name in names]
        if not paths:
            raise self._error(at, f"no file or folder matches {self._path(at, data)}", data)
        files = tuple(file for path in paths for file in models_at(path))
        if not files:
            raise self._error(at, NO_MODELS, data)
        return files

    def _theories(self, at: KeyPath, data: Any) -> tuple[tuple[Swap, ...], ...]:
        """A list is one family. A table has a family for each import that it replaces."""
        if not isinstance(data, dict):
            family = self._axis(at, data, self._theory)
            replaced = tuple(path for path, _ in family)
            return (tuple(Swap(replaced, *theory) for theory in family),)
        if not data:
            raise self._error(at, "`theories` is empty")
        families = []
        for old, others in data.items():
            path = old if is_theory_name(old) else self._theory((*at, old), old)[0]
            family = self._axis((*at, old), others, self._theory)
            families.append(tuple(Swap((path,), *theory) for theory in family))
        return tuple(families)

    def _theory(self, at: KeyPath, data: Any) -> tuple[str, str]:
        """How to find it, and what to call it."""
        theory = self._string(at, data)
        if not is_theory_name(theory):
            theory = self._path(at, data)
            theory = os.path.join(os.curdir, theory) if is_theory_name(theory) else theory
        if theory_path(theory) is None:
            raise self._error(at, missing_theory(theory), data)
        return theory, data

    def _library(self, at: KeyPath, data: Any) -> str:
        file = self._path(at, data)
        if not os.path.isfile(library_file(file)):
            raise self._error(at, f"there is no file {file}", data)
        return file

    def _path(self, at: KeyPath, data: Any) -> str:
        path = os.path.join(os.path.dirname(self._source.file), self._string(at, data))
        short = os.path.normpath(path)  # after a symbolic link, `..` leads elsewhere
        return short if os.path.realpath(short) == os.path.realpath(path) else path

    def _string(self, at: KeyPath, data: Any) -> str:
        if not isinstance(data, str) or not data or "\0" in data:
            raise self._error(at, f"`{at[-1]}` takes names or paths, in quotes", data)
        return data

    def _one_of(self, choices: Collection[str]) -> Callable[[KeyPath, Any], str]:
        def read(at: KeyPath, data: Any) -> str:
            if not isinstance(data, str) or data not in choices:
                advice = did_you_mean(data, choices) if isinstance(data, str) else ""
                raise self._error(at, f"`{at[-1]}` takes {', '.join(choices)}{advice}", data)
            return data

        return read

    def _bound(self, at: KeyPath, data: Any) -> int | str:
        if data == UNBOUNDED:
            return UNBOUNDED
        if type(data) is not int or not 0 < data <= _LARGEST:
            takes = f'whole numbers from 1 to {_LARGEST:,}, or "{UNBOUNDED}"'
            raise self._error(at, f"`{at[-1]}` takes {takes}", data)
        return data

    def _limit(self, at: KeyPath, data: Any) -> float:
        if type(data) not in (int, float) or not 0 < data <= _LARGEST:
            raise self._error(at, f"`{at[-1]}` takes a number above 0, up to {_LARGEST:,}", data)
        return float(data)

    def _flag(self, at: KeyPath, data: Any) -> bool:
        if not isinstance(data, bool):
            raise self._error(at, f"`{at[-1]}` takes true or false", data)
        return data

    def _error(self, at: KeyPath, message: str, value: object = None) -> ModelError:
        texts = [text for text in (value, at[-1]) if isinstance(text, str)]
        if odd := [c for c in "".join(texts) if not c.isprintable() or c in CURLY_QUOTES]:
            message += f"; it holds the character {named(odd[0])}"
        if at == ("run", 0) and "run" not in tomllib.loads(self._source.text):
            return self._source.error(1, 1, message)
        return self._source.error(*place_of(self._source.text, at, value), message)


def _items(data: Any) -> list[Any]:
    return data if isinstance(data, list) else [data]
