"""Starts worker processes, which end with their parent however that ends.

Linux forks them without `multiprocessing`, whose import takes longer than a small query.
"""

import contextlib
import os
import signal
import sys
from collections.abc import Sequence
from typing import Any, Protocol

from symbis.run.worker import Connection, serve
from symbis.support import channel
from symbis.syntax.model import Model

_FORKS = sys.platform == "linux"


class Process(Protocol):
    @property
    def pid(self) -> int | None: ...

    @property
    def exitcode(self) -> int | None: ...

    def kill(self) -> None: ...

    def join(self) -> None: ...


def start(models: Sequence[Model]) -> tuple[Process, Connection]:
    """A forked worker need not read the `models` again."""
    return _fork(models) if _FORKS else _spawn()


def wait(connections: Sequence[Any], seconds: float) -> None:
    """Until one of those that `start` gave has a message."""
    if _FORKS:
        channel.wait([connection.fileno() for connection in connections], seconds)
    else:
        import multiprocessing.connection

        multiprocessing.connection.wait(connections, seconds)


class _Fork:
    def __init__(self, pid: int, lifeline: int) -> None:
        self.pid, self._lifeline = pid, lifeline
        self.exitcode: int | None = None
        self._is_gone = False

    def kill(self) -> None:
        if not self._is_gone:
            with contextlib.suppress(ProcessLookupError):
                os.kill(self.pid, signal.SIGKILL)

    def join(self) -> None:
        if not self._is_gone:
            with contextlib.suppress(ChildProcessError):  # where SIGCHLD is ignored
                self.exitcode = os.waitstatus_to_exitcode(os.waitpid(self.pid, 0)[1])
            self._is_gone = True
            os.close(self._lifeline)


def _fork(models: Sequence[Model]) -> tuple[Process, Connection]:
    (ours, theirs), (watched, lifeline), parent = channel.channel(), os.pipe(), os.getpid()
    for stream in filter(None, (sys.stdout, sys.stderr)):
        stream.flush()  # or the child could write it again
    try:
        pid = os.fork()
        if not pid:
            _die_when_closed(watched)
            os.close(lifeline)
            ours.close()
            serve(theirs, None, models)
    finally:
        if os.getpid() != parent:
            os._exit(1)
    theirs.close()
    os.close(watched)
    return _Fork(pid, lifeline), ours


def _die_when_closed(pipe: int) -> None:
    """The system sees to it, since a thread would be in the way when a search forks its helpers.

    A later worker holds the other end too, so the workers of a dead parent go last to first.
    """
    import fcntl

    with contextlib.suppress(OSError):  # then a worker ends when it next reports
        fcntl.fcntl(pipe, fcntl.F_SETOWN, os.getpid())
        fcntl.fcntl(pipe, fcntl.F_SETSIG, signal.SIGKILL)
        fcntl.fcntl(pipe, fcntl.F_SETFL, os.O_ASYNC)


def _spawn() -> tuple[Process, Connection]:
    import multiprocessing

    context = multiprocessing.get_context("spawn")
    ours, theirs = context.Pipe()
    process = context.Process(target=serve, args=(theirs, _outlive_parent), daemon=True)
    process.start()
    theirs.close()
    return process, ours


def _outlive_parent() -> None:
    import multiprocessing

    parent = multiprocessing.parent_process()
    assert parent is not None
    parent.join()
