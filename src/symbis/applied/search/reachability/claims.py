"""What a forward search watches for: a broken correspondence, or a guess that can be checked."""

from collections.abc import Iterator
from functools import partial
from typing import TypeAlias

from symbis.applied.language.problem import Correspondence, Side, ThreadAttack
from symbis.applied.search.reachability.backward import BackwardSearch
from symbis.applied.search.reachability.monitor import Monitor, UnsupportedClaim
from symbis.applied.search.semantics.engine import Engine
from symbis.applied.search.sessions.lineup import Lineup, Matching
from symbis.applied.search.sessions.runs import Trace, follow, shortest, written
from symbis.applied.search.sessions.stepping import Stepper
from symbis.attacker.frame import Frame, Misses, log
from symbis.attacker.static_equivalence import distinguishing_tests, statically_equivalent
from symbis.support.subterms import subterms
from symbis.terms.expression import Symbol
from symbis.terms.term import internal_function

_Verdict: TypeAlias = tuple[Correspondence, ThreadAttack | None]  # None if it holds


class Claims:
    """Watches the claims that are still `open`: neither proved nor broken, nor `unsupported`."""

    def __init__(self, engine: Engine, claims: list[Correspondence]) -> None:
        self.engine = engine
        self.stepper = Stepper(engine, Side.LEFT, Matching.NONE)
        self.unsupported: dict[Correspondence, str] = {}
        self.open: list[Monitor] = []
        for claim in claims:
            try:
                self.open.append(Monitor(engine, claim))
            except UnsupportedClaim as error:
                self.unsupported[claim] = str(error)
        self.inexact = {monitor.claim for monitor in self.open if not monitor.is_exact}
        self.doubted: list[Correspondence] = []  # those of `unsupported` that met no attack
        self._broken: list[Monitor] = []
        self.lasting = frozenset([event for monitor in self.open for event in monitor.lasting])
        terms = subterms([term for monitor in self.open for term in monitor.terms.values()])
        self.about = frozenset([t.head for t in terms if not (t.public or t.head.symbol.public)])
        self.ordered = any(monitor.ordered for monitor in self.open)

    def is_broken(self, lineup: Lineup, misses: Misses) -> bool:
        self._broken = []
        for monitor in list(self.open):
            try:
                self._broken += [] if monitor.violation(lineup, misses) is None else [monitor]
            except UnsupportedClaim as error:
                self.unsupported[monitor.claim] = str(error)
                self.open.remove(monitor)
        return bool(self._broken)

    def turns(self) -> Iterator[_Verdict | None]:
        """Searches forwards until no claim is open. None comes after each node."""
        if not self.open:
            return
        from symbis.applied.search.sessions.search import SessionSearch  # slow to import

        for trace in SessionSearch(self.stepper, self).turns():
            if trace is not None:
                broken = [monitor for monitor in self._broken if monitor in self.open]
                yield from [(self.close(m), self.attack(m, trace)) for m in broken]
            yield None
            if not self.open:
                return
        while self.open:
            doubt, claim = self.open[0].doubt, self.close(self.open[0])
            if doubt is None:
                yield claim, None
            else:
                self.unsupported[claim] = doubt
                self.doubted.append(claim)

    def verdicts(self) -> Iterator[_Verdict]:
        return filter(None, self.turns())

    def close(self, monitor: Monitor) -> Correspondence:
        self.open.remove(monitor)
        return monitor.claim

    def first_breach(self, monitor: Monitor, search: BackwardSearch) -> list[Trace]:
        """The first trace of `search` that does break the claim when it is run, if any does."""
        for trace in search.traces(monitor):
            if follow(self.stepper, trace, partial(_breaks, monitor)):
                return [trace]
        return []

    def attack(self, monitor: Monitor, trace: Trace) -> ThreadAttack:
        trace, lineup = shortest(self.stepper, trace, partial(_breaks, monitor))
        return written(Side.LEFT, trace, [], monitor.violation(lineup, {}) or ())


def _breaks(monitor: Monitor, lineup: Lineup) -> bool:
    return monitor.violation(lineup, {}) is not None


class Guess:
    """Watches for a frame in which the secret can be told from a fresh name."""

    lasting: frozenset[Symbol] = frozenset()
    ordered = False

    def __init__(self, engine: Engine, secret: Symbol) -> None:
        self.engine = engine
        self.stepper = Stepper(engine, Side.LEFT, Matching.NONE)
        self.guesses = (engine.theory.functions[secret].of(), internal_function("wrong").of())
        self.about = frozenset([self.guesses[0].head])

    def _frames(self, lineup: Lineup) -> list[Frame]:
        return [lineup.leader.frame.extend(guess) for guess in self.guesses]

    def is_broken(self, lineup: Lineup, misses: Misses) -> bool:
        right, wrong = self._frames(lineup)
        for frame in (right, wrong):
            log(misses, frame, frame.saturation.misses)
        return not statically_equivalent(right, wrong, misses)

    def attack(self, trace: Trace) -> ThreadAttack:
        trace, lineup = shortest(self.stepper, trace, lambda lineup: self.is_broken(lineup, {}))
        tests = distinguishing_tests(*self._frames(lineup))
        return written(Side.LEFT, trace, [min(tests, key=lambda test: len(subterms(test[0])))])
