"""The concrete semantics with no bound on replication: a copy starts when a step needs it."""

from collections.abc import Hashable, Iterator
from typing import TypeAlias

from symbis.applied.checker.machine import Configuration, Machine, Transition
from symbis.applied.checker.messages import Message
from symbis.applied.checker.threads import Thread
from symbis.applied.language import process as ast
from symbis.applied.language.laws import children, copied, with_children
from symbis.applied.language.problem import Action, Problem, ThreadId, phase_symbol
from symbis.support.budget import Budget
from symbis.support.records import NamedTuple, dataclass, replace

_NOWHERE = ast.Place(0, 0)


@dataclass(frozen=True, eq=False)
class _Source(ast.Choice):
    """A `!P`, which waits as a thread. It has the phase in which it began, once that is over."""

    born: int | None = None


# A state has one for each silent step that started a copy.
_TALLY = Thread(ast.Choice((), _NOWHERE), {}, (), None, ())
_HINT = ast.Choice((), _NOWHERE)

# The spare copies that a thread lies in, from the outermost: each one's source, and its number.
_Origin: TypeAlias = tuple[tuple[int, int], ...]


class _Wide(NamedTuple):
    """A state with spare copies, from which the `sources` have been taken out."""

    state: Configuration
    sources: list[Thread]
    origins: dict[int, _Origin]  # by the identity of a thread
    tally: int


class Copies(Machine):
    """Silent steps could start copies for ever, so only `allowance` of them may in a run.

    Unless it `was_cut`, it has offered every step of the processes with infinitely many copies.
    """

    def __init__(self, problem: Problem, allowance: int, budget: Budget) -> None:
        memo: dict[ast.Process, ast.Process] = {}
        left, right = _marked(problem.left, memo), _marked(problem.right, memo)
        super().__init__(replace(problem, left=left, right=right), budget)
        self.was_cut = False
        self._allowance = allowance
        # By a source's identity, which changes when a step uses up one of its spare copies.
        self._spares: dict[tuple[int, int, int], tuple[Thread, list[Thread]]] = {}
        self._dated: dict[tuple[_Source, int], _Source] = {}

    def renewed(self, state: Configuration) -> Configuration:
        """With the whole allowance again."""
        return state._replace(threads=tuple([t for t in state.threads if t is not _TALLY]))

    def hinted(self, state: Configuration) -> Configuration:
        """With a thread that takes no step for each channel that a new copy would use."""
        threads = self._widened(state, 1).state.threads
        hints = [Thread(_HINT, {}, thread.values, None, ()) for thread in threads]
        return state._replace(threads=(*state.threads, *hints))

    def fingerprint(self, state: Configuration) -> Hashable:
        """Once the allowance matters, a state that has more of it left is another state."""
        return super().fingerprint(self.renewed(state)), _tally(state) if self.was_cut else 0

    def first_choice(self, state: Configuration) -> list[Transition]:
        wide = self._widened(state, 0)
        return self._narrowed(wide, super().first_choice(wide.state))

    def silent(self, state: Configuration, only: ThreadId | None = None) -> list[Transition]:
        is_spent = self.was_cut and _tally(state) >= self._allowance
        wide = self._widened(state, 0 if is_spent else 2)
        return self._narrowed(wide, super().silent(wide.state, only))

    def visible(
        self,
        state: Configuration,
        action: Action,
        channel: Message,
        sent: Message | None,
        only: ThreadId | None = None,
    ) -> Iterator[Transition]:
        wide = self._widened(state, {Action.PHASE: 0, Action.EAVESDROP: 2}.get(action, 1))
        if action is Action.PHASE:
            wide = wide._replace(sources=[self._born(t, state.phase) for t in wide.sources])
        steps = list(super().visible(wide.state, action, channel, sent, only))
        return iter(self._narrowed(wide, steps))

    def _born(self, thread: Thread, phase: int) -> Thread:
        source = thread.process
        if not isinstance(source, _Source) or source.born is not None:
            return thread
        dated = self._dated.setdefault((source, phase), replace(source, born=phase))
        return thread._replace(process=dated)

    def _widened(self, state: Configuration, spares: int) -> _Wide:
        """A step has two threads at most, so two spare copies of each source offer them all."""
        threads, sources, origins = [], [], dict[int, _Origin]()
        kept = [t for t in self.renewed(state).threads if t.process is not _HINT]
        todo: list[tuple[Thread, _Origin]] = [(thread, ()) for thread in kept]
        for thread, origin in todo:
            origins[id(thread)] = origin
            if not isinstance(thread.process, _Source):
                threads.append(thread)
                continue
            sources.append(thread)
            for number in range(spares):
                key = (id(thread), number, state.phase)
                if key not in self._spares:
                    self._spares[key] = thread, self._copy(thread, thread.process, number, key[2])
                copy = self._spares[key][1]
                todo += [(new, (*origin, (id(thread), number))) for new in copy]
        self._budget.spend(len(todo))
        return _Wide(state._replace(threads=tuple(threads)), sources, origins, _tally(state))

    def _copy(self, thread: Thread, source: _Source, number: int, phase: int) -> list[Thread]:
        """As it would be now, had it been there from the start and taken no step."""
        born, parent = phase if source.born is None else source.born, (*thread.id, -2 - number)
        new = self.spawner.spawn(source.parts[0], thread.environment, thread.macro, parent, born)
        state = Configuration(new, (), born)
        for later in [number for number in self._problem.phases if born < number <= phase]:
            label = self.algebra.make(phase_symbol(later))
            state = next(self.visible(state, Action.PHASE, label, None)).after
        return list(state.threads)

    def _narrowed(self, wide: _Wide, steps: list[Transition]) -> list[Transition]:
        """Each step keeps the spare copies that it used."""
        found = []
        for step in steps:
            origins = [wide.origins[id(thread)] for thread in step.threads]
            used = {origin[: i + 1] for origin in origins for i in range(len(origin))}
            if any((*copy[:-1], (copy[-1][0], 0)) not in used for copy in used):
                continue  # the same step with the first spare copy is there too
            tally = wide.tally + bool(used and step.action is None)
            if tally > self._allowance:
                self.was_cut = True
                continue
            tapped, kept = {copy[-1][0] for copy in used}, used | {()}
            threads = [
                # The next copies are new ones, and get other ids where threads have any.
                t._replace(id=t.id and (*t.id, -1)) if id(t) in tapped else t
                for t in (*step.after.threads, *wide.sources)
                if wide.origins.get(id(t), ()) in kept
            ]
            after = step.after._replace(threads=(*threads, *[_TALLY] * tally))
            found.append(step._replace(after=after))
        return found


def _tally(state: Configuration) -> int:
    return len([thread for thread in state.threads if thread is _TALLY])


def _marked(process: ast.Process, memo: dict[ast.Process, ast.Process]) -> ast.Process:
    if process not in memo:
        below = [_marked(child, memo) for child in children(process)]
        is_source = copied(process) is not None
        memo[process] = (
            _Source(tuple(below), _NOWHERE) if is_source else with_children(process, below)
        )
    return memo[process]
