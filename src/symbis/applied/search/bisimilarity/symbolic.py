"""Symbolic processes, after Delaune, Kremer and Ryan: a process with a set of solutions.

The solutions are kept as *cells*: regions on each of which the process behaves as on the generic
instance. Threads keep their identity across cells, so that a step means the same in all of them.
"""

from collections.abc import Callable, Iterable
from typing import TypeAlias, TypeVar

from symbis.applied.language.problem import Action, ThreadId
from symbis.applied.search.semantics.engine import Engine
from symbis.applied.search.semantics.transitions import State, first_unused_name, new_phase
from symbis.attacker.case import Case
from symbis.attacker.frame import Frame, Misses, log
from symbis.attacker.region import Region
from symbis.support.records import NamedTuple
from symbis.terms.term import Term

T = TypeVar("T")


class Decision(NamedTuple):
    """A symbolic step. `action` is None if it is silent; `branch` 0 of a conditional is `then`."""

    action: Action | None
    thread: ThreadId
    partner: ThreadId | None = None
    branch: int = 0


class Located(NamedTuple):
    state: State
    ids: tuple[ThreadId, ...]


class Successor(NamedTuple):
    channel: Term | None  # a recipe
    after: Located


class Cell(NamedTuple):
    processes: tuple[Located, ...]
    inputs: tuple[Term, ...]  # recipes

    def refined(self, engine: Engine, case: Case) -> "Cell":
        processes = [Located(engine.refine(state, case), ids) for state, ids in self.processes]
        return Cell(tuple(processes), case.on_recipes.apply_all(self.inputs))

    def message(self, decision: Decision) -> Term | None:
        return self.inputs[-1] if decision.action is Action.IN else None

    def frames(self) -> list[Frame]:
        return [process.state.frame for process in self.processes]


Solutions: TypeAlias = list[tuple[Cell, Region]]


class SymbolicSemantics:
    def __init__(self, engine: Engine) -> None:
        self.engine = engine

    def start(self, states: Iterable[State]) -> Solutions:
        processes = [self._settle(state, ((),), [0], {}) for state in states]
        return [(Cell(tuple(processes), ()), {})]

    def split(
        self, solutions: Solutions, step: Callable[[Cell, Misses], T], action: Action | None = None
    ) -> list[tuple[Cell, Region, T]]:
        """If the `action` of `step` is an input, each cell first gets a variable for it."""
        if action is Action.IN:
            first = solutions[0][0]
            new = self.engine.inputs[first.processes[0].state.frame.size, len(first.inputs)]
            solutions = [(Cell(c.processes, (*c.inputs, new)), region) for c, region in solutions]
        return [
            part for cell, region in solutions for part in self.engine.split(cell, region, step)
        ]

    def take(self, cell: Cell, index: int, decision: Decision, misses: Misses) -> Successor | None:
        """The `index`-th process after `decision`, if the generic instance can take that."""
        process, message = cell.processes[index], cell.message(decision)
        return self.successors(process, decision.__eq__, message, misses).get(decision)

    def decisions(self, solutions: Solutions, index: int) -> tuple[Solutions, list[Decision]]:
        """The satisfiable steps of the `index`-th process, and cells that are sure of each."""
        parts = self.split(solutions, lambda c, misses: self._options(c.processes[index], misses))
        found = {decision: None for _, _, options in parts for decision in options}
        return [(cell, region) for cell, region, _ in parts], sorted(found, key=lambda d: d.thread)

    def _options(self, process: Located, misses: Misses) -> dict[Decision, int]:
        """Each step that the generic instance can take, and where `Steps` lists it."""
        state, ids = process
        steps = self.engine.transitions.steps(state, misses)
        partners: tuple[ThreadId | None, ...] = (*ids, None)
        offers = [Decision(o.action, ids[o.thread], partners[o.partner]) for o in steps.offers]
        silent = [
            Decision(None, ids[s.thread], partners[s.partner], s.branch) for s in steps.silent
        ]
        return {d: i for decisions in (offers, silent) for i, d in enumerate(decisions)}

    def successors(
        self,
        process: Located,
        wanted: Callable[[Decision], bool],
        message: Term | None,
        misses: Misses,
    ) -> dict[Decision, Successor]:
        """The `wanted` steps that the generic instance can take. An input receives `message`."""
        state, ids = process
        transitions = self.engine.transitions
        steps = transitions.steps(state, misses)
        found = {}
        for decision, index in self._options(process, misses).items():
            if not wanted(decision):
                continue
            self.engine.budget.tick()
            channel = None
            if decision.action is None:
                after = steps.silent[index].after
            else:
                channel = steps.offers[index].channel
                after = transitions.fire(state, steps.offers[index], message)
                if after.frame is not state.frame:
                    log(misses, after.frame, after.frame.saturation.misses)
            left, movers = ids, [decision.thread, decision.partner]
            if decision.action is Action.PHASE:
                change = new_phase(state.threads, channel)
                left = tuple([ids[i] for i, t in enumerate(state.threads) if change.get(i, t)])
                movers = [ids[i] for i in change]
            moved = [i for i, identity in enumerate(left) if identity in movers]
            found[decision] = Successor(channel, self._settle(after, left, moved, misses))
        return found

    def _settle(
        self, state: State, ids: tuple[ThreadId, ...], moved: list[int], misses: Misses
    ) -> Located:
        names = first_unused_name(state.threads)
        threads: list[Term] = []
        new_ids: list[ThreadId] = []
        for position, (thread, identity) in enumerate(zip(state.threads, ids, strict=True)):
            if position in moved:
                parts, names, near = self.engine.runner.run(thread, names)
                log(misses, state.frame, near)
                threads += parts
                new_ids += [(*identity, i) for i in range(len(parts))]
            else:
                threads.append(thread)
                new_ids.append(identity)
        return Located(State(state.frame, state.published, tuple(threads)), tuple(new_ids))
