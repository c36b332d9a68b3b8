"""Explores the runs of the leading process, and reports those that something is wrong with."""

from collections.abc import Callable, Iterator
from typing import Protocol, TypeAlias

from symbis.applied.language.problem import Action
from symbis.applied.language.reductions import Reduction
from symbis.applied.search.semantics.engine import Engine
from symbis.applied.search.semantics.history import History, refined_labels
from symbis.applied.search.sessions.conditions import Trait, allowed, features_of
from symbis.applied.search.sessions.independence import Imitation, independent_parts
from symbis.applied.search.sessions.lineup import Lineup, Matching, Step
from symbis.applied.search.sessions.one_order import OneOrder
from symbis.applied.search.sessions.schedule import Schedule, Scheduler
from symbis.applied.search.sessions.stepping import Stepper
from symbis.applied.search.sessions.symmetry import least_steps
from symbis.applied.search.sessions.visits import Visits
from symbis.attacker.case import Case
from symbis.attacker.frame import Frame, Misses
from symbis.attacker.region import Region
from symbis.support.digest import digest
from symbis.support.records import NamedTuple
from symbis.support.team import slot_of
from symbis.terms.expression import Symbol
from symbis.terms.term import Function


class Watch(Protocol):
    """A claim about the runs of one process."""

    lasting: frozenset[Symbol]  # events that matter even when nothing comes of them
    about: frozenset[Function]  # the events and the private symbols that it speaks of
    ordered: bool  # whether the order of independent events matters

    def is_broken(self, lineup: Lineup, misses: Misses) -> bool:
        """On the generic instance. It is asked whenever there is a new event or new knowledge."""


class _Node(NamedTuple):
    """`lineup` is about to take `step`."""

    lineup: Lineup
    step: Step
    schedule: Schedule
    history: "History[Step] | None"

    def refined(self, engine: Engine, case: Case) -> "_Node":
        step, history = self.step.mapped(case.on_recipes.apply), History(self.history, case)
        return _Node(self.lineup.refined(engine, case), step, self.schedule.refined(case), history)

    def frames(self) -> list[Frame]:
        return [state.frame for state in (self.lineup.leader, *self.lineup.twins)]


class _Arrival(NamedTuple):
    lineup: Lineup
    broken: bool
    schedule: Schedule | None = None  # None where the trace ends
    steps: list[Step] | None = None


_Found: TypeAlias = tuple[_Arrival, Region, "History[Step] | None"]


class _Level(NamedTuple):
    nodes: Iterator[_Found]
    width: int = 1  # about how many nodes the tree has at this depth
    slot: int | None = None  # of the subtree that it lies in
    name: str | None = None  # of that subtree, if this is its first level


_SUBTREES = 2_000  # about how many there are to share out


class SessionSearch:
    def __init__(self, stepper: Stepper, watch: Watch | None = None) -> None:
        self.stepper = stepper
        self._engine = engine = stepper.engine
        self._watch = watch
        self.slot: int | None = None  # of the subtree that the search is in
        self.has_subtrees = False  # as the search along one order has not
        self.clean: set[str] | None = None  # if set, the subtrees to skip; it gets those done
        self._owns: Callable[[int], bool] | None = None
        self._ordered = watch is not None and watch.ordered
        self._features = features_of(engine.problem, stepper.matching, self._ordered)
        self._reductions = allowed(engine.reductions, self._features)
        self._imitation = Imitation(engine.theory)

    def share(self, owns: Callable[[int], bool] | None) -> None:
        """Search only the subtrees that it `owns`, from the next node on."""
        self._owns = owns
        if owns is not None and self.slot is not None:
            owns(self.slot)

    def turns(self) -> Iterator[tuple[Step, ...] | None]:
        """The traces that break the watched claim, or that no twin can follow.

        None comes after each other node, so that searches can take turns.
        """
        start = self.stepper.start()
        if Reduction.ONE_ORDER in self._reductions and not self._is_trivial(start):
            proved = yield from OneOrder(self.stepper, self._parts, self._is_trivial).turns(start)
            if proved:
                return
        yield from self._search(start)
        after_a_leak = allowed(self._reductions, self._features | {Trait.LEAK})
        if self.stepper.met_leaked_channel and after_a_leak != self._reductions:
            self._reductions = after_a_leak
            yield from self._search(start)

    def _search(self, start: Lineup) -> Iterator[tuple[Step, ...] | None]:
        lasting = self._watch.lasting if self._watch else frozenset()
        passive = self._engine.problem.passive
        self._scheduler = Scheduler(self.stepper.matching, self._reductions, lasting, passive)
        first = self._arrive(start, self._scheduler.start, True, {})
        self._is_whole = self.has_subtrees = True
        self._visits = Visits(Reduction.MERGING in self._reductions, self._ordered)
        stack = [_Level(iter([(first, {}, None)]))]
        while stack:
            level, width, self.slot, name = stack[-1]
            owned = self._owns is None or self.slot is None or self._owns(self.slot)
            found = next(level, None) if owned else None
            if found is None:
                if owned and name is not None and self.clean is not None:
                    self.clean.add(name)
                stack.pop()
                continue
            arrival, region, history = found
            yield refined_labels(history) if arrival.broken else None
            lineup, _, schedule, steps = arrival
            if schedule is None or not steps:
                continue
            slot, between_blocks = self.slot, self._scheduler.forced(schedule, steps) is None
            if self._is_whole and between_blocks:
                self._is_whole = False
                parts = [self._arrive(part, schedule, False, {}) for part in self._parts(lineup)]
                stack.append(_Level(iter([(part, region, history) for part in parts])))
                continue
            name = None
            if slot is None and between_blocks:
                slot = slot_of(schedule.labels) if width > _SUBTREES else None
                width *= 1 + sum(step.label not in schedule.overtaken for step in steps)
                if slot is not None and self.clean is not None:
                    name = self._name(lineup, region, history)
                    if name in self.clean:
                        continue
            successors = self._successors(arrival, schedule, steps, region, history)
            stack.append(_Level(successors, width, slot, name))

    def _name(self, lineup: Lineup, region: Region, history: "History[Step] | None") -> str:
        """Of the subtree below a node. It is the same in every process, and no other has it."""
        stepper = self.stepper
        search = stepper.matching.name, stepper.leader.name, sorted(self._reductions)
        trace = [(step.label, step.channel, step.message) for step in refined_labels(history)]
        node = [seat.identity.path for seat in lineup.seats], [e.miss for e in region]
        return digest(repr((search, trace, node)))

    def _parts(self, lineup: Lineup) -> list[Lineup]:
        """Asked once, when the first outputs are over and the attacker has sent nothing."""
        if Reduction.INDEPENDENCE not in self._reductions:
            return [lineup]
        return independent_parts(
            self._engine.theory, lineup, self._watch.about if self._watch else None
        )

    def _successors(
        self,
        arrival: _Arrival,
        schedule: Schedule,
        steps: list[Step],
        region: Region,
        history: "History[Step] | None",
    ) -> Iterator[_Found]:
        lineup, engine = arrival.lineup, self._engine
        choices: list[tuple[Step, Schedule]] = []
        forced = self._scheduler.forced(schedule, steps)
        fresh: Schedule | None = schedule
        if forced is not None:
            choices = [(step, schedule) for step in self._least(lineup, forced)]
            fresh = self._scheduler.abandoned(schedule, lineup)
        elif self._visits.is_repeat(lineup, region, schedule):
            return
        if fresh is not None:
            choices += self._scheduler.begin(fresh, lineup, steps, self._least(lineup, steps))
        for step, planned in choices:
            if step.action is Action.IN:
                step = step._replace(
                    message=engine.inputs[lineup.leader.frame.size, step.thread.serial]
                )
            for node, part, after in engine.split(
                _Node(lineup, step, planned, history), region, self._take
            ):
                if after.broken or after.steps:
                    yield after, part, History(node.history, node.step)

    def _least(self, lineup: Lineup, steps: list[Step]) -> list[Step]:
        if len(steps) < 2 or Reduction.SYMMETRY not in self._reductions:
            return steps
        return least_steps(self._engine.transitions, self.stepper.matching, lineup, steps)

    def _take(self, node: _Node, misses: Misses) -> _Arrival:
        before, step, schedule, _ = node
        if not before.twins:  # otherwise each twin is counted
            self._engine.budget.tick()
        lineup = self.stepper.take(before, step, misses)
        frame = lineup.leader.frame
        news = lineup.events is not before.events or (
            step.binds_axiom and frame.saturation.informative
        )
        return self._arrive(
            lineup, self._scheduler.after(schedule, before, step, lineup), news, misses
        )

    def _arrive(
        self, lineup: Lineup, schedule: Schedule | None, news: bool, misses: Misses
    ) -> _Arrival:
        matching = self.stepper.matching
        if matching is not Matching.NONE and not lineup.twins:
            return _Arrival(lineup, True)
        broken = news and self._watch is not None and self._watch.is_broken(lineup, misses)
        if schedule is None or self._is_trivial(lineup):
            return _Arrival(lineup, broken)
        steps = self.stepper.steps(lineup, misses)
        return _Arrival(lineup, broken or steps is None, schedule, steps)

    def _is_trivial(self, lineup: Lineup) -> bool:
        if Reduction.SHARED_STATES in self._reductions and lineup.leader in lineup.twins:
            return True
        return Reduction.IMITATION in self._reductions and self._imitation.covers(lineup)
