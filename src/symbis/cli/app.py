"""The command's entry point."""

import atexit
import gc
import sys

from symbis.cli.session import Session
from symbis.cli.shortcut import usual_request
from symbis.cli.status import Status
from symbis.cli.streams import guard_streams, output_status, stop_on_signals
from symbis.support.collector import collect_rarely

_WORSE_THAN_LOST_OUTPUT = (Status.INTERRUPTED, Status.INTERNAL_ERROR)


def main() -> None:
    collect_rarely()
    atexit.register(gc.freeze)  # the last collection is a large part of a small run
    stop_on_signals()
    guard_streams()
    status = _run()
    lost = output_status()
    sys.exit(status if lost is None or status in _WORSE_THAN_LOST_OUTPUT else lost)


def _run() -> int | str | None:
    try:
        if request := usual_request(sys.argv[1:]):
            return Session(request).run()
        from symbis.cli.commands import app

        app(prog_name="symbis")
    except SystemExit as stop:
        return stop.code
    except KeyboardInterrupt:
        return Status.INTERRUPTED
    except Exception:
        import traceback

        details = traceback.format_exc(limit=-20)
        print(f"symbis: internal error; please report it.\n{details}", file=sys.stderr)
        return Status.INTERNAL_ERROR
    return Status.SUCCESS
