"""The loop of a worker process, and the messages that it exchanges with the pool."""

import gc
import multiprocessing
import os
import signal
import sys
import threading
import traceback
from collections.abc import Callable, Iterable, Sequence
from multiprocessing.connection import Connection
from typing import Any, TypeAlias

from symbis.options import Options
from symbis.results import Result
from symbis.run.calculi import read_model
from symbis.run.query import decide_together
from symbis.support.budget import Progress
from symbis.support.collector import collect_rarely
from symbis.support.records import NamedTuple, dataclass
from symbis.syntax.model import Model
from symbis.syntax.source import Source

_PR_SET_PDEATHSIG = 1


class Started(NamedTuple):
    """The model is read, and the query's limits count from now."""


class Published(NamedTuple):
    results: tuple[Result, ...]


class Done(NamedTuple):
    value: Any


class Crash(NamedTuple):
    summary: str
    details: str


class Desk:
    """What a worker lends to each piece of work."""

    def __init__(self, connection: Connection, inherited: Iterable[Model] = ()) -> None:
        self._connection = connection
        self._inherited = {model._source: model for model in inherited}
        self._model: Model | None = None

    def read(self, source: Source) -> Model:
        """The last model is kept, since its other queries tend to come next."""
        if self._model is None or self._model._source != source:
            self._model = self._inherited.get(source) or read_model(source)
        return self._model

    def start(self) -> None:
        self._connection.send(Started())

    def report(self, progress: Progress) -> None:
        self._connection.send(progress)

    def publish(self, results: Sequence[Result]) -> None:
        self._connection.send(Published(tuple(results)))


Work: TypeAlias = Callable[[Desk], object]  # it and what it returns are pickled


@dataclass(frozen=True)
class Job:
    """Carries text, since a deep syntax tree cannot be pickled."""

    source: Source
    queries: tuple[int, ...]
    options: Options

    def __call__(self, desk: Desk) -> list[Result]:
        model = desk.read(self.source)
        queries = [model.queries[number - 1] for number in self.queries]
        desk.start()
        return decide_together(model, queries, self.options, desk.report, desk.publish)


def serve(
    connection: Connection,
    outlive_parent: Callable[[], object] | None = None,
    inherited: Iterable[Model] = (),
) -> None:
    """`outlive_parent` returns when the parent is gone, if `multiprocessing` did not start this.

    `inherited` are the models that the parent had read when it forked.
    """
    for name in ("SIGINT", "SIGHUP"):  # a terminal sends these to all, and the parent handles them
        if hasattr(signal, name):
            signal.signal(getattr(signal, name), signal.SIG_IGN)
    signal.signal(signal.SIGTERM, signal.SIG_DFL)
    _end_with_parent(outlive_parent)
    collect_rarely()
    try:
        _answer(connection, Desk(connection, inherited))
    except (EOFError, OSError):
        return


def _answer(connection: Connection, desk: Desk) -> None:
    while True:
        work: Work = connection.recv()
        try:
            connection.send(Done(work(desk)))
        except Exception as error:
            summary = f"{type(error).__name__}: {error}"
            connection.send(Crash(summary, traceback.format_exc(limit=-20)))
        gc.collect()


def _end_with_parent(wait: Callable[[], object] | None) -> None:
    """Without a thread where the system can see to it, since a search may fork its helpers."""
    if wait is None:
        parent = multiprocessing.parent_process()
        assert parent is not None
        if sys.platform == "linux" and _ask_to_be_killed() and os.getppid() == parent.pid:
            return
        wait = parent.join
    threading.Thread(target=_exit_after, args=(wait,), daemon=True).start()


def _ask_to_be_killed() -> bool:
    try:
        import ctypes

        return not ctypes.CDLL(None).prctl(_PR_SET_PDEATHSIG, ctypes.c_ulong(signal.SIGKILL))
    except (ImportError, OSError, AttributeError):
        return False


def _exit_after(wait: Callable[[], object]) -> None:
    wait()
    os._exit(1)
