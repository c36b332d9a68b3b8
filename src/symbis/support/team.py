"""Shares out the subtrees of a depth-first search among forked copies of it."""

import contextlib
import mmap
import os
import signal
import warnings
import zlib
from collections.abc import Hashable
from typing import TYPE_CHECKING, NoReturn

from symbis.support.budget import Budget, Undecided
from symbis.support.records import dataclass

if TYPE_CHECKING:
    from multiprocessing.connection import Connection

_SLOTS = 2**20
CAN_FORK = hasattr(os, "fork")


class Team:
    """Every member walks the top of the tree. A subtree belongs to the first to reach it."""

    def __init__(self, size: int, budget: Budget) -> None:
        import multiprocessing  # slow to import, and a small run has no team

        self._owners = mmap.mmap(-1, _SLOTS)
        self._lock = multiprocessing.get_context("fork").Lock()
        self._budget = budget
        self._member = 1
        self._leader = os.getpid()
        self._helpers: dict[Connection, int] = {}
        self._report: Connection | None = None
        self._size = min(size, 255)

    @property
    def is_helper(self) -> bool:
        return self._member > 1

    def fork(self) -> None:
        """Returns in each member."""
        from multiprocessing import Pipe

        for member in range(2, self._size + 1):
            receiver, sender = Pipe(duplex=False)
            pid = _fork()
            if not pid:
                self._member, self._report, self._helpers = member, sender, {}
                self._budget.become_helper(self._leave_if_orphaned)
                return
            sender.close()
            self._helpers[receiver] = pid

    def _leave_if_orphaned(self, _: object) -> None:
        if os.getppid() != self._leader:
            os._exit(1)

    def owns(self, slot: int) -> bool:
        if not self._owners[slot]:
            with self._lock:
                self._owners[slot] = self._owners[slot] or self._member
        return self._owners[slot] == self._member

    def tell(self, report: object, is_last: bool = False) -> None:
        """Plain data for the leader. A verdict is told at once, since a limit may come any time."""
        assert self._report is not None
        budget = self._budget
        with contextlib.suppress(OSError):
            self._report.send((report, is_last, budget.states, budget.smt_queries))
        budget.states = budget.smt_queries = 0

    def leave(self, report: object) -> NoReturn:
        self.tell(report, is_last=True)
        os._exit(0)

    def reports(self, block: bool) -> list[object]:
        """The next of each helper. With `block`, waits for one if any is still at work."""
        from multiprocessing.connection import wait

        found = []
        while self._helpers:
            ready = wait(list(self._helpers), 0.01 if block else 0)
            for connection in [c for c in self._helpers if c in ready]:
                try:
                    report, is_last, states, smt_queries = connection.recv()
                except EOFError:
                    raise Undecided("a helper process died; out of memory?") from None
                if is_last:
                    os.waitpid(self._helpers.pop(connection), 0)
                self._budget.states += states
                self._budget.smt_queries += smt_queries
                found.append(report)
            if found or not block:
                break
            self._budget.check()
        return found

    def disband(self) -> None:
        for pid in self._helpers.values():
            os.kill(pid, signal.SIGKILL)
            os.waitpid(pid, 0)
        self._helpers = {}


def _fork() -> int:
    """Python warns of any other thread, since the child would inherit the locks that it holds.

    A worker has none, save where the build is compiled or the system is not Linux. Then they are
    the caller of `deeply` and the watcher of the parent, which wait throughout and hold no lock.
    """
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", ".*is multi-threaded", DeprecationWarning)
        return os.fork()


def slot_of(key: object) -> int:
    """The same in every process."""
    return zlib.crc32(repr(key).encode()) % _SLOTS


@dataclass
class Portion:
    """One of `count` fixed shares of the subtrees, for members that cannot talk to each other."""

    index: int
    count: int
    search: Hashable = None  # which search left out the others' subtrees, if one did

    def owns(self, slot: int) -> bool:
        return slot % self.count == self.index
