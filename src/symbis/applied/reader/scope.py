"""What each identifier stands for at a point in a model."""

import re
from contextlib import AbstractContextManager
from typing import TypeAlias

from symbis.applied.language.posing import too_large
from symbis.applied.language.process import Macro, Place
from symbis.applied.language.size import MAX_UNROLLED_SIZE
from symbis.syntax.diagnostics import Diagnostic, did_you_mean
from symbis.syntax.names import Reading, Shadowing
from symbis.syntax.source import Source
from symbis.syntax.trees import Node, Token, position
from symbis.terms.expression import Identifier, Role, Symbol

MAX_NESTING = 10_000
MAX_NUMBER = 10**9

Meaning: TypeAlias = Symbol | Macro | Identifier


class Scope(Reading):
    def __init__(self, source: Source, imported: bool = False) -> None:
        super().__init__(source, MAX_NESTING)
        self._imported = imported
        self.warnings: list[Diagnostic] = []
        self.meanings: dict[str, Meaning] = {}
        self.upcoming: dict[str, int] = {}  # the line of every declaration in the file
        self.places: dict[str, Place] = {}  # of the declarations so far
        self.records: dict[Symbol, str] = {}  # `an event` or `a table`, for those that are one

    def place(self, node: Node) -> Place:
        return Place(*position(node), self.source.file if self._imported else None)

    def warn(self, node: Node, message: str) -> None:
        self.warnings.append(self.source.diagnostic(*position(node), message))

    def declare(self, name: Token, meaning: Symbol | Macro) -> None:
        if name in self.places:
            raise self.error(name, f"`{name}` is already declared on {where(self.places[name])}")
        if re.fullmatch(r"ax_[0-9]+", name):
            raise self.error(
                name, f"`{name}` is reserved: attacks call the outputs ax_1, ax_2, ..."
            )
        self.meanings[str(name)] = meaning
        self.places[str(name)] = self.place(name)

    def lookup(self, name: Token, process: bool = False) -> Meaning:
        if name in self.meanings:
            return self.meanings[name]
        if name.type != "NAME":
            raise self.error(name, f"`{name}` may stand only in a recipe")
        if name in self.upcoming:
            raise self.error(
                name,
                f"`{name}` is used before its declaration on line {self.upcoming[name]} is "
                "complete; declarations come first, and do not recurse",
            )
        alike = [n for n, meaning in self.meanings.items() if isinstance(meaning, Macro) == process]
        raise self.error(name, f"`{name}` is not declared{did_you_mean(name, alike)}")

    def binding(self, identifiers: list[Identifier]) -> AbstractContextManager[None]:
        return Shadowing(self.meanings, {identifier.name: identifier for identifier in identifiers})

    def check_size(self, node: Node, size: int, what: str = "this process") -> None:
        if size > MAX_UNROLLED_SIZE:
            raise self.error(node, too_large(what))

    def number(self, digits: Token) -> int:
        """Capped, since every limit is lower and Python refuses very long integers."""
        significant = digits.lstrip("0") or "0"
        return int(significant) if len(significant) < len(str(MAX_NUMBER)) else MAX_NUMBER


def where(place: Place) -> str:
    return f"line {place.line}" + (f" of {place.file}" if place.file else "")


def describe(meaning: Meaning) -> str:
    if isinstance(meaning, Symbol):
        if meaning.role is Role.CONSTRUCTOR:
            return "a constructor" if meaning.arity else "a constant"
        return "a free name" if meaning.role is Role.NAME else "a destructor"
    return "a process" if isinstance(meaning, Macro) else "a variable or a restricted name"
