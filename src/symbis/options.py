"""How queries are to be asked. Each calculus reads the options that mean something to it."""

from pathlib import Path

from symbis.support.records import dataclass
from symbis.support.team import Portion

SOLVERS = ("z3", "cvc5")
UNBOUNDED = "unbounded"  # what a user writes in place of a number of sessions


@dataclass(frozen=True)
class Options:
    timeout: float | None = None
    max_memory: float | None = None
    semantics: str = "private"
    sessions: int | None = None
    kind: str | None = None
    dump_smt: Path | None = None
    proof: bool = False
    smt: str = "z3"
    reductions: frozenset[str] | None = None  # those that stay on; None for all
    jobs: int = 1  # the cores that one query may use
    portion: Portion | None = None  # see run/parts.py
    unbounded: bool = False  # only a proof for any number of sessions counts; `sessions` is None
    certify: bool = False  # see run/certify.py
