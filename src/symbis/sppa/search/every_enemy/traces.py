"""The computations of a protocol beside every enemy, each with what the enemy heard and sent."""

from collections import deque
from collections.abc import Callable, Hashable, Iterator, Sequence

from symbis.sppa.language.problem import ANONYMOUS, Interference, Label
from symbis.sppa.language.process import (
    IN,
    OUT,
    ActionSet,
    Input,
    Parallel,
    Process,
    Protocol,
    Sum,
    inside,
    reachable,
)
from symbis.sppa.search.action_sets import Action
from symbis.sppa.search.every_enemy.deduction import Deduction, Event
from symbis.sppa.search.every_enemy.effort import Effort
from symbis.sppa.search.messages import POSITION, STEP, Solution, tag
from symbis.sppa.search.states import Delivery, Operator, Path, Run, State, Step, Thread
from symbis.sppa.search.transitions import Semantics
from symbis.support.records import NamedTuple
from symbis.support.walks import on_cycles
from symbis.symbolic.terms import Compound, Term, leaves_of


class Taken(NamedTuple):
    """A step. A trace's `values[start:stop]` are its message, if any, and what it generated."""

    label: Label
    start: int
    stop: int
    heard: bool = False  # by the enemy


class Trace(NamedTuple):
    """The state of `run` has two parts: the system before the last step, and after it.

    Its values are those of the initial formula, the enemy's knowledge, and then those of `steps`.
    `idle` is the agent that the enemy sent to, if all since then was local steps of that agent.
    """

    run: Run
    steps: tuple[Taken, ...] = ()
    idle: Path | None = None

    @property
    def states(self) -> tuple[Operator, Operator]:
        assert isinstance(self.run.state, Operator)
        before, after = self.run.state.parts
        assert isinstance(before, Operator)
        assert isinstance(after, Operator)
        return before, after

    @property
    def action(self) -> Action:
        label, start, *_ = self.steps[-1]
        return Action(label, self.run.values[start] if label.channel else None)

    @property
    def solution(self) -> Solution:
        return Solution(apart=self.run.apart)


class Traces:
    """Once `cut` is set, the effort has left some out."""

    def __init__(
        self,
        semantics: Semantics,
        deduction: Deduction,
        question: Interference,
        effort: Effort,
    ) -> None:
        assert question.every is not None
        self.semantics, self.deduction, self.question = semantics, deduction, question
        self.enemy, self.every = question.every
        first = len(question.formula.variables)
        self.given = slice(first, first + len(self.every.terms))
        self._algebra = semantics.algebra
        self._effort = effort
        self._both = Parallel(self.every.place, ())
        self._nil = Thread(Sum(self.every.place, ()), ANONYMOUS, ())
        # An agent that can go round without an input would keep the others waiting for ever.
        self._restless = on_cycles(reachable([question.system]), _before_an_input)
        self._possible: dict[Hashable, bool] = {}
        self.cut = False

    def starts(self) -> list[Trace]:
        found = []
        for run in self.semantics.start(self.question.system, self.question.formula, ANONYMOUS):
            values = dict(zip(self.question.formula.variables, run.values, strict=True))
            [(_, given)] = self._algebra.evaluate(Solution(), self.every.terms, values, iter(()))
            run = Run(None, Operator(self._both, (run.state,) * 2), run.values + given)
            found.append(Trace(self.semantics.numbered(run, (), POSITION)))
        return found

    def events(self, trace: Trace) -> list[Event]:
        values = trace.run.values
        return [Event(True, message) for message in values[self.given]] + [
            Event(step.heard, values[step.start]) for step in trace.steps if self.has_enemy(step)
        ]

    def has_enemy(self, step: Taken) -> bool:
        return step.heard or step.label.principal == self.enemy

    def narrowed(self, trace: Trace, solution: Solution) -> Trace:
        run = self.semantics.narrowed(trace.run, solution)
        return trace._replace(run=self.semantics.numbered(run, (), POSITION))

    def solved(self, trace: Trace) -> Iterator[Trace]:
        """Cases in which each variable that the enemy sent is a message that it can deduce."""
        for solution in self.deduction.solutions(self.events(trace), trace.solution):
            yield self.narrowed(trace, solution)

    def is_possible(self, trace: Trace) -> bool:
        events = self.events(trace)
        while events and events[-1].heard:
            events.pop()
        key = (tuple(events), trace.run.apart)
        if key not in self._possible:
            self._possible[key] = any(self.deduction.solutions(events, trace.solution))
        return self._possible[key]

    def where(self, trace: Trace, actions: ActionSet, member: bool = True) -> list[Trace]:
        """The possible cases in which the last step is in the set, or is not."""
        cases = self.semantics.membership.where(trace.solution, trace.action, actions, member)
        return list(filter(self.is_possible, [self.narrowed(trace, case) for case in cases]))

    def sending(self, trace: Trace, label: Label, message: Term) -> Trace:
        """`trace`, and then a message from the enemy to itself."""
        values = trace.run.values
        step = Taken(label, len(values), len(values) + 1)
        run = trace.run._replace(values=(*values, message))
        return Trace(self.semantics.numbered(run, (), POSITION), (*trace.steps, step))

    def undone(self, trace: Trace) -> Trace:
        state = Operator(self._both, trace.states[:1] * 2)
        return Trace(trace.run._replace(state=state), trace.steps[:-1])

    def walk(
        self, starts: Sequence[Trace], following: Callable[[Trace], Iterator[Trace]]
    ) -> Iterator[Trace]:
        """Each possible step from each trace that is new, breadth first."""
        todo, seen, budget = deque(starts), set(), self._algebra.budget
        last = budget.ticks + self._effort.ticks
        while todo:
            trace = todo.popleft()
            if len(trace.steps) == self._effort.longest or budget.ticks > last:
                self.cut = True
                continue
            budget.states += 1
            for longer in filter(self.is_possible, following(trace)):
                if longer.steps is not trace.steps:
                    yield longer
                if (key := self._key(longer)) not in seen:
                    seen.add(key)
                    todo.append(longer)

    def _key(self, trace: Trace) -> Hashable:
        """Without the events that neither teach the enemy anything nor ask anything of it."""
        events: list[Event] = []
        known: dict[Term, bool] = {}
        for event in self.events(trace):
            if not _is_built(event.message, known):
                known = {earlier.message: True for earlier in (*events, event)}
                events.append(event)
        rest = Run(None, trace.states[1], (), trace.run.apart)
        live = leaves_of([*rest.terms, *[m for heard, m in events if heard or m.args]])
        events = [e for e in events if e.message.leaves != (e.message,) or e.message in live]
        rest = rest._replace(values=tuple([event.message for event in events]))
        return (
            self.semantics.numbered(rest, (), POSITION),
            tuple([e[0] for e in events]),
            trace.idle,
        )

    def all_steps(self, trace: Trace) -> Iterator[Trace]:
        for step in self.semantics.steps(trace.states[1]):
            yield from self._after(trace, step)

    def eager_steps(self, trace: Trace) -> Iterator[Trace]:
        """Keeps each action and all knowledge in reach: who needs no partner moves now or never."""
        state = trace.states[1]
        for path, part, steps in self._movers(state):
            if all(self._needs_no_partner(step.action.label) for step in steps):
                idle = trace.idle if trace.idle == path or isinstance(part, Delivery) else None
                for longer in self._alone(trace, path, part):
                    yield longer if longer.steps[-1].heard else longer._replace(idle=idle)
                if trace.idle != path and not any(map(_is_certain, steps)):
                    both = Operator(self._both, (state, _replaced(state, path, self._nil)))
                    yield trace._replace(run=trace.run._replace(state=both))
                return
        yield from self.all_steps(trace)

    def settled_steps(self, is_unseen: Callable[[Action], bool], trace: Trace) -> Iterator[Trace]:
        """Keeps each state up to O-bisimilarity: an unseen step that decides nothing goes first."""
        for path, part, (step, *others) in self._movers(trace.states[1]):
            chooses = others or any(binding.generated for binding in step.bindings)
            is_local = step.action.label.name not in (IN, OUT)
            if not chooses and is_local and _is_certain(step) and is_unseen(step.action):
                return self._alone(trace, path, part)
        return self.all_steps(trace)

    def _needs_no_partner(self, label: Label) -> bool:
        return label.name != IN and (label.name != OUT or label.channel in self.every.channels)

    def _movers(self, state: State, path: Path = ()) -> Iterator[tuple[Path, State, list[Step]]]:
        """The agents that have steps, and lie under no restriction or observation."""
        if not isinstance(state, Operator):
            steps = self.semantics.steps(state)
            if steps and (isinstance(state, Delivery) or state.agent not in self._restless):
                yield path, state, steps
        elif isinstance(state.process, Protocol | Parallel):
            for index, part in enumerate(state.parts):
                yield from self._movers(part, (*path, index))

    def _alone(self, trace: Trace, path: Path, part: State) -> Iterator[Trace]:
        """The steps of `part`, with no partner but the enemy."""
        state = trace.states[1]
        for step in self.semantics.steps(Operator(state.process, (part, state.parts[-1]))):
            assert isinstance(step.target, Operator)
            after, enemy = step.target.parts
            target = _replaced(_replaced(state, path, after), (len(state.parts) - 1,), enemy)
            yield from self._after(trace, step._replace(target=target))

    def _after(self, trace: Trace, step: Step) -> Iterator[Trace]:
        before, after, label = trace.states[1], step.target, step.action.label
        assert isinstance(after, Operator)
        heard = isinstance(after.parts[-1], Delivery)
        after = Operator(after.process, (*after.parts[:-1], before.parts[-1]))
        idle = step.bindings[-1].path if label.principal == self.enemy else None
        both = step._replace(target=Operator(self._both, (before, after)))
        for run in self.semantics.after(trace.run, both, step.solution, step.action):
            assert run.action is not None
            shown = [run.action.message] if run.action.message else []
            shown += [binding.value for binding in run.bindings if binding.generated]
            taken = Taken(label, len(run.values), len(run.values) + len(shown), heard)
            run = Run(None, run.state, (*run.values, *shown), run.apart)
            self._algebra.budget.spend(len(run.values))
            yield Trace(self.semantics.numbered(run, (), POSITION), (*trace.steps, taken), idle)


class Unlimited(Traces):
    """Those of an enemy that can send any message. It has no knowledge that could grow."""

    def events(self, trace: Trace) -> list[Event]:
        return []


def _before_an_input(process: Process) -> tuple[Process, ...]:
    return () if isinstance(process, Input) else inside(process)


def _is_certain(step: Step) -> bool:
    """Whether it can be taken whatever the values of the state's variables."""
    return not step.solution.apart and all(tag(v).stage == STEP for v in step.solution.bindings)


def _is_built(term: Term, known: dict[Term, bool]) -> bool:
    if term not in known:
        known[term] = isinstance(term, Compound) and all([_is_built(a, known) for a in term.args])  # noqa: C419
    return known[term]


def _replaced(state: State, path: Path, part: State) -> State:
    if not path:
        return part
    assert isinstance(state, Operator)
    parts = list(state.parts)
    parts[path[0]] = _replaced(parts[path[0]], path[1:], part)
    return Operator(state.process, tuple(parts))
