"""The states of a process, its static operators over sequential agents, and steps between them."""

from collections.abc import Callable, Iterator
from typing import TypeAlias

from symbis.sppa.language import process
from symbis.sppa.language.process import Process
from symbis.sppa.search.action_sets import Action
from symbis.sppa.search.messages import Disequation, Solution
from symbis.support.records import NamedTuple, dataclass
from symbis.symbolic.terms import Term

Path: TypeAlias = tuple[int, ...]  # which part of each operator, from the top


class Thread(NamedTuple):
    """A prefix, a match or a sum, with a term for each of its free variables."""

    agent: Process
    principal: str
    args: tuple[Term, ...]

    @property
    def environment(self) -> dict[process.Variable, Term]:
        return dict(zip(self.agent.variables, self.args, strict=True))


class Operator(NamedTuple):
    """A parallel, a protocol, a restriction or an observation."""

    process: Process
    parts: tuple["State", ...]


@dataclass(frozen=True)
class Delivery:
    """The receiver of a message, between the two markers of the rule Synchronisation."""

    action: Action
    then: "State"


State: TypeAlias = Thread | Operator | Delivery


def mapped(state: State, change: Callable[[Term], Term]) -> State:
    if isinstance(state, Thread):
        return (
            state._replace(args=tuple([change(arg) for arg in state.args])) if state.args else state
        )
    if isinstance(state, Operator):
        return Operator(state.process, tuple([mapped(part, change) for part in state.parts]))
    return Delivery(mapped_action(state.action, change), mapped(state.then, change))


def mapped_action(action: Action, change: Callable[[Term], Term]) -> Action:
    return action if action.message is None else Action(action.label, change(action.message))


def terms_of(state: State) -> list[Term]:
    if isinstance(state, Thread):
        return list(state.args)
    if isinstance(state, Operator):
        return [term for part in state.parts for term in terms_of(part)]
    assert state.action.message is not None
    return [state.action.message, *terms_of(state.then)]


def threads(state: State, path: Path = ()) -> Iterator[tuple[Path, Thread]]:
    if isinstance(state, Thread):
        yield path, state
    elif isinstance(state, Delivery):
        yield from threads(state.then, path)
    else:
        for index, part in enumerate(state.parts):
            yield from threads(part, (*path, index))


class Binding(NamedTuple):
    path: Path
    variable: process.Variable
    value: Term
    generated: bool


class Step(NamedTuple):
    """`solution` is not yet applied to the other fields."""

    action: Action
    solution: Solution
    target: State
    bindings: tuple[Binding, ...] = ()


class Run(NamedTuple):
    """Some steps, of which at most `action` was seen. `values` are those of the outer variables."""

    action: Action | None
    state: State
    values: tuple[Term, ...]
    apart: tuple[Disequation, ...] = ()
    cut: bool = False
    bindings: tuple[Binding, ...] = ()

    @property
    def terms(self) -> list[Term]:
        """All that it holds, those that tell runs apart first."""
        message = [self.action.message] if self.action and self.action.message else []
        excluded = [term for disequation in self.apart for side in disequation for term in side]
        bound = [binding.value for binding in self.bindings]
        return [*self.values, *message, *terms_of(self.state), *excluded, *bound]

    def mapped(self, change: Callable[[Term], Term]) -> "Run":
        return Run(
            self.action and mapped_action(self.action, change),
            mapped(self.state, change),
            tuple(map(change, self.values)),
            tuple(
                [Disequation(*[tuple(map(change, side)) for side in each]) for each in self.apart]
            ),
            self.cut,
            tuple([binding._replace(value=change(binding.value)) for binding in self.bindings]),
        )
