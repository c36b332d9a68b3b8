"""The work that a batch gives to worker processes, here or on a cluster.

Reading a model is work too: it may be slow, and an instance in Python may do anything.
"""

import signal
import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager

from symbis.batch.product import fingerprint
from symbis.batch.snapshot import Snapshot, renamed
from symbis.options import Options
from symbis.results import Result
from symbis.run.calculi import read_model, replicates, together
from symbis.run.parts import Part, decide_part
from symbis.run.query import decide_together, unknown
from symbis.run.worker import Desk
from symbis.support.recall import HandedBack, Recall
from symbis.support.records import NamedTuple, dataclass, replace
from symbis.syntax.diagnostics import Diagnostic, ModelError
from symbis.syntax.model import Model


@dataclass(frozen=True)
class Question:
    """A query as data. Those of one `group` are answered by one search."""

    posed: Result  # with no verdict yet
    group: int
    line: int
    title: str
    expect: str | None
    replicates: bool = False  # its process has a `!P`


@dataclass(frozen=True)
class Outline:
    """All that a coordinator needs to know of a model, so that it never parses one."""

    questions: tuple[Question, ...]
    warnings: tuple[Diagnostic, ...]
    imported: tuple[int, ...]  # which of the snapshot's sources
    doubts: tuple[Diagnostic, ...] = ()  # the warnings that a check takes for errors


@dataclass(frozen=True)
class Read:
    snapshot: Snapshot
    options: Options

    def __call__(self, desk: Desk) -> Outline | Diagnostic:
        try:
            with _opened(self.snapshot, desk) as (model, names):
                return renamed(self._outline(model, names), names)
        except ModelError as error:
            return error.diagnostic

    def _outline(self, model: Model, names: dict[str, str]) -> Outline:
        groups = {query.number: group[0].number for group in together(model) for query in group}
        questions = [
            Question(
                unknown(model, query, self.options, None),
                groups[query.number],
                query.line,
                query._title(),
                query.expect,
                replicates(model, query),
            )
            for query in model.queries
        ]
        read = {names.get(source.file, source.file) for source in model._imported.values()}
        imported = [number for number, name in enumerate(self.snapshot.names) if name in read]
        return Outline(tuple(questions), model.warnings, tuple(imported), model._doubts)


@dataclass(frozen=True)
class Decide:
    snapshot: Snapshot
    queries: tuple[int, ...]
    options: Options

    def __call__(self, desk: Desk) -> tuple[Result, ...]:
        with _opened(self.snapshot, desk) as (model, names):
            queries = [model.queries[number - 1] for number in self.queries]

            def publish(results: Sequence[Result]) -> None:
                desk.publish(renamed(tuple(results), names))

            desk.start()
            results = decide_together(model, queries, self.options, desk.report, publish)
            return renamed(tuple(results), names)

    def split(self, count: int) -> list["DecidePart"]:
        [query] = self.queries
        return DecidePart(self.snapshot, query, self.options, 0, 1).split(count)


@dataclass(frozen=True)
class DecidePart:
    snapshot: Snapshot
    query: int
    options: Options
    number: int
    parts: int

    def __call__(self, desk: Desk) -> Part:
        with _opened(self.snapshot, desk) as (model, names):
            query = model.queries[self.query - 1]
            desk.start()
            part = decide_part(model, query, self.options, self.number, self.parts, desk.report)
            return part._replace(result=renamed(part.result, names))

    def split(self, count: int) -> list["DecidePart"]:
        """A part has the subtrees whose slot leaves its `number` when divided by `parts`."""
        numbers = range(self.number, count * self.parts, self.parts)
        return [replace(self, number=number, parts=count * self.parts) for number in numbers]


class Remainder(NamedTuple):
    """What a job hands back: all of its subtrees but the `clean` ones."""

    clean: frozenset[str]
    seconds: float


@dataclass(frozen=True)
class Recallable:
    """`work`, which may end with a `Remainder` if its process gets the signal `SIGUSR1`."""

    work: Decide | DecidePart
    clean: frozenset[str] = frozenset()

    def __call__(self, desk: Desk) -> tuple[Result, ...] | Part | Remainder:
        recall, started = Recall(self.clean), time.monotonic()
        signal.signal(signal.SIGUSR1, lambda *_: recall.ask())
        try:
            return replace(self.work, options=replace(self.work.options, recall=recall))(desk)
        except HandedBack:
            return Remainder(frozenset(recall.clean), time.monotonic() - started)
        finally:
            signal.signal(signal.SIGUSR1, signal.SIG_IGN)


def identify(_: Desk) -> str:
    return fingerprint()


@contextmanager
def _opened(snapshot: Snapshot, desk: Desk) -> Iterator[tuple[Model, dict[str, str]]]:
    with snapshot.unpacked() as (source, names):
        try:
            # With another instance in Python, the same text is another model.
            model = read_model(source) if snapshot.modules else desk.read(source)
        except ModelError as error:
            found = renamed(error.diagnostic, names)
            for true in snapshot.sources if snapshot.instances else ():  # headers were rewritten
                if true.file == found.file:
                    found = true.diagnostic(found.line, found.column, found.message)
            raise ModelError(found) from None
        yield model, names
