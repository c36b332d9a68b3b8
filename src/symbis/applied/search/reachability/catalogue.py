"""Every step that a thread may come to, each with the equations that lead there."""

import itertools
from collections import Counter

from symbis.applied.language.problem import Side
from symbis.applied.search.semantics.code import (
    Await,
    Choose,
    Entry,
    Lookup,
    Receive,
    Send,
    Signal,
    instruction_of,
)
from symbis.applied.search.semantics.transitions import resume
from symbis.applied.search.sessions.lineup import Identity
from symbis.applied.search.sessions.stepping import Stepper
from symbis.attacker.near_miss import NearMiss, near_miss
from symbis.support.records import dataclass, field
from symbis.terms.substitution import Substitution
from symbis.terms.term import WILD, Term, Variable, variables_in_order
from symbis.terms.unification import Unifier, resolve, unifiers


@dataclass(eq=False)
class Point:
    """A thread that waits. If it moves, it receives or gets `received`."""

    identity: Identity
    thread: Term
    origin: "Variant | None"
    phase: int
    received: Variable
    exposed: frozenset[Term]  # what the attacker sent in the clear on the way here
    twin: "Point | None" = None  # an earlier copy, which is as good as this one


@dataclass(eq=False)
class Variant:
    """How `point` moves where `bindings` hold and none of `excluded` does."""

    point: Point
    branch: int
    bindings: Unifier
    excluded: tuple[NearMiss, ...]
    offspring: list[Point] = field(default_factory=list)


class Catalogue:
    def __init__(self, stepper: Stepper) -> None:
        self._engine = stepper.engine
        self._serials = itertools.count()
        first = self._engine.initial[Side.LEFT].threads[0]
        self.root = Point(stepper.root, first, None, 0, self.fresh(), frozenset())
        self.points = [self.root]
        for point in self.points:
            instruction = instruction_of(point.thread)
            if point is self.root or not isinstance(instruction, Entry):
                branches = len(instruction.parts) if isinstance(instruction, Choose) else 1
                if isinstance(instruction, Lookup) and instruction.otherwise:
                    branches = 2
                for branch in range(1 if point is self.root else branches):
                    self._narrow(point, branch)

    def fresh(self) -> Variable:
        return Variable(0, (next(self._serials),))

    def of_kind(self, kind: type) -> list[Point]:
        return [p for p in self.points[1:] if isinstance(instruction_of(p.thread), kind)]

    def _narrow(self, point: Point, branch: int) -> None:
        todo: list[tuple[Unifier, tuple[NearMiss, ...]]] = [({}, ())]
        while todo:
            self._engine.budget.tick()
            bindings, excluded = todo.pop()
            apply = Substitution(bindings).apply
            misses: list[NearMiss] = []
            after = self._after(point, branch, apply(point.thread), apply(point.received), misses)
            threads: tuple[Term, ...] = ()
            if after is not None:
                threads, _, more = self._engine.runner.run(after, point.identity.names)
                misses += more
            for miss in misses:
                wild = [v for v in variables_in_order(miss.terms) if v.date == WILD]
                terms = Substitution({v: self.fresh() for v in wild}).apply_all(miss.terms)
                narrowed = resolve(bindings | dict(zip(miss.variables, terms, strict=True)))
                if not meets_any(excluded, narrowed):
                    todo.append((narrowed, excluded))
                    excluded += (miss,)
            if threads:
                self._add(Variant(point, branch, bindings, excluded), threads)

    def _after(
        self, point: Point, branch: int, thread: Term, received: Term, misses: list[NearMiss]
    ) -> Term | None:
        match None if point is self.root else instruction_of(thread):
            case Receive():
                return resume(thread, received)
            case Send(then) | Signal(then) | Await(then=then):
                return then.thread(thread.args)
            case Choose(parts):
                return parts[branch].thread(thread.args)
            case Lookup(otherwise=otherwise) if branch and otherwise:
                return otherwise.thread(thread.args)
            case Lookup():
                return self._engine.runner.look_up(thread, received, misses)
            case _:
                return thread

    def _add(self, variant: Variant, threads: tuple[Term, ...]) -> None:
        point = variant.point
        instruction = instruction_of(point.thread)
        sent = [*point.exposed]
        if isinstance(instruction, Receive) and point.thread.args[0].public:
            sent.append(point.received)
        exposed = frozenset(in_the_clear(Substitution(variant.bindings).apply_all(tuple(sent))))
        waits = point is not self.root and isinstance(instruction, Await)
        phase = instruction.phase if waits and isinstance(instruction, Await) else point.phase
        uses = Counter([name for thread in threads for name in thread.hidden])
        copies: dict[object, Point] = {}
        for i, thread in enumerate(threads):
            child = Point(point.identity.child(i), thread, variant, phase, self.fresh(), exposed)
            shared = [
                n if uses[n] > 1 or n.index < point.identity.names else None for n in thread.hidden
            ]
            key = (self._engine.transitions.shape(thread), *shared)
            child.twin, copies[key] = copies.get(key), child
            variant.offspring.append(child)
        self.points += variant.offspring


def meets_any(excluded: tuple[NearMiss, ...], unifier: Unifier) -> bool:
    for variables, terms in excluded:
        if not unifier.keys().isdisjoint(variables):
            apply = Substitution(unifier).apply_all
            wild = {v for term in terms for v in term.variables if v.date == WILD}
            if any(near_miss(u, wild) is None for u in unifiers(apply(variables), apply(terms))):
                return True
    return False


def in_the_clear(terms: tuple[Term, ...]) -> list[Term]:
    """The parts that tuples and data constructors hold."""
    found: dict[Term, None] = {}
    todo = list(terms)
    while todo:
        term = todo.pop()
        if term not in found:
            found[term] = None
            todo += term.args if term.head.is_transparent else ()
    return [term for term in found if not term.head.is_transparent]
