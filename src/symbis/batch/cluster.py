"""Workers on a Dask cluster. Only this module and `remote` need the `cluster` extra."""

import contextlib
import logging
import pickle
import queue
import threading
import time
import uuid
from collections.abc import Iterator
from concurrent.futures import CancelledError
from typing import Any

from distributed import Client, KilledWorker
from distributed.comm.core import CommClosedError

from symbis.batch import remote
from symbis.batch.dispatch import ClusterError
from symbis.batch.product import fingerprint
from symbis.run.pool import Lost, Outcome
from symbis.run.worker import Work
from symbis.support.limits import MEGABYTE, Limits

_SECONDS_TO_CONNECT = 10
_SECONDS_PER_CENSUS = 1.0


class Cluster:
    """Each thread of each Dask worker runs one job. Workers may come and go."""

    def __init__(self, address: str) -> None:
        self._address = address
        self._futures: dict[int, Any] = {}
        self._finished: queue.SimpleQueue[tuple[int, bytes | BaseException]] = queue.SimpleQueue()
        self._run = uuid.uuid4().hex
        # It would log a traceback for each failure that `ClusterError` puts in one line.
        logging.getLogger("distributed.client").setLevel(logging.CRITICAL)
        with self._explained():
            client: Any = Client
            self._client = client(address, timeout=_SECONDS_TO_CONNECT, set_as_default=False)
        self._take_census()

    def megabytes_per_thread(self) -> float | None:
        """The least that a worker allows itself, if any says."""
        with self._explained():
            workers = self._client.sync(self._client.scheduler.identity)["workers"].values()
        shares = [
            w["memory_limit"] / w["nthreads"] / MEGABYTE for w in workers if w["memory_limit"]
        ]
        return min(shares, default=None)

    def start(self, ticket: int, work: Work, limits: Limits) -> None:
        # As bytes, so that a worker compares its code with ours before it loads any class.
        payload, key = pickle.dumps((work, limits)), f"symbis-{self._run}-{ticket}"
        with self._explained():
            future = self._client.submit(remote.run, fingerprint(), payload, key=key, pure=False)
        self._futures[ticket] = future
        # A thread each, since `result` blocks anew if the worker that holds it is killed.
        threading.Thread(target=self._collect, args=(ticket, future), daemon=True).start()

    def _collect(self, ticket: int, future: Any) -> None:
        try:
            self._finished.put((ticket, future.result()))
        except BaseException as error:
            self._finished.put((ticket, error))

    def cancel(self, ticket: int) -> None:
        with self._explained():
            self._futures.pop(ticket).cancel()

    def recall(self, ticket: int) -> None:
        """A request may be lost, since it is repeated. A worker that hangs must hold up nothing."""

        def ask(key: str) -> None:
            with contextlib.suppress(Exception):
                self._client.run(remote.recall, key, on_error="ignore")

        threading.Thread(target=ask, args=(self._futures[ticket].key,), daemon=True).start()

    def wait(self, seconds: float) -> list[tuple[int, Outcome]]:
        """One at a time, so that an error takes no finished result with it."""
        if time.monotonic() > self._next_census:
            self._take_census()
        try:
            ticket, answer = self._finished.get(timeout=seconds)
        except queue.Empty:
            return []
        if ticket not in self._futures:  # it was cancelled
            return []
        self._futures.pop(ticket).release()
        return [(ticket, self._outcome(answer))]

    def interrupt(self) -> list[tuple[int, Lost]]:
        """What a job has published stays on its machine until the job ends."""
        return []

    def _outcome(self, answer: bytes | BaseException) -> Outcome:
        if isinstance(answer, bytes):
            outcome: Outcome = pickle.loads(answer)
            return outcome
        if isinstance(answer, KilledWorker):
            return Lost("the Dask worker died, each time that the job was tried")
        if isinstance(answer, CancelledError | CommClosedError):
            raise ClusterError(f"{self._address}: the connection to the scheduler was lost")
        cause = answer if isinstance(answer, remote.Unfit) else f"{type(answer).__name__}: {answer}"
        raise ClusterError(f"{self._address}: a worker cannot run the job: {cause}")

    def _take_census(self) -> None:
        with self._explained():
            self.size: int = sum(self._client.nthreads().values())
        self._next_census = time.monotonic() + _SECONDS_PER_CENSUS

    def close(self) -> None:
        """The scheduler then drops this run's jobs, as it does if the run is killed."""
        with contextlib.suppress(OSError):
            self._client.close(timeout=_SECONDS_TO_CONNECT)

    @contextlib.contextmanager
    def _explained(self) -> Iterator[None]:
        try:
            yield
        except Exception as error:  # Dask has no class of its own for these
            raise ClusterError(f"{self._address}: cannot use the scheduler: {error}") from None
