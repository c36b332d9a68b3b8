"""Whether a step that must not interfere leaves the protocol as it could have become without it."""

from collections.abc import Hashable, Iterator
from functools import partial, reduce
from itertools import chain, islice

from symbis.sppa.language.problem import LEFT, Interference
from symbis.sppa.language.process import PAIR, Actions, ActionSet, Difference, Restriction, Union
from symbis.sppa.search.every_enemy.effort import Effort
from symbis.sppa.search.every_enemy.traces import Trace, Traces
from symbis.sppa.search.game import Bounds, Game, Pair, Turn, own_variables
from symbis.sppa.search.messages import HIDDEN, MOVE, Algebra, Solution
from symbis.sppa.search.states import Operator, Run, State, terms_of
from symbis.support.records import replace
from symbis.symbolic.checker import Checker, OutOfBounds
from symbis.symbolic.decisions import Decider
from symbis.symbolic.game import Challenge
from symbis.symbolic.terms import Term, leaves_of


class _OneStep(Game):
    """Starts with the challenge `step`, whose state holds the defender and then the attacker."""

    def __init__(
        self, algebra: Algebra, question: Interference, bounds: Bounds, step: Run, seen: bool
    ) -> None:
        super().__init__(algebra, question, bounds)
        self._step, self._seen = step, seen

    def _starts(self) -> Iterator[Challenge[Turn]]:
        step, algebra = self._step, self._algebra
        assert isinstance(step.state, Operator)
        before, after = step.state.parts
        move = Run(step.action, after, leaves_of(terms_of(before)))
        answers = partial(self._answers, LEFT, move, Pair(before, before), self._seen)
        variables = own_variables(step.terms, ())
        guard = algebra.guard((), (), step.apart) & algebra.well_kinded(variables)
        yield Challenge(Turn(), guard, answers, variables)


class Unwinding:
    def __init__(self, traces: Traces, decider: Decider, effort: Effort) -> None:
        self._traces, self._decider, self._effort = traces, decider, effort
        self._algebra = traces.semantics.algebra
        self._question = question = traces.question
        self._restriction = None
        if question.secrets:
            # The enemy goes on, so all that happens on its channels is seen. That shows no secret.
            public = Union(tuple([Actions(channel=channel) for channel in traces.every.channels]))
            forbidden = Difference(question.forbidden[1], public)
            self._restriction = Restriction(traces.every.place, (), forbidden)
            self._question = replace(question, observed=public)
        self._won: dict[Hashable, bool] = {}

    def _compared(self, state: Operator) -> State:
        if self._restriction is not None:
            return Operator(self._restriction, (state,))
        return Operator(state.process, state.parts[:-1])

    def doubts(self, trace: Trace, seen: bool) -> Iterator[Trace]:
        """The cases of the last step for which no answer was found."""
        todo, left = [trace], self._effort.cases
        while todo:
            trace = todo.pop()
            if not self._traces.is_possible(trace) or self.is_answered(trace, seen):
                continue
            left -= 1
            cases = self._split(trace) if left > 0 else []
            todo += [self._traces.narrowed(trace, case) for case in cases]
            if not cases:
                yield trace

    def is_answered(self, trace: Trace, seen: bool) -> bool:
        """For all values of its variables, whether or not the enemy can deduce them."""
        assert isinstance(trace.run.state, Operator)
        sides = Operator(trace.run.state.process, tuple(map(self._compared, trace.states)))
        step = Run(trace.action, sides, (), trace.run.apart)
        step = self._traces.semantics.numbered(step, (), MOVE)
        if (step, seen) not in self._won:
            game = _OneStep(self._algebra, self._question, self._effort.bounds, step, seen)
            is_silent = self._effort.reduced and not seen and self._is_silent(trace)
            try:
                self._won[step, seen] = is_silent or Checker(game, self._decider).holds()
            except OutOfBounds:
                self._won[step, seen] = False
        return self._won[step, seen]

    def _is_silent(self, trace: Trace) -> bool:
        """Whether neither side can ever do an action that is seen."""
        runs = enumerate(self._runs_from(trace, self._question.observed), 1)
        return not any(run.action or run.cut or n == self._effort.runs for n, run in runs)

    def _runs_from(self, trace: Trace, observed: ActionSet) -> Iterator[Run]:
        """The first of both sides. Their values are those of the variables of the trace."""
        sides = [
            Run(None, self._compared(state), _variables(trace), trace.run.apart)
            for state in reversed(trace.states)
        ]
        runs = [self._traces.semantics.runs(side, observed, HIDDEN) for side in sides]
        return islice(chain(*runs), self._effort.runs)

    def _split(self, trace: Trace) -> list[Solution]:
        """By a test of the variables on which a run depends; first, one to an action seen."""
        algebra, outer = self._algebra, _variables(trace)
        seen = (run for run in self._runs_from(trace, self._question.observed) if run.action)
        for run in chain(seen, self._runs_from(trace, Union(()))):
            if run.values != outer and not run.cut:  # an unknown pair would split without end
                passed = algebra.unify(trace.solution, zip(outer, run.values, strict=True))
                whole = reduce(partial(algebra.build, PAIR), outer)
                return algebra.refute(trace.solution, passed, whole) + passed
        return []


def _variables(trace: Trace) -> tuple[Term, ...]:
    return leaves_of([*trace.run.values, *terms_of(trace.run.state)])
