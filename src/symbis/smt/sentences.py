"""Quantifier-free sentences over integers, datatypes and uninterpreted functions."""

from collections.abc import Iterable, Sequence
from typing import Protocol

from symbis.support.records import NamedTuple


class Declared(NamedTuple):
    """A constant or an uninterpreted function."""

    name: str
    arguments: tuple[str, ...]
    sort: str


class Sentence:
    """An operator of SMT-LIB, a number or a declared symbol, applied to `args`.

    Sentences are compared by identity, so a shared part is translated once.
    """

    __slots__ = ("args", "operator", "sort")

    def __init__(self, operator: str | int | Declared, *args: "Sentence", sort: str = "Bool"):
        self.operator = operator
        self.args = args
        self.sort = operator.sort if isinstance(operator, Declared) else sort


# Each datatype with its constructors, and each of these with its selectors and their sorts.
Datatypes = dict[str, dict[str, dict[str, str]]]


class Backend(Protocol):
    def limit(self, milliseconds: int) -> None:
        """The time for each later question."""

    def satisfiable(self, sentences: Sequence[Sentence]) -> bool:
        """Of their conjunction. Raises `Undecided` if the solver cannot tell."""


class Script:
    """Writes sentences as SMT-LIB, defining each part once."""

    def __init__(self, datatypes: Datatypes) -> None:
        self._texts: dict[Sentence, str] = {}
        self._declared: set[Declared] = set()
        self._pending = ["(set-logic ALL)"]
        if datatypes:
            sorts = " ".join(f"({sort} 0)" for sort in datatypes)
            bodies = "\n  ".join(_constructors(cases) for cases in datatypes.values())
            self._pending.append(f"(declare-datatypes ({sorts}) (\n  {bodies}))")

    def write(self, sentences: Iterable[Sentence]) -> tuple[str, str]:
        """The definitions that earlier calls did not give, and the assertions."""
        assertions = [f"(assert {self._text(sentence)})\n" for sentence in sentences]
        definitions, self._pending = self._pending, []
        return "".join(f"{line}\n" for line in definitions), "".join(assertions)

    def _text(self, sentence: Sentence) -> str:
        if sentence in self._texts:
            return self._texts[sentence]
        operator = sentence.operator
        if isinstance(operator, Declared):
            if operator not in self._declared:
                self._declared.add(operator)
                sorts = " ".join(operator.arguments)
                self._pending.append(f"(declare-fun {operator.name} ({sorts}) {operator.sort})")
            text = operator.name
        elif isinstance(operator, int):
            text = str(operator) if operator >= 0 else f"(- {-operator})"
        else:
            text = operator
        if sentence.args:
            body = " ".join([text, *[self._text(arg) for arg in sentence.args]])
            text = f"d{len(self._texts)}"
            self._pending.append(f"(define-fun {text} () {sentence.sort} ({body}))")
        self._texts[sentence] = text
        return text


def _constructors(cases: dict[str, dict[str, str]]) -> str:
    written = [
        " ".join([name, *[f"({selector} {sort})" for selector, sort in fields.items()]])
        for name, fields in cases.items()
    ]
    return "(" + " ".join(f"({case})" for case in written) + ")"
