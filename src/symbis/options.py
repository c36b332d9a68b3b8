"""How queries are to be asked. Each calculus reads the options that mean something to it."""

import contextlib

from symbis.support.recall import Recall
from symbis.support.records import dataclass
from symbis.support.team import Portion

SOLVERS = ("z3", "cvc5")
UNBOUNDED = "unbounded"  # what a user writes in place of a number of sessions


def bound(text: str) -> int | str:
    """What `--sessions` takes."""
    if text == UNBOUNDED:
        return text
    with contextlib.suppress(ValueError):
        if int(text) >= 1:
            return int(text)
    raise ValueError(f"it must be a whole number from 1 on, or {UNBOUNDED}, not {text!r}")


@dataclass(frozen=True)
class Options:
    timeout: float | None = None
    max_memory: float | None = None
    semantics: str = "private"
    sessions: int | None = None
    kind: str | None = None
    dump_smt: str | None = None  # a folder
    proof: bool = False
    smt: str = "z3"
    reductions: frozenset[str] | None = None  # those that stay on; None for all
    jobs: int = 1  # the cores that one query may use
    portion: Portion | None = None  # see run/parts.py
    unbounded: bool = False  # only a proof for any number of sessions counts; `sessions` is None
    certify: bool = False  # see run/certify.py
    recall: Recall | None = None  # see batch/dispatch.py
