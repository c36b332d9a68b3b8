"""A model with all that it reads, as it was at one moment.

A job reads its snapshot and no file of the user's. So it can run on another machine, and an edit
in the middle of the night cannot put a verdict under the key of another text.
"""

import contextlib
import hashlib
import os
import re
import tempfile
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import fields, is_dataclass
from functools import partial
from pathlib import Path
from typing import Any, TypeVar

from symbis.batch.modules import Modules, modules_of
from symbis.support.records import dataclass, replace
from symbis.syntax.diagnostics import ModelError
from symbis.syntax.imports import BLANK, NAME, STRING, header, linked
from symbis.syntax.library import library
from symbis.syntax.source import Source, is_proverif, library_file, read_source

T = TypeVar("T")

_PSI = rf"calculus\b{BLANK}psi{BLANK}\({BLANK}({NAME}|{STRING})"


@dataclass(frozen=True)
class Snapshot:
    source: Source  # with its imports linked
    libraries: tuple[Source, ...] = ()  # of a .pv model
    instances: tuple[Source, ...] = ()  # of a psi model; each extends the next
    modules: Modules | None = None

    @property
    def sources(self) -> list[Source]:
        """In an order that depends on the contents alone. The model is first."""
        targets = [link.target for link in self.source.links or ()]
        every = (self.source, *targets, *self.libraries, *self.instances)
        unique: dict[str, Source] = {}
        for source in every:
            if isinstance(source, Source):
                unique.setdefault(source.file, source)
        return [*unique.values()]

    @property
    def names(self) -> list[str]:
        return [source.file for source in self.sources]

    def digest(self) -> str:
        """Of the contents and of which file imports which, but not of where they are kept."""
        number = {name: position for position, name in enumerate(self.names)}
        contents = (
            self.source.file.rpartition(".")[2].lower(),  # the suffix picks the language
            [source.text for source in self.sources],
            [
                (number[importer], spelling, number.get(target.file))
                for importer, spelling, target in self.source.links or ()
            ],
            [number[source.file] for source in self.libraries],
            [number[source.file] for source in self.instances],
            self.modules,
        )
        return hashlib.sha256(ascii(contents).encode()).hexdigest()

    @contextlib.contextmanager
    def unpacked(self) -> Iterator[tuple[Source, dict[str, str]]]:
        """The source to read, and the true name of each temporary file that it leads to."""
        if not (self.libraries or self.instances or self.modules):
            yield self.source, {}
            return
        with contextlib.ExitStack() as stack:
            folder = Path(stack.enter_context(tempfile.TemporaryDirectory(prefix="symbis-")))
            if self.modules:
                stack.enter_context(self.modules.importable(folder))
            source, names = self.source, {}
            for number, other in enumerate((*self.libraries, *self.instances), 1):
                text = _extending(other.text, number + 1) if self.instances else other.text
                (folder / str(number)).write_text(text, encoding="utf-8-sig")
                names[str(folder / str(number))] = other.file
            if self.libraries:
                source = replace(source, libraries=tuple(names))
            if self.instances:
                source = Source(str(folder / "0"), _extending(source.text, 1))
                names[source.file] = self.source.file
            yield source, names


def take_snapshot(
    source: Source, libraries: Iterable[str] = (), theories: Iterable[tuple[str, str]] = ()
) -> Snapshot:
    """Parses nothing, so it is quick. Raises `ModelError` for a file that cannot be read."""
    if header(_PSI, source.text):
        return _with_instances(source)
    if is_proverif(source.file):
        files = dict.fromkeys(map(library_file, libraries))
        return Snapshot(source, libraries=tuple(map(read_source, files)))
    return Snapshot(linked(source, theories))


def _with_instances(main: Source) -> Snapshot:
    source, chain, modules = main, {os.path.realpath(main.file): main}, None
    while (found := header(_PSI, source.text)) and f"psi/{found[1]}" not in library():
        refusal = partial(source.diagnostic_at, found.start(1))
        if not found[1].startswith('"'):
            from symbis.psi.reader.plugins import PREFIX  # slow to import, and seldom needed

            try:
                modules = modules_of(PREFIX + found[1])
            except OSError as error:
                raise ModelError(refusal(f"cannot read {PREFIX}{found[1]}: {error}")) from None
            break
        file = os.path.join(os.path.dirname(source.file), found[1][1:-1])
        if not os.path.isfile(file):
            raise ModelError(refusal(f"there is no file {file}"))
        if os.path.realpath(file) in chain:
            raise ModelError(refusal("this instance extends itself"))
        source = chain[os.path.realpath(file)] = read_source(file)
    return Snapshot(main, instances=tuple(chain.values())[1:], modules=modules)


def _extending(text: str, number: int) -> str:
    """Points a quoted header at the file `number`, and leaves every column where it was."""
    found = header(_PSI, text)
    if found is None or not found[1].startswith('"'):
        return text
    return text[: found.start(1)] + f'"{number}"'.ljust(len(found[1])) + text[found.end(1) :]


def renamed(data: T, names: Mapping[str, str]) -> T:
    """Results or diagnostics, with each file that they mention called as in `names`."""
    names = {old: new for old, new in names.items() if old != new}
    mention = "(?<= of )(?:" + "|".join(map(re.escape, sorted(names, key=len, reverse=True))) + ")"

    def walk(value: Any, field: str) -> Any:
        if isinstance(value, tuple):
            return tuple(walk(item, field) for item in value)
        if is_dataclass(value) and not isinstance(value, type):
            given = [field.name for field in fields(value) if field.init]
            return replace(value, **{name: walk(getattr(value, name), name) for name in given})
        if field in ("reason", "message") and isinstance(value, str):
            return re.sub(mention, lambda match: names[match[0]], value)
        return names.get(value, value) if field == "file" else value

    changed: T = walk(data, "") if names else data
    return changed
