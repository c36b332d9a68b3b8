"""The command's entry point."""

import atexit
import gc
import os
import sys

from symbis.cli.session import Request, Session
from symbis.cli.shortcut import usual_request
from symbis.cli.status import Status
from symbis.cli.streams import guard_streams, output_status, stop_on_signals
from symbis.support.collector import collect_rarely

_WORSE_THAN_LOST_OUTPUT = (Status.INTERRUPTED, Status.INTERNAL_ERROR)


def main() -> None:
    collect_rarely()
    stop_on_signals()
    guard_streams()
    request = usual_request(sys.argv[1:])
    status = _run(request)
    lost = output_status()
    status = status if lost is None or status in _WORSE_THAN_LOST_OUTPUT else lost
    if request is not None and isinstance(status, int) and sys.getprofile() is None:
        atexit._run_exitfuncs()
        sys.stdout.flush()
        sys.stderr.flush()
        os._exit(status)  # freeing each object would be a large part of a small run
    atexit.register(gc.freeze)  # and so would the last collection
    sys.exit(status)


def _run(request: Request | None) -> int | str | None:
    try:
        if request is not None:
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
