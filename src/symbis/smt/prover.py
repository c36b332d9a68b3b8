"""Has Z3 discharge obligations. Anything but `unsat` ends the query as `unknown`."""

import math
import os
from collections.abc import Callable, Sequence

from symbis.smt.obligation import Obligation
from symbis.smt.smtlib import Writer
from symbis.support.budget import Budget, Disproved, SolverGaveUp, Undecided
from symbis.support.cache import Cache
from symbis.support.digest import digest
from symbis.terms.term import Function

_SECONDS_PER_OBLIGATION = 20


class Refuter:
    """Takes SMT-LIB text. `preamble` makes the part that all obligations share."""

    def __init__(
        self,
        budget: Budget,
        dump: str | None = None,
        preamble: Callable[[], str] = lambda: "(set-logic ALL)\n",
    ) -> None:
        self._budget = budget
        self._dump = dump
        self._preamble = preamble
        self._refuted: Cache[str, bool] = Cache()
        self._z3: Callable[[str], str] | None = None

    def refute(self, claim: str, assertions: str) -> None:
        if assertions not in self._refuted:
            if self._dump is not None:
                write_obligation(self._dump, claim, self._preamble() + assertions)
            answer = self._check(assertions)
            if answer != "unsat":
                kind = Disproved if answer == "sat" else SolverGaveUp
                raise kind(f"Z3 answered `{answer}` on the claim that {claim}")
            self._refuted.put(assertions, True)

    def _check(self, assertions: str) -> str:
        from symbis.smt.z3text import check_sat, start_z3  # many queries never need it

        if self._z3 is None:
            self._z3 = start_z3()
            self._z3(self._preamble())
        self._budget.smt_queries += 1
        # Z3 cannot tick, so it gets no more than the query has left, in whole seconds.
        seconds = max(1, math.ceil(min(_SECONDS_PER_OBLIGATION, self._budget.seconds_left)))
        answer = check_sat(self._z3, assertions, 1000 * seconds)
        if answer not in ("sat", "unsat"):
            self._budget.check()
        return answer


def write_obligation(folder: str, claim: str, script: str) -> None:
    """Files are named by content, so queries and runs can share a folder."""
    script = f"; unsat means that {claim}\n(set-info :status unsat)\n{script}(check-sat)\n"
    try:
        with open(os.path.join(folder, f"{digest(script)}.smt2"), "w", encoding="ascii") as stream:
            stream.write(script)
    except OSError as error:
        raise Undecided(f"cannot write an obligation to {folder}: {error.strerror}") from error


class Prover:
    """For the obligations of a search."""

    def __init__(
        self, constructors: Sequence[Function], budget: Budget, dump: str | None = None
    ) -> None:
        self._writer = Writer(constructors)
        self._refuter = Refuter(budget, dump, self._writer.preamble)
        self._proved: Cache[Obligation, bool] = Cache()

    def prove(self, obligation: Obligation) -> None:
        if obligation not in self._proved:
            self._refuter.refute(obligation.claim, self._writer.assertions(obligation))
            self._proved.put(obligation, True)
