"""A model that has been read and checked."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any, Generic, TypeVar

from symbis.support.records import dataclass, field
from symbis.syntax.diagnostics import Diagnostic
from symbis.syntax.source import Source

# The types that a calculus has for a model's declarations, and for what a query asks. Code that
# serves every calculus leaves them out, which `TypeVar` allows only from Python 3.13 on.
if TYPE_CHECKING:
    import typing_extensions

    C = typing_extensions.TypeVar("C", default=Any)
    Q = typing_extensions.TypeVar("Q", default=Any)
else:
    C, Q = TypeVar("C"), TypeVar("Q")


@dataclass(frozen=True)
class Query(Generic[Q]):
    """`number` counts from 1 in source order. `expect` is the verdict of its `expect:` comment."""

    number: int
    kind: str
    line: int
    expect: str | None
    _texts: tuple[str, ...] = field(repr=False)
    _question: Q = field(repr=False, compare=False)
    _options: tuple[str, ...] = field(default=(), repr=False)  # what follows it in brackets
    _doubts: tuple[Diagnostic, ...] = field(default=(), repr=False, compare=False)  # of its file

    def _title(self, kind: str | None = None, texts: Sequence[str] | None = None) -> str:
        """As it is written, or with another `kind` and shorter `texts`."""
        arguments = f"({', '.join(texts or self._texts)})" if self._texts else ""
        options = f" [{', '.join(self._options)}]" if self._options else ""
        return f"{kind or self.kind}{arguments}{options}"


@dataclass(frozen=True)
class Model(Generic[C, Q]):
    """Made by `load` and `loads`. Fields with an underscore are for this package alone."""

    file: str
    queries: tuple[Query[Q], ...]
    warnings: tuple[Diagnostic, ...]
    _source: Source = field(repr=False)
    _context: C = field(repr=False, compare=False)
    _imported: dict[str | None, Source] = field(default_factory=dict, repr=False, compare=False)
    _calculus: str = field(default="", repr=False)  # its key in the table of calculi

    @property
    def _doubts(self) -> tuple[Diagnostic, ...]:
        """The warnings about its comments, which are errors under `--check`."""
        return tuple(doubt for query in self.queries for doubt in query._doubts)
