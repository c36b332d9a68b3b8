"""Standard streams and signals, set up so that neither costs a run its reports."""

import contextlib
import errno
import io
import os
import signal
import sys
import time
from collections.abc import Iterator
from typing import TextIO

from symbis.cli.status import Status

SECONDS_PER_LOG_LINE = 30.0  # of progress, where standard error is no terminal
_SECONDS_OF_ECHO = 1.0  # `timeout` sends its signal twice, and so may an impatient hand
_STOPS = [getattr(signal, name) for name in ("SIGTERM", "SIGHUP") if hasattr(signal, name)]


class _Stream(io.TextIOWrapper):
    """After a `failure`, what is written goes nowhere, and the command can finish in order."""

    failure: OSError | None = None

    def write(self, text: str) -> int:
        with self._noting_failure():
            super().write(text)
        return len(text)

    def flush(self) -> None:
        with self._noting_failure():
            super().flush()

    @contextlib.contextmanager
    def _noting_failure(self) -> Iterator[None]:
        try:
            yield
        except OSError as error:
            self.failure = self.failure or error
            with open(os.devnull, "wb") as nowhere:
                os.dup2(nowhere.fileno(), self.fileno())


def _guarded(stream: TextIO | None) -> TextIO:
    if stream is None:  # it was closed before the start
        closed = _Stream(io.FileIO(os.devnull, "w"), errors="replace")
        closed.failure = OSError(errno.EBADF, "it is closed")
        return closed
    if not isinstance(stream, io.TextIOWrapper):
        return stream
    # With `replace`, a comment need not fit the terminal's encoding.
    return _Stream(
        stream.buffer, stream.encoding, "replace", None, stream.line_buffering, stream.write_through
    )


def guard_streams() -> None:
    sys.stdout, sys.stderr = _guarded(sys.stdout), _guarded(sys.stderr)


def output_failure() -> OSError | None:
    return sys.stdout.failure if isinstance(sys.stdout, _Stream) else None


def output_status() -> Status | None:
    """At the end of a command: whether its output was lost. Says so, unless the reader left."""
    sys.stdout.flush()
    failure = output_failure()
    if failure is None:
        return None
    if isinstance(failure, BrokenPipeError):
        return Status.CLOSED_PIPE
    print(f"symbis: cannot write to standard output: {failure.strerror}", file=sys.stderr)
    return Status.BAD_INPUT


def stop_on_signals() -> None:
    """SIGTERM and SIGHUP then act as Ctrl-C does. One that is ignored, as by `nohup`, stays so."""
    for number in (signal.SIGINT, *_STOPS):
        if signal.getsignal(number) != signal.SIG_IGN:
            signal.signal(number, _stop)


def _stop(*_: object) -> None:
    """Signals tend to come twice, and the second would lose the results so far."""
    first = time.monotonic()

    def again(*_: object) -> None:
        if time.monotonic() > first + _SECONDS_OF_ECHO:
            _stop()

    if signal.getsignal(signal.SIGINT) != signal.SIG_IGN:
        signal.signal(signal.SIGINT, again)
    for number in _STOPS:
        signal.signal(number, signal.SIG_IGN)
    raise KeyboardInterrupt


@contextlib.contextmanager
def report_file(file: str) -> Iterator[TextIO]:
    """A report is the last thing that a run does, so no signal is let cut a file of it short."""
    before = {}
    with open(file, "w", encoding="utf-8", newline="") as stream:
        with contextlib.suppress(ValueError):  # only the main thread has signals
            for number in (signal.SIGINT, *_STOPS) if os.path.isfile(file) else ():
                before[number] = signal.signal(number, signal.SIG_IGN)
        try:
            yield stream
            stream.flush()
        finally:
            for number, handler in before.items():
                signal.signal(number, handler)
