"""Matches threads along one order of their inputs, if no input could gain by coming later.

That it could is a *race*, as in dynamic partial-order reduction. docs/method.md has the argument.
"""

from collections.abc import Callable, Generator, Iterator

from symbis.applied.language.problem import Action
from symbis.applied.search.semantics.code import Receive, Send, instruction_of
from symbis.applied.search.semantics.engine import Engine
from symbis.applied.search.semantics.history import History, refined_labels
from symbis.applied.search.semantics.transitions import resume
from symbis.applied.search.sessions.lineup import Identity, Lineup, Matching, Step
from symbis.applied.search.sessions.schedule import teaches_nothing
from symbis.applied.search.sessions.stepping import Stepper
from symbis.attacker.case import Case
from symbis.attacker.frame import Frame, Misses
from symbis.attacker.races import Races, Wanted
from symbis.attacker.region import Region
from symbis.support.records import NamedTuple
from symbis.terms.term import Variable

_FEW_THREADS = 4


class _Inapplicable(Exception):
    """There is a race, a channel that is not a public constant, or a cheaper way."""


class _Node(NamedTuple):
    """Between two blocks, or about to begin one with `step`."""

    lineup: Lineup
    history: "History[Step] | None"
    wanted: frozenset[Wanted] = frozenset()
    parked: frozenset[Identity] = frozenset()  # these threads never move
    step: Step | None = None
    bound: frozenset[Variable] = frozenset()  # by the cases of this block

    def refined(self, engine: Engine, case: Case) -> "_Node":
        return _Node(
            self.lineup.refined(engine, case),
            History(self.history, case),
            self.wanted,
            self.parked,
            self.step and self.step.mapped(case.on_recipes.apply),
            self.bound | case.on_recipes.domain,
        )

    def frames(self) -> list[Frame]:
        return [state.frame for state in (self.lineup.leader, *self.lineup.twins)]


class OneOrder:
    def __init__(
        self,
        stepper: Stepper,
        parts: Callable[[Lineup], list[Lineup]],
        is_trivial: Callable[[Lineup], bool],
    ) -> None:
        """`parts` can be searched apart. The search over all orders stops where `is_trivial`."""
        self._stepper = stepper
        self._parts = parts
        self._is_trivial = is_trivial
        self._engine = engine = stepper.engine
        self._races = Races(engine.solver, engine.theory, stepper.matching is Matching.ANY)

    def turns(self, initial: Lineup) -> Generator[tuple[Step, ...] | None, None, bool]:
        """As `SessionSearch.turns`. Returns whether it has shown that there is no mismatch."""
        try:
            start = self._block(_Node(initial, None), {})
            lineups = self._parts(start.lineup) if start.lineup.twins else [start.lineup]
            stack: list[Iterator[tuple[_Node, Region]]]
            stack = [iter([(start._replace(lineup=lineup), {}) for lineup in lineups])]
            while stack:
                found = next(stack[-1], None)
                if found is None:
                    stack.pop()
                    continue
                node, region = found
                if not node.lineup.twins:
                    yield refined_labels(node.history)
                    return False
                yield None
                stack.append(iter(self._successors(node, region)))
        except _Inapplicable:
            return False
        return True

    def _successors(self, node: _Node, region: Region) -> list[tuple[_Node, Region]]:
        lineup = node.lineup
        waiting = [step for step in self._steps(lineup) if step.thread not in node.parked]
        if not waiting:
            self._check_races(node)
            return []
        # To see all races, this search must go on to the end, where the other could stop at once.
        if len(waiting) > _FEW_THREADS and self._is_trivial(lineup):
            raise _Inapplicable
        size, inputs = lineup.leader.frame.size, self._engine.inputs
        waiting = [step._replace(message=inputs[size, step.thread.serial]) for step in waiting]
        step = min(waiting, key=lambda step: self._urgency(lineup, step))
        start = node._replace(step=step, bound=frozenset())
        kept: list[tuple[_Node, Region]] = []
        idle: list[frozenset[Wanted]] = []
        block = self._block if len(waiting) > 1 else self._last_block
        for _, part, after in self._engine.split(start, region, block):
            if not after.lineup.twins:
                return [(after, part)]
            if _is_idle(lineup, after.lineup):
                idle.append(after.wanted)
            else:
                kept.append((after, part))
        if idle:
            # An outcome that the earlier inputs all allow does as well as leaving the thread be.
            earlier = lineup.variables()
            for i, (after, part) in enumerate(kept):
                if earlier.isdisjoint(after.bound) and not _narrows(region, part, earlier):
                    kept[i] = after._replace(wanted=after.wanted.union(*idle)), part
                    break
            else:
                wanted, parked = node.wanted.union(*idle), node.parked | {step.thread}
                kept.append((node._replace(wanted=wanted, parked=parked), region))
        return kept

    def _steps(self, lineup: Lineup) -> list[Step]:
        for thread in lineup.leader.threads:
            if not isinstance(instruction_of(thread), (Send, Receive)):
                raise _Inapplicable
            if thread.args[0].variables or not thread.args[0].public:
                raise _Inapplicable
        return self._stepper.steps(lineup, {}) or []

    def _urgency(self, lineup: Lineup, step: Step) -> tuple[int, int, tuple[int, ...]]:
        """Any order is sound. This one tends to have a message sent before it is wanted."""
        assert step.message is not None
        thread = resume(lineup.leader.threads[step.at], step.message)
        threads, _, misses = self._engine.runner.run(thread, step.thread.names)
        parses = any(t.variables or not t.public for miss in misses for t in miss.terms)
        rank = 2 if parses else 1 if threads and not misses else 0
        return rank, len(step.thread.path), step.thread.path

    def _block(self, node: _Node, misses: Misses) -> _Node:
        """Take the node's input, and then all outputs."""
        lineup, history, step = node.lineup, node.history, node.step
        while lineup.twins:
            step = step or next((s for s in self._steps(lineup) if s.action is Action.OUT), None)
            if step is None:
                break
            lineup, history = self._stepper.take(lineup, step, misses), History(history, step)
            step = None
        wanted = node.wanted.union(*[self._races.wanted(frame, miss) for frame, miss in misses])
        return _Node(lineup, history, wanted, node.parked, None, node.bound)

    def _last_block(self, node: _Node, misses: Misses) -> _Node:
        """If it ends the run, one twin that follows is enough. The others count as ruled out."""
        lineup = node.lineup._replace(last_loss=node.lineup.length + 1)
        for twin in lineup.twins if len(lineup.twins) > 1 else ():
            its_misses: Misses = {}
            after = self._block(node._replace(lineup=lineup._replace(twins=(twin,))), its_misses)
            if after.lineup.twins:
                if len(after.lineup.seats) >= len(lineup.seats):
                    break
                misses.update(its_misses)
                return after
        return self._block(node, misses)

    def _check_races(self, node: _Node) -> None:
        leader, *twins = node.frames()
        if self._races.has_race(leader, node.wanted):
            raise _Inapplicable
        if all(self._races.has_race(frame, node.wanted) for frame in twins):
            raise _Inapplicable


def _is_idle(before: Lineup, after: Lineup) -> bool:
    """Whether the block left no thread, taught nothing and ruled out no matching."""
    return (
        len(after.seats) == len(before.seats) - 1
        and after.last_loss <= before.length
        and teaches_nothing(after.leader.frame, before.leader.frame.size)
    )


def _narrows(region: Region, part: Region, earlier: frozenset[Variable]) -> bool:
    """An exclusion that speaks of a new input rules out nothing, since that can be a fresh name."""
    return any(earlier.issuperset(e.miss.variables) for e in part if e not in region)
