"""Partial-order reduction.

After Baelde, Delaune and Hirschi, "Partial Order Reduction for Security Protocols", and Cheval,
Kremer and Rakotonirina, "Exploiting Symmetries When Proving Equivalence Properties for Security
Protocols". A trace is a sequence of *blocks*: one thread's steps, then the outputs they enable.
"""

from collections.abc import Container
from typing import TypeAlias

from symbis.applied.language.problem import Action, ThreadId
from symbis.applied.language.reductions import Reduction
from symbis.applied.search.semantics.code import (
    Choose,
    Lookup,
    Receive,
    Send,
    Signal,
    instruction_of,
    recorded,
)
from symbis.applied.search.sessions.lineup import Lineup, Matching, Step
from symbis.attacker.case import Case
from symbis.attacker.frame import Frame
from symbis.support.records import NamedTuple
from symbis.terms.expression import Symbol
from symbis.terms.term import Term, Variable

Label: TypeAlias = tuple[ThreadId, ThreadId, int]


class _Moment(NamedTuple):
    date: int
    length: int


class _Dependency(NamedTuple):
    """A block is in its least place only if one of its `inputs` is not deducible at `date`."""

    date: int
    inputs: tuple[Term, ...]


class _Block(NamedTuple):
    label: Label
    start: _Moment
    bystanders: int
    inputs: tuple[Term, ...]  # recipes
    overtaken: _Moment | None  # cleared once the block's order is judged
    lasting: bool = False  # it is never idle
    focus: int = -1  # the seat of the thread that must go on


class Schedule(NamedTuple):
    block: _Block | None
    overtaken: dict[Label, _Moment]  # when a later label last began a block while this one waited
    dependencies: tuple[_Dependency, ...] = ()
    last_idle: Label | None = None
    labels: tuple[Label, ...] = ()  # of the blocks so far; traces are ordered by length, then these

    def refined(self, case: Case) -> "Schedule":
        refine = case.on_recipes.apply_all
        block = self.block and self.block._replace(inputs=refine(self.block.inputs))
        dependencies = [_Dependency(date, refine(inputs)) for date, inputs in self.dependencies]
        return Schedule(block, self.overtaken, tuple(dependencies), self.last_idle, self.labels)


class Scheduler:
    def __init__(
        self,
        matching: Matching,
        reductions: frozenset[Reduction],
        lasting: Container[Symbol],
        passive: bool,
    ) -> None:
        """A block with one of the `lasting` events matters even if nothing follows it."""
        self.start = Schedule(None, {})
        self._many = matching is Matching.ANY
        self._compress = Reduction.COMPRESSION in reductions
        self._idle = self._compress and Reduction.IDLE_BLOCKS in reductions
        self._order = self._compress and Reduction.BLOCK_ORDER in reductions
        self._lasting = lasting
        self._passive = passive  # an output then takes the message away from its receiver

    def forced(self, schedule: Schedule, steps: list[Step]) -> list[Step] | None:
        """The steps that go on with the current block; None once it is over."""
        if schedule.block and schedule.block.focus >= 0:
            return [step for step in steps if schedule.block.focus in (step.at, step.to)]
        if self._compress and not self._passive:
            for step in steps:
                if step.action is Action.OUT:
                    return [step]
        return None

    def abandoned(self, schedule: Schedule, lineup: Lineup) -> Schedule | None:
        """A block whose thread never gets its private message is idle, and may have lost a twin."""
        block = schedule.block
        if block is None or block.focus < 0 or lineup.last_loss <= block.start.length:
            return None
        thread = lineup.leader.threads[block.focus]
        if isinstance(instruction_of(thread), Receive) and not thread.args[0].public:
            return Schedule(None, {}, schedule.dependencies, block.label)
        return None

    def begin(
        self, schedule: Schedule, lineup: Lineup, steps: list[Step], chosen: list[Step]
    ) -> list[tuple[Step, Schedule]]:
        """Start a block with each of `chosen`, out of all the `steps` on offer."""
        _, overtaken, dependencies, last_idle, before = schedule
        if not self._compress:
            return [(step, schedule) for step in chosen]
        now = _Moment(lineup.leader.frame.size, lineup.length)
        seats = lineup.seats
        labels = [step.label for step in steps]
        choices = []
        for step in chosen:
            if step.action is Action.PHASE:
                choices.append(
                    (step, Schedule(None, {}, dependencies, None, (*before, step.label)))
                )
                continue
            label = step.label
            if last_idle is not None and label < last_idle:
                continue
            since = overtaken.get(label) if self._order else None
            block = _Block(label, now, len(seats) - 1, (), since)
            after = {other: now if other < label else overtaken.get(other) for other in labels}
            waiting = {other: moment for other, moment in after.items() if moment}
            choices.append(
                (step, Schedule(block, waiting, dependencies, last_idle, (*before, label)))
            )
        return choices

    def after(
        self, schedule: Schedule, before: Lineup, step: Step, lineup: Lineup
    ) -> Schedule | None:
        """None if every trace that goes on from here has a lesser one that does as well."""
        block, overtaken, dependencies, last_idle, labels = schedule
        if block is not None:
            if step.action is not Action.OUT:
                block = self._extended(block, before, step, lineup)
            threads = lineup.leader.threads
            quiet = (
                self._idle
                and not block.lasting
                and teaches_nothing(lineup.leader.frame, block.start.date)
            )
            if quiet and len(threads) == block.bystanders:
                # An idle block can be left out of a longer trace, or put last if it lost a twin.
                matters = lineup.last_loss > block.start.length
                return Schedule(None, {}, dependencies, block.label) if matters else None
            # With many twins an idle block is exempt, so wait until this one cannot be idle.
            undecided = self._many and quiet and (block.focus >= 0 or _is_sending(threads))
            if last_idle is not None and not undecided:
                return None
            if block.overtaken and block.focus < 0 and not undecided:
                dependencies += (_Dependency(block.overtaken.date, block.inputs),)
                block = block._replace(overtaken=None)
        if any(_independent(dependency, lineup) for dependency in dependencies):
            return None
        return Schedule(block, overtaken, dependencies, last_idle, labels)

    def _extended(self, block: _Block, before: Lineup, step: Step, lineup: Lineup) -> _Block:
        thread = before.leader.threads[step.at]
        instruction = instruction_of(thread)
        inputs = block.inputs if step.message is None else (*block.inputs, step.message)
        lasting = any(event.head.symbol in self._lasting for event in recorded(thread))
        overtaken, bystanders = block.overtaken, block.bystanders
        if isinstance(instruction, Lookup):
            lasting = step.to < 0  # it cannot be put off, since the entry may come meanwhile
        elif step.to >= 0:
            bystanders -= 1
        partner = step.at if block.focus == step.to else step.to
        if overtaken and step.to >= 0 and before.seats[partner].born > overtaken.length:
            overtaken = None
        focus = -1
        if len(lineup.seats) == bystanders + 1 and not lasting and not step.binds_axiom:
            seat = next(i for i, seat in enumerate(lineup.seats) if seat.born == lineup.length)
            focus = seat if self._can_wait(lineup.leader.threads[seat]) else -1
        return _Block(block.label, block.start, bystanders, inputs, overtaken, lasting, focus)

    def _can_wait(self, thread: Term) -> bool:
        """Whether the steps that led to `thread` can be put off until it moves."""
        instruction = instruction_of(thread)
        if isinstance(instruction, Receive):
            return not self._passive
        if isinstance(instruction, Lookup):
            return not self._many
        return isinstance(instruction, (Choose, Signal))


def _is_sending(threads: tuple[Term, ...]) -> bool:
    return any(isinstance(instruction_of(t), Send) and t.args[0].public for t in threads)


def teaches_nothing(frame: Frame, since: int) -> bool:
    while frame.size > since and not frame.saturation.informative:
        frame = frame.parent
    return frame.size == since


def _independent(dependency: _Dependency, lineup: Lineup) -> bool:
    """A later variable that no longer occurs is no dependency: a fresh name does as well."""
    frame = lineup.leader.frame
    knowledge = frame.prefix(dependency.date).knowledge
    late: set[Variable] = set()
    for recipe in dependency.inputs:
        value = frame.value(recipe)
        if value is None or knowledge.recipe(value) is None:
            return False
        late.update([variable for variable in value.variables if variable.date > dependency.date])
    for state in (lineup.leader, *lineup.twins) if late else ():
        if not late.isdisjoint(state.frame.variables):
            return False
        if not all(late.isdisjoint(term.variables) for term in state.threads + lineup.events):
            return False
    return True
