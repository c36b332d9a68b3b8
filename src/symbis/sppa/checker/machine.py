"""The value-passing semantics of appendix B."""

from collections.abc import Callable, Iterator, Sequence
from itertools import permutations

from symbis.evidence.rejection import Rejected
from symbis.sppa.checker.unknowns import Bindings, Unknown, World
from symbis.sppa.language.problem import SILENT, Label
from symbis.sppa.language.process import (
    DECRYPT,
    ENC,
    IN,
    MESSAGE,
    OUT,
    PAIR,
    RECEIVED,
    SENT,
    SIGN,
    SPLIT,
    VERIFY,
    Actions,
    ActionSet,
    Apply,
    Call,
    Containing,
    Decrypt,
    Difference,
    Input,
    Match,
    Observation,
    Output,
    Place,
    Prefix,
    Principal,
    Process,
    Protocol,
    Restriction,
    Split,
    Sum,
    Term,
    Variable,
)
from symbis.support.records import NamedTuple

_LONGEST_OBSERVATION = 60


class Node(NamedTuple):
    """An agent with the values of its variables, or an operator over `parts`.

    With a `marker` in place of a process, its one part is about to receive its one value.
    """

    process: Process | Label
    principal: str
    values: tuple[Term, ...] = ()
    parts: tuple["Node", ...] = ()

    def messages(self) -> list[Term]:
        return [*self.values, *[value for part in self.parts for value in part.messages()]]

    def mapped(self, change: Callable[[Term], Term]) -> "Node":
        values = tuple([change(value) for value in self.values])
        return self._replace(values=values, parts=tuple([p.mapped(change) for p in self.parts]))


class Transition(NamedTuple):
    label: Label
    message: Term | None
    target: Node
    places: tuple[Place, ...] = ()


class Machine:
    """Generators and hidden inputs give the values in `pool`, or with none any value at all."""

    def __init__(self, world: World, pool: Sequence[Term] | None) -> None:
        self._world = world
        self._pool = pool

    def load(self, process: Process, bindings: Bindings, principal: str) -> Node:
        self._world.budget.tick()
        if isinstance(process, Call):
            values = [value for arg in process.terms if (value := self._world.value(arg, bindings))]
            given = dict(zip(process.definition.parameters, values, strict=True))
            return self.load(process.definition.body, {**bindings, **given}, principal)
        if isinstance(process, Principal):
            return self.load(process.parts[0], bindings, process.identifier)
        if isinstance(process, Prefix | Match | Sum):
            return Node(process, principal, tuple([bindings[v] for v in process.variables]))
        parts = [self.load(part, bindings, principal) for part in process.parts]
        if isinstance(process, Protocol):  # it is associative
            parts = [
                q for p in parts for q in (p.parts if isinstance(p.process, Protocol) else [p])
            ]
        return Node(process, principal, (), tuple(parts))

    def transitions(self, node: Node, offered: Term | None, path: str = "") -> list[Transition]:
        """Inputs are of `offered` only. `path` sets apart the unknowns of different generators."""
        self._world.budget.tick()
        process = node.process
        if isinstance(process, Label):
            return [Transition(process, node.values[0], node.parts[0])]
        if not isinstance(process, Prefix | Match | Sum):
            return list(self._operator(process, node, offered, path))
        bindings = dict(zip(process.variables, node.values, strict=True))
        args = [value for term in process.terms if (value := self._world.value(term, bindings))]
        if len(args) < len(process.terms):
            return []
        if isinstance(process, Prefix):
            found = []
            for action, message, given in self._prefix(process, args, offered, path):
                bound = bindings | dict(zip(process.binds, given, strict=True))
                target = self.load(process.parts[0], bound, node.principal)
                places = () if message is None else (process.place,)
                found.append(Transition(Label(node.principal, *action), message, target, places))
            return found
        if isinstance(process, Match) and not self._world.same(*args):
            return []
        branches = [self.load(part, bindings, node.principal) for part in process.parts]
        return [
            t for i, b in enumerate(branches) for t in self.transitions(b, offered, f"{path}+{i}")
        ]

    def _prefix(
        self, prefix: Prefix, args: list[Term], offered: Term | None, path: str
    ) -> Iterator[tuple[tuple[str, str | None], Term | None, Sequence[Term]]]:
        """Its action, that action's message, and the values that it binds."""
        world = self._world
        if isinstance(prefix, Output):
            yield (OUT, prefix.channel), args[0], ()
        elif isinstance(prefix, Input):
            yield from [((IN, prefix.channel), offered, [offered])] if offered else ()
        elif isinstance(prefix, Apply):
            name, parameters, result, formula = prefix.function
            choices = [dict(zip(parameters, args, strict=True))]
            if not parameters:
                assert isinstance(result, Variable)
                choices = [{result: value} for value in self._any(f"new{path}")]
            for bindings in choices:
                if world.satisfies(formula, bindings) and (value := world.value(result, bindings)):
                    yield (name, None), None, [value]
        elif isinstance(prefix, Split):
            if halves := world.opened(args[0], PAIR):
                yield (SPLIT, None), None, halves
        else:
            parts = world.opened(args[0], ENC if isinstance(prefix, Decrypt) else SIGN)
            if parts and (key := world.inverse(args[1])) and world.same(parts[0], key):
                if isinstance(prefix, Decrypt):
                    yield (DECRYPT, None), None, parts[1:]
                elif world.same(parts[1], args[2]):
                    yield (VERIFY, None), None, ()

    def _any(self, name: str) -> Sequence[Term]:
        return [Unknown(name, self._world.level)] if self._pool is None else self._pool

    def _operator(
        self, process: Process, node: Node, offered: Term | None, path: str
    ) -> Iterator[Transition]:
        def replaced(*changes: tuple[int, Node]) -> Node:
            return node._replace(
                parts=tuple([dict(changes).get(*p) for p in enumerate(node.parts)])
            )

        if isinstance(process, Observation):
            for run in self._observed(node.parts[0], process.actions, offered, path):
                yield run._replace(target=replaced((0, run.target)))
            return
        closed = isinstance(process, Protocol)
        each = [
            self.transitions(p, None if closed else offered, f"{path}|{i}")
            for i, p in enumerate(node.parts)
        ]
        for index, own in enumerate(each):
            for step in own:
                forbidden = isinstance(process, Restriction) and self.is_in(step, process.actions)
                if not forbidden and not (closed and step.label.name == OUT):
                    yield step._replace(target=replaced((index, step.target)))
        for i, j in permutations(range(len(each)), 2) if closed else ():
            for (sender, name, channel), message, after, places in each[i]:
                for step in (
                    self.transitions(node.parts[j], message, f"{path}|{j}") if name == OUT else ()
                ):
                    if message is not None and step.label[1:] == (IN, channel):
                        marker = step.label._replace(name=RECEIVED)
                        waiting = Node(marker, marker.principal, (message,), (step.target,))
                        target = replaced((i, after), (j, waiting))
                        yield Transition(
                            Label(sender, SENT, channel), message, target, places + step.places
                        )

    def _observed(
        self, start: Node, observed: ActionSet, offered: Term | None, path: str
    ) -> list[Transition]:
        found = [Transition(SILENT, None, start)]
        lengths = {found[0]: 0}
        for run in found:
            if lengths[run] > _LONGEST_OBSERVATION:
                raise Rejected("an observation hides too long a computation to follow")
            where = f"{path}/{lengths[run]}"
            steps = self.transitions(run.target, offered, where)
            for message in self._any(f"in{where}"):  # a hidden input is of any message
                more = self.transitions(run.target, message, where)
                steps += [s for s in more if s.label.name == IN and not self.is_in(s, observed)]
            for step in steps:
                seen = self.is_in(step, observed)
                longer = step if seen else run._replace(target=step.target)
                if longer not in lengths and not (seen and run.label != SILENT):
                    lengths[longer] = lengths[run] + 1
                    found.append(longer)
        return found

    def is_in(self, step: Transition, actions: ActionSet) -> bool:
        self._world.budget.tick()
        if isinstance(actions, Actions):
            formula, message = actions.formula, step.message
            return actions.admits(*step.label) and (
                formula is None
                or (message is not None and self._world.satisfies(formula, {MESSAGE: message}))
            )
        if isinstance(actions, Containing):
            return step.message is not None and self._shows(step.message, actions.secrets)
        if isinstance(actions, Difference):
            return self.is_in(step, actions.whole) and not self.is_in(step, actions.without)
        return any(self.is_in(step, part) for part in actions.parts)

    def _shows(self, message: Term, secrets: Sequence[Term]) -> bool:
        """An unknown may hide a secret at any depth. The doubt goes against the attacker."""
        world, message = self._world, self._world.resolve(message)
        if any(world.same(message, secret) for secret in secrets):
            return True
        if isinstance(message, Unknown):
            return self._pool is not None and world.opened(message, PAIR) is not None
        return any(self._shows(half, secrets) for half in world.opened(message, PAIR) or ())
