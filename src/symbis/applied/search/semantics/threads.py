"""Runs one thread through its deterministic silent steps, on the generic instance."""

from symbis.applied.language.problem import Patience
from symbis.applied.search.semantics.code import (
    Fork,
    Guard,
    Lookup,
    Pass,
    Prefix,
    Restrict,
    Slot,
    instruction_of,
)
from symbis.applied.search.semantics.primitives import Primitives
from symbis.attacker.near_miss import NearMiss, apply_logged, compare
from symbis.support.budget import Budget, Undecided
from symbis.support.cache import Cache
from symbis.support.records import NamedTuple
from symbis.terms.expression import CAUGHT, FAILED, Role
from symbis.terms.substitution import Substitution
from symbis.terms.term import HiddenName, Term
from symbis.terms.theory import Pool, Theory

# Chains of tests can be exponentially many. Past this, a near miss is reported as it stands.
_FUSIONS_PER_RUN = 400


class Outcome(NamedTuple):
    """What a thread becomes on every instance that meets none of `misses`."""

    threads: tuple[Term, ...]  # each waits to send, receive or choose; with patience, also to test
    names: int  # the first hidden name that is still unused
    misses: tuple[NearMiss, ...] = ()


class Runner:
    def __init__(self, theory: Theory, budget: Budget, fuse: bool, patience: Patience) -> None:
        self.hidden: Pool[int, HiddenName] = Pool(HiddenName)
        self.primitives = Primitives(theory)
        self._theory = theory
        self._budget = budget
        self._fuse = fuse and patience is Patience.EAGER
        self.patience = patience
        self._fusions_left = 0
        self._outcomes: Cache[tuple[Term, int], Outcome] = Cache()

    def run(self, thread: Term, names: int) -> Outcome:
        """`new` takes hidden names from number `names` on."""
        self._fusions_left = _FUSIONS_PER_RUN if self._fuse else 0
        return self._run(thread, names)

    def _run(self, thread: Term, names: int) -> Outcome:
        outcome = self._outcomes.get((thread, names))
        if outcome is None:
            self._budget.tick()
            misses: list[NearMiss] = []
            outcome = self._step(thread, names, misses)
            if misses:
                fused = [m for miss in misses for m in self._fused(thread, names, miss, outcome)]
                outcome = outcome._replace(misses=tuple(dict.fromkeys([*fused, *outcome.misses])))
            self._outcomes.put((thread, names), outcome)
        return outcome

    def _fused(self, thread: Term, names: int, miss: NearMiss, outcome: Outcome) -> list[NearMiss]:
        """Guard fusion: if meeting `miss` changes nothing, only what it leads on to matters."""
        if not self._fusions_left:
            return [miss]
        self._fusions_left -= 1
        meeting = Substitution(miss.bindings)
        other = self._run(meeting.apply(thread), names)
        if other.threads != meeting.apply_all(outcome.threads):
            return [miss]
        return [miss.then(further) for further in other.misses]

    def _step(self, thread: Term, names: int, misses: list[NearMiss]) -> Outcome:
        environment = thread.args
        match instruction_of(thread):
            case Prefix(terms, ready):
                values = self._evaluate(terms, environment, misses)
                changeable = self.patience is Patience.OPEN and bool(misses)
                if values is None:
                    waits = changeable or self.patience is Patience.SYMBOLIC
                    return Outcome((thread,) if waits else (), names)
                if changeable and self._theory.processes_ordered:
                    raise Undecided("open_equiv cannot send a term that `otherwise` may yet change")
                rest = [environment[slot] for slot in ready.slots]
                return self._run(ready.code.of((*values, *rest)), names)
            case Pass(then, store):
                outcome = self._run(then.thread(environment), names)
                entries = (store.of(environment[:1]),) if store else ()
                return outcome._replace(threads=entries + outcome.threads)
            case Guard() as guard:
                if self.patience is Patience.SYMBOLIC:
                    return Outcome((thread,), names)
                passed, branch = self.branch(guard, environment, misses)
                final = not misses or (passed and not self._theory.processes_ordered)
                if self.patience is Patience.OPEN and not final:
                    return Outcome((thread,), names)
                return self._run(branch, names)
            case Restrict(then):
                return self._run(then.thread((*environment, self.hidden[names])), names + 1)
            case Fork(parts):
                threads: list[Term] = []
                inner: dict[NearMiss, None] = {}
                for part in parts:
                    self._budget.tick()
                    outcome = self._run(part.thread(environment), names)
                    threads += outcome.threads
                    names = outcome.names
                    inner.update(dict.fromkeys(outcome.misses))
                return Outcome(tuple(threads), names, tuple(inner))
            case _:
                return Outcome((thread,), names)

    def branch(
        self, guard: Guard, environment: tuple[Term, ...], misses: list[NearMiss]
    ) -> tuple[bool, Term]:
        """Whether `guard` passes, and the thread that it goes on as."""
        binders = [self._theory.pattern_variables[i] for i in range(guard.binds)]
        values = self._evaluate((guard.value, guard.pattern), (*environment, *binders), misses)
        bindings = None if values is None else compare(values[1:], values[:1], misses)
        if bindings is None:
            return False, guard.otherwise.thread(environment)
        return True, guard.then.thread((*environment, *[bindings[binder] for binder in binders]))

    def look_up(self, thread: Term, entry: Term, misses: list[NearMiss]) -> Term | None:
        """What a `get` goes on as if it takes `entry`."""
        lookup = instruction_of(thread)
        assert isinstance(lookup, Lookup)
        binders = [self._theory.pattern_variables[i] for i in range(lookup.binds)]
        pattern = self._evaluate((lookup.pattern,), (*thread.args, *binders), misses)
        bindings = None if pattern is None else compare(pattern, (entry,), misses)
        if bindings is None:
            return None
        environment = (*thread.args, *[bindings[binder] for binder in binders])
        if lookup.condition and self._evaluate((lookup.condition,), environment, misses) is None:
            return None
        return lookup.then.thread(environment)

    def _evaluate(
        self, terms: tuple[Term, ...], environment: tuple[Term, ...], misses: list[NearMiss]
    ) -> tuple[Term, ...] | None:
        """None at the first destructor that fails: until that one succeeds, no other matters."""
        values = []
        for term in terms:
            value: Term | None = term
            if isinstance(term, Slot):
                value = environment[term.index]
            elif not term.public:
                args = self._evaluate(term.args, environment, misses)
                if term.head.symbol.role is Role.CATCH:
                    value = self._theory.functions[CAUGHT if args else FAILED].of(args or ())
                elif term.head.is_primitive and args is not None:
                    value = self.primitives.apply(term.head, args, misses)
                else:
                    value = None if args is None else apply_logged(term.head, args, misses)
            if value is None:
                return None
            values.append(value)
        return tuple(values)
