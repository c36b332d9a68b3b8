"""Reads the usual `symbis verify` without Click, whose import takes longer than a small query.

It has no messages. Whatever is unusual or wrong is left to the command in `verify.py`.
"""

import os
from collections.abc import Callable, Sequence
from typing import Any

from symbis.api import make_options
from symbis.cli.session import Request
from symbis.options import bound
from symbis.run.calculi import REDUCTIONS
from symbis.support.limits import cores
from symbis.support.records import replace

_FLAGS = ("--json", "--check", "--certify", "--parse-only")
_VALUES: dict[str, Callable[[str], Any]] = {
    "--jobs": int,
    "--timeout": float,
    "--max-memory": float,
    "--sessions": bound,
    "--semantics": str,
}


def usual_request(arguments: Sequence[str]) -> Request | None:
    # On Windows, Click also expands wildcards.
    if arguments[:1] != ["verify"] or os.name == "nt" or os.environ.get("_SYMBIS_COMPLETE"):
        return None
    try:
        return _request(arguments[1:])
    except (ValueError, StopIteration):
        return None


def _request(arguments: Sequence[str]) -> Request | None:
    given: dict[str, Any] = {}
    paths, libraries, words = [], [], iter(arguments)
    for word in words:
        if word in _FLAGS:
            given[word] = True
        elif word in _VALUES:
            given[word] = _VALUES[word](next(words))
        elif word in ("--lib", "-lib"):
            libraries.append(next(words))
        elif word.startswith("-"):
            return None
        else:
            paths.append(word)
    jobs = given["--jobs"] if "--jobs" in given else cores()
    if not paths or jobs < 1:
        return None
    limits = given.get("--timeout"), given.get("--max-memory")
    options = make_options(*limits, given.get("--semantics", "private"), given.get("--sessions"))
    return Request(
        tuple(paths),
        replace(options, reductions=frozenset(REDUCTIONS), certify="--certify" in given),
        jobs,
        as_json="--json" in given,
        check="--check" in given,
        parse_only="--parse-only" in given,
        libraries=tuple(libraries),
    )
