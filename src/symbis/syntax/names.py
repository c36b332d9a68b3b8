"""What every reader keeps while it goes through a source: where it is, and what is declared."""

from collections.abc import Collection, Iterable, Mapping
from contextlib import AbstractContextManager
from graphlib import CycleError, TopologicalSorter
from typing import Any, Generic, TypeVar

from symbis.syntax.diagnostics import ModelError, count, did_you_mean
from symbis.syntax.parser import MAX_NESTING, error_at, too_deep
from symbis.syntax.source import Source
from symbis.syntax.trees import Node, Token, labelled, position

MAX_DIGITS = 18

T = TypeVar("T")
K = TypeVar("K")


class _Depths(list[int]):
    """Of the open blocks. Every node has one, and `contextmanager` would be far slower."""

    def __enter__(self) -> None:
        pass

    def __exit__(self, *_: object) -> None:
        self.pop()


class Reading:
    """Makes the errors that point into `source`."""

    def __init__(self, source: Source, deepest: int = MAX_NESTING) -> None:
        self.source = source
        self._deepest = deepest
        self._depths = _Depths()

    def error(self, node: Node, message: str) -> ModelError:
        return error_at(self.source, node, message)

    def check_arity(self, name: Token, wanted: int, given: int) -> None:
        if wanted != given:
            takes = count(wanted, "argument") if wanted else "no arguments"
            raise self.error(name, f"`{name}` takes {takes}, but has {given} here")

    def one_of(self, word: Token, options: Collection[str], what: str) -> str:
        if word not in options:
            advice = did_you_mean(word, options) or f"; expected {' or '.join(options) or 'none'}"
            raise self.error(word, f"unknown {what} `{word}`{advice}")
        return str(word)

    def nested(self, node: Node, levels: int = 1) -> AbstractContextManager[None]:
        depth = self._depths[-1] + levels if self._depths else levels
        if depth > self._deepest:
            raise self.too_deep(node)
        self._depths.append(depth)
        return self._depths

    def too_deep(self, node: Node) -> ModelError:
        return self.error(node, too_deep(self._deepest))

    def text(self, before: Token, after: Token) -> str:
        return " ".join(self.source.text[before.end : after.start].split())


class Names(Reading, Generic[T]):
    """The declarations of a model, which may come from several sources."""

    def __init__(self, source: Source) -> None:
        super().__init__(source)
        self.meanings: dict[str, T] = {}
        self._places: dict[str, tuple[Source, int]] = {}

    def declare(self, name: Token, meaning: T) -> None:
        if name in self._places:
            source, line = self._places[name]
            where = f"line {line}" + ("" if source is self.source else f" of {source.file}")
            raise self.error(name, f"`{name}` is already declared on {where}")
        self.meanings[str(name)] = meaning
        self._places[str(name)] = (self.source, position(name)[0])

    def unknown(self, name: Token, what: str, candidates: Iterable[str]) -> ModelError:
        return self.error(
            name, f"`{name}` is not a declared {what}{did_you_mean(name, candidates)}"
        )

    def lookup(self, name: Token, kind: type[K], what: str) -> K:
        meaning = self.meanings.get(name)
        if not isinstance(meaning, kind):
            alike = [other for other, found in self.meanings.items() if isinstance(found, kind)]
            raise self.unknown(name, what, alike)
        return meaning

    def number(self, digits: Token) -> int:
        if len(digits.lstrip("0")) > MAX_DIGITS:
            raise self.error(digits, f"this number has more than the limit of {MAX_DIGITS} digits")
        return int(digits.lstrip("0") or "0")


def shape(node: Node) -> list[Any]:
    """Like `labelled`, and for a token its type and then itself."""
    return [node.type, node] if isinstance(node, Token) else labelled(node)


def cycle(graph: dict[T, list[T]]) -> list[T]:
    """Some cycle of `graph`, with its first node also at the end. Empty if there is none."""
    try:
        TopologicalSorter(graph).prepare()
    except CycleError as error:
        return list(error.args[1])[::-1]
    return []


class Shadowing:
    """While the block runs, the names of `inner` have those meanings.

    It ends with an error too, since reading goes on after a faulty lemma or hint.
    """

    def __init__(self, meanings: dict[str, T], inner: Mapping[str, T]) -> None:
        self._meanings: dict[str, Any] = meanings
        self._inner: Mapping[str, Any] = inner

    def __enter__(self) -> None:
        self._outer = {name: self._meanings.get(name) for name in self._inner}
        self._meanings.update(self._inner)

    def __exit__(self, *_: object) -> None:
        for name, meaning in self._outer.items():
            if meaning is None:
                del self._meanings[name]
            else:
                self._meanings[name] = meaning
