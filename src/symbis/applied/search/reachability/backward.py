"""Looks for an attack by working back from the violation, and starting threads as they are needed.

It is a heuristic: whatever it proposes is run forwards, and finding nothing proves nothing.
"""

import graphlib
import heapq
import itertools
from collections.abc import Iterator
from enum import IntEnum, auto

from symbis.applied.language.problem import Action, Happened, conclusion_parts
from symbis.applied.search.reachability.catalogue import Catalogue, Point, Variant, meets_any
from symbis.applied.search.reachability.extraction import Extractor
from symbis.applied.search.reachability.flows import Flows
from symbis.applied.search.reachability.monitor import Monitor
from symbis.applied.search.semantics.code import (
    Await,
    Entry,
    Lookup,
    Receive,
    Send,
    Signal,
    instruction_of,
)
from symbis.applied.search.sessions.lineup import Step
from symbis.applied.search.sessions.runs import Trace
from symbis.applied.search.sessions.stepping import Stepper
from symbis.support.records import NamedTuple, dataclass, replace
from symbis.terms.permutation import potential_forms
from symbis.terms.substitution import Substitution
from symbis.terms.term import PATTERN, Term, Variable, variables_in_order
from symbis.terms.theory import instantiate
from symbis.terms.unification import Unifier, unifiers

_LAST_PHASE = 10**9


class _Need(IntEnum):
    """In the order in which they are taken up: those with the fewest ways to be met first."""

    EVENT = auto()
    ENTRY = auto()
    SENDER = auto()
    RECEIVER = auto()
    TERM = auto()


class _Goal(NamedTuple):
    need: _Need
    term: Term
    before: object  # a point, or the moment at which a term is learnt
    phase: int


@dataclass(frozen=True)
class _Plan:
    unifier: Unifier
    goals: tuple[_Goal, ...]
    moved: dict[Point, Variant | None]
    earlier: dict[object, tuple[object, ...]]
    partners: dict[Point, Point]
    learnt: tuple[tuple[Term, object], ...] = ()
    targets: tuple[Point, ...] = ()

    def equating(self, left: tuple[Term, ...], right: tuple[Term, ...]) -> list["_Plan"]:
        return [replace(self, unifier=u) for u in unifiers(left, right, self.unifier)]

    def binding(self, bindings: Unifier) -> list["_Plan"]:
        return self.equating(tuple(bindings), tuple(bindings.values())) if bindings else [self]

    def needing(self, *goals: _Goal) -> "_Plan":
        return replace(self, goals=self.goals + goals)

    def ordering(self, first: object, second: object) -> list["_Plan"]:
        todo, seen = [first], set()
        while todo:
            node = todo.pop()
            if node is second:
                return []
            if node not in seen:
                seen.add(node)
                todo += self.earlier.get(node, ())
        return [
            replace(self, earlier=self.earlier | {second: (*self.earlier.get(second, ()), first)})
        ]


class BackwardSearch:
    def __init__(self, stepper: Stepper) -> None:
        self._stepper = stepper
        self._budget = stepper.engine.budget
        self._catalogue = catalogue = Catalogue(stepper)
        self._extractor = Extractor(
            stepper.engine.theory, Flows(catalogue, self._budget), catalogue.fresh
        )
        self._points = {k: catalogue.of_kind(k) for k in (Send, Receive, Entry, Signal)}

    def traces(self, monitor: Monitor) -> Iterator[Trace]:
        """Runs that may break the monitor's claim, the smallest first."""
        serials = itertools.count()
        starts = [self._start(monitor, copies) for copies in range(1, 2 + monitor.injective)]
        queue = [(0, -next(serials), plan) for plan in starts][::-1]
        while queue:
            self._budget.tick()
            plan = heapq.heappop(queue)[2]
            goal, plan = self._next_goal(plan)
            if not self._is_promising(plan, monitor):
                continue
            if goal is not None:
                for more in self._meeting(plan, goal):
                    heapq.heappush(queue, (len(more.moved), -next(serials), more))
            else:
                trace = self._forwards(plan)
                if trace is not None:
                    yield trace

    def _start(self, monitor: Monitor, copies: int) -> _Plan:
        """To break injectivity, the premises happen twice and agree on what the conclusion sees."""
        facts = [p for p in conclusion_parts(monitor.claim.conclusion) if isinstance(p, Happened)]
        seen = variables_in_order([monitor.terms[fact.term] for fact in facts])
        shared: Unifier = {variable: self._catalogue.fresh() for variable in seen}
        goals = []
        for _ in range(copies):
            terms = tuple([monitor.terms[premise.term] for premise in monitor.claim.premises])
            own = {v: self._catalogue.fresh() for v in variables_in_order(terms)} | shared
            for premise, term in zip(
                monitor.claim.premises, Substitution(own).apply_all(terms), strict=True
            ):
                if isinstance(premise, Happened):
                    goals.append(_Goal(_Need.EVENT, term, None, _LAST_PHASE))
                else:
                    phase = _LAST_PHASE if premise.phase is None else premise.phase
                    goals.append(_Goal(_Need.TERM, term, None, phase))
        return _Plan({}, tuple(goals), {}, {}, {})

    def _is_promising(self, plan: _Plan, monitor: Monitor) -> bool:
        excluded = tuple([miss for v in plan.moved.values() if v for miss in v.excluded])
        if meets_any(excluded, plan.unifier):
            return False
        if not plan.targets or any(goal.need is _Need.EVENT for goal in plan.goals):
            return True
        causes = [p for p in plan.moved if _kind(p) is Signal and p not in plan.targets]
        events = tuple([point.thread.args[0] for point in (*causes, *plan.targets)])
        return monitor.may_break(Substitution(plan.unifier).apply_all(events))

    def _next_goal(self, plan: _Plan) -> tuple[_Goal | None, _Plan]:
        """Tuples are opened. A variable waits: the attacker can send anything for it."""
        apply = Substitution(plan.unifier).apply
        todo, waiting, ready = list(plan.goals), [], []
        while todo:
            goal = todo.pop()
            goal = goal._replace(term=apply(goal.term))
            term = goal.term
            if goal.need is _Need.TERM and isinstance(term, Variable):
                waiting.append(goal)
            elif goal.need is _Need.TERM and term.head.is_transparent:
                todo += [goal._replace(term=part) for part in term.args]
            elif goal.need is not _Need.TERM or term.variables or not term.public:
                ready.append(goal)
        if not ready:
            return None, replace(plan, goals=tuple(waiting))
        goal = min(
            ready, key=lambda goal: (goal.need, bool(goal.term.args), len(goal.term.variables))
        )
        ready.remove(goal)
        return goal, replace(plan, goals=(*waiting, *ready[::-1]))

    def _meeting(self, plan: _Plan, goal: _Goal) -> list[_Plan]:
        if goal.need is _Need.TERM:
            return self._deducing(plan, goal)
        if goal.need is _Need.EVENT:
            return [
                replace(moved, targets=(*moved.targets, point))
                for point in self._points[Signal]
                if point not in plan.targets
                for equal in plan.equating((goal.term,), point.thread.args[:1])
                for moved in self._moving(equal, point)
            ]
        assert isinstance(goal.before, Point)
        if goal.need is not _Need.ENTRY:
            return self._communicating(plan, goal, goal.before)
        return [
            replace(ordered, partners=ordered.partners | {goal.before: entry})
            for entry in self._points[Entry]
            if entry.origin and entry.phase <= goal.phase
            for equal in plan.equating((goal.term,), entry.thread.args)
            for spawned in self._spawning(equal, entry)
            for ordered in spawned.ordering(entry.origin.point, goal.before)
        ]

    def _communicating(self, plan: _Plan, goal: _Goal, point: Point) -> list[_Plan]:
        """On a private channel: with the attacker once it knows it, or with a thread."""
        if point in plan.partners:
            return [plan]
        sends = goal.need is _Need.RECEIVER
        channel = goal._replace(need=_Need.TERM, term=point.thread.args[0])
        plans = [plan.needing(channel, *([] if sends else [channel._replace(term=point.received)]))]
        for other in self._points[Receive if sends else Send]:
            sender, receiver = (point, other) if sends else (other, point)
            if other.phase == point.phase and other not in plan.partners and receiver.origin:
                plans += [
                    replace(last, partners=last.partners | {point: other, other: point})
                    for equal in plan.equating(
                        sender.thread.args[:2], (receiver.thread.args[0], receiver.received)
                    )
                    for moved in self._moving(equal, other)
                    for ordered in moved.ordering(sender, receiver)
                    for last in ordered.ordering(receiver.origin.point, sender)
                ]
        return plans

    def _deducing(self, plan: _Plan, goal: _Goal) -> list[_Plan]:
        term = goal.term
        for other, moment in plan.learnt:
            if instantiate(other, plan.unifier) is term:
                return plan.ordering(moment, goal.before)
        moment = object()
        [plan] = replace(plan, learnt=(*plan.learnt, (term, moment))).ordering(moment, goal.before)
        goal = goal._replace(before=moment)
        plans = []
        if term.head.buildable:
            for form in term.head.forms(term):
                plans.append(plan.needing(*[goal._replace(term=part) for part in form]))
            for unifier, form in potential_forms(term):
                loose = [v for v in variables_in_order(unifier.values()) if v.date == PATTERN]
                rename = Substitution({v: self._catalogue.fresh() for v in loose}).apply
                asked = {v: rename(t) for v, t in unifier.items() if v.date != PATTERN}
                parts = [goal._replace(term=rename(part)) for part in form]
                plans += [equal.needing(*parts) for equal in plan.binding(asked)]
        for point in self._points[Send]:
            extracts = self._extractor.extracts(point).get(term.head)
            usable = extracts and point.phase <= goal.phase and point not in plan.partners
            for found, bindings, keys in (
                extracts or () if usable and self._is_free(plan, point) else ()
            ):
                self._budget.tick()
                plans += [
                    ordered.needing(*[goal._replace(term=key) for key in keys])
                    for equal in plan.equating((found, *bindings), (term, *bindings.values()))
                    for moved in self._moving(equal, point)
                    for ordered in moved.ordering(point, moment)
                ]
        return plans

    def _is_free(self, plan: _Plan, point: Point) -> bool:
        """Whether the plan took no other way through the thread, and skips no copy of it."""
        while point not in plan.moved:
            if point.twin and point.twin not in plan.moved:
                return False
            if point.origin is None:
                return True
            if plan.moved.get(point.origin.point) not in (None, point.origin):
                return False
            point = point.origin.point
        return True

    def _spawning(self, plan: _Plan, point: Point) -> list[_Plan]:
        variant = point.origin
        if variant is None or plan.moved.get(variant.point) is variant:
            return [plan]
        if plan.moved.get(variant.point) is not None:
            return []
        return [
            bound
            for moved in self._moving(plan, variant.point, variant.branch)
            for bound in replace(moved, moved=moved.moved | {variant.point: variant}).binding(
                variant.bindings
            )
        ]

    def _moving(self, plan: _Plan, point: Point, branch: int = 0) -> list[_Plan]:
        if point in plan.moved:
            return [plan]
        if not self._is_free(plan, point):
            return []
        kind, need = _kind(point), None
        if kind is Lookup and not branch:
            need = _Need.ENTRY
        elif kind is Receive:
            need = _Need.TERM if point.thread.args[0].public else _Need.SENDER
        elif kind is Send and not point.thread.args[0].public:
            need = _Need.RECEIVER
        goals = () if need is None else (_Goal(need, point.received, point, point.phase),)
        parent = (point.origin.point,) if point.origin else ()
        return [
            replace(
                spawned,
                goals=spawned.goals + goals,
                moved=spawned.moved | {point: None},
                earlier=spawned.earlier | {point: parent},
            )
            for spawned in self._spawning(plan, point)
        ]

    def _forwards(self, plan: _Plan) -> Trace | None:
        """Run the plan in an order that it allows, and find recipes for its inputs."""
        order = graphlib.TopologicalSorter(plan.earlier).static_order()
        points = [p for p in order if isinstance(p, Point) and p.origin and _kind(p) is not Await]
        stepper, trace = self._stepper, []
        lineup = stepper.start()
        for point in sorted(points, key=lambda point: point.phase):
            partner, variant = plan.partners.get(point), plan.moved[point]
            if partner and _kind(point) is Receive:
                continue
            label = (
                point.identity.path,
                partner.identity.path if partner else (),
                variant.branch if variant else 0,
            )
            while True:
                steps = stepper.steps(lineup, {}) or []
                step: Step | None = next((s for s in steps if s.label == label), None)
                early = stepper.engine.problem.phases[len(lineup.phase_ends)] < point.phase
                if early:
                    step = next((s for s in steps if s.action is Action.PHASE), None)
                elif step is not None and step.action is Action.IN:
                    recipe = lineup.leader.frame.knowledge.recipe(
                        instantiate(point.received, plan.unifier)
                    )
                    step = step._replace(message=recipe) if recipe else None
                if step is None:
                    return None
                trace.append(step)
                lineup = stepper.take(lineup, step, {})
                if not early:
                    break
        return tuple(trace)


def _kind(point: Point) -> type | None:
    return type(instruction_of(point.thread)) if point.origin else None
