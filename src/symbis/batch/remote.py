"""What a thread of a Dask worker does with a job: it watches a process that runs it.

A thread cannot be stopped at a limit, and a process can. Dask's workers are daemons with many
threads, which may neither use `multiprocessing` nor fork safely, so the process is a new Python.
"""

import contextlib
import os
import pickle
import signal
import subprocess
import sys
from multiprocessing.connection import Pipe, wait
from typing import Any

from distributed import get_worker

from symbis.batch.jobs import identify
from symbis.batch.product import fingerprint
from symbis.run.pool import SECONDS_PER_POLL, Lost, Outcome, Worker
from symbis.run.worker import Done
from symbis.support.limits import Limits

# Standard input is a pipe that stays empty, and closes when the Dask worker is gone.
_PROGRAM = """\
import os, signal, sys
signal.signal(signal.SIGUSR1, signal.SIG_IGN)
from multiprocessing.connection import Connection
sys.path[:] = sys.argv[2:]
import symbis.batch.jobs, symbis.run.worker
symbis.run.worker.serve(Connection(int(sys.argv[1])), lambda: os.read(0, 1))
"""


class Unfit(Exception):
    """No job can run here."""


class _Python(subprocess.Popen[bytes]):
    @property
    def exitcode(self) -> int | None:
        return self.returncode

    def join(self) -> None:
        self.wait()
        if self.stdin is not None:
            self.stdin.close()


def run(product: str, payload: bytes) -> bytes:
    """The Dask task. Its name and arguments must stay, for `Unfit` to reach another release."""
    host: Any = get_worker()
    if fingerprint() != product:
        raise Unfit(f"{host.address} has other code of symbis; install the same, and restart it")
    work, limits = pickle.loads(payload)
    idle: list[Worker] = vars(host).setdefault("symbis_idle", [])
    worker = _fit(idle, limits) or _new_worker(host, product)
    outcome: Outcome | None = None
    busy: dict[str, Worker] = vars(host).setdefault("symbis_busy", {})
    busy[host.get_current_task()] = worker
    try:
        worker.begin(work, limits)
        outcome = _watch(worker, host)
    finally:
        busy.pop(host.get_current_task(), None)
        if isinstance(outcome, Done) and worker.is_fit_for(Limits()):
            idle.append(worker)
        else:
            worker.stop()
    return pickle.dumps(outcome)


def recall(key: str, dask_worker: Any) -> None:
    """Dask calls it on every worker. The one that runs the task passes the request on."""
    worker: Worker | None = vars(dask_worker).get("symbis_busy", {}).get(key)
    if worker is not None and worker.pid is not None and not worker.connection.closed:
        with contextlib.suppress(ProcessLookupError):
            os.kill(worker.pid, signal.SIGUSR1)


def _fit(idle: list[Worker], limits: Limits) -> Worker | None:
    while True:
        try:
            worker = idle.pop()  # other threads take from the list too
        except IndexError:
            return None
        if worker.is_fit_for(limits):
            return worker
        worker.stop()


def _new_worker(host: Any, product: str) -> Worker:
    """Waits for it to start, so that no job's time goes on that."""
    ours, theirs = Pipe()
    with theirs:
        process = _Python(
            [sys.executable, "-P", "-c", _PROGRAM, str(theirs.fileno()), *sys.path],
            stdin=subprocess.PIPE,
            pass_fds=[theirs.fileno()],
            env={**os.environ, "PYTHONHASHSEED": "0"},  # the parts of a query walk the same tree
        )
    worker = Worker(process, ours)
    worker.begin(identify, Limits())
    answer = _watch(worker, host)
    if isinstance(answer, Done) and answer.value != product:
        worker.stop()
        raise Unfit(f"symbis has changed on {host.address} since it started; restart it")
    return worker


def _watch(worker: Worker, host: Any) -> Outcome:
    """Dask cannot interrupt a task that was cancelled, or whose run was killed. It marks it."""
    if worker.connection.closed:
        return Lost("the worker process died as it started")
    task = host.state.tasks.get(host.get_current_task())
    while task is not None and task.state != "cancelled":
        wait([worker.connection.fileno()], SECONDS_PER_POLL)
        if outcome := worker.poll():
            return outcome
    worker.stop()
    return Lost("the job was cancelled")
