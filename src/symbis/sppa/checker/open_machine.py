"""Appendix B on open terms, for certificates. A step has a constraint, and never narrows a term."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from itertools import permutations
from typing import TypeAlias

from symbis.sppa.checker.open_messages import Messages, Values
from symbis.sppa.language.problem import SILENT, Bisimilarity, Interference, Label
from symbis.sppa.language.process import (
    DECRYPT,
    ENC,
    IN,
    INVERSE,
    OUT,
    PAIR,
    RECEIVED,
    SENT,
    SIGN,
    SPLIT,
    VERIFY,
    ActionSet,
    Apply,
    Build,
    Call,
    Decrypt,
    Input,
    Match,
    Observation,
    Output,
    Prefix,
    Principal,
    Process,
    Protocol,
    Restriction,
    Split,
    Sum,
    Verify,
    reachable,
)
from symbis.support.records import NamedTuple
from symbis.symbolic.formulas import Formula
from symbis.symbolic.rechecking import closure
from symbis.symbolic.terms import Term, Variable, leaves_of
from symbis.symbolic.triples import Tree


class Step(NamedTuple):
    """It can be taken for values of its own `variables` that meet `guard`."""

    guard: Formula
    label: Label
    message: Term | None
    target: Tree
    variables: tuple[Variable, ...] = ()


_Firing: TypeAlias = tuple[Formula, tuple[str, str | None], Term | None, Sequence[Term]]


class OpenMachine:
    """Where a set of actions leaves a doubt, it has too few steps if `surely`, else too many."""

    def __init__(self, messages: Messages, question: Bisimilarity | Interference, surely: bool):
        self._messages = messages
        self._logic = messages.logic
        self._surely = surely
        self._processes = reachable(question.processes)
        self._numbers = {process: i for i, process in enumerate(self._processes)}
        self._forbidden = question.forbidden if isinstance(question, Interference) else ()

    def load(self, process: Process, values: Values, principal: str) -> Tree:
        self._logic.budget.tick()
        if isinstance(process, Call):
            [(_, args)] = self._messages.values(process.terms, values)
            given = dict(zip(process.definition.parameters, args, strict=True))
            return self.load(process.definition.body, {**values, **given}, principal)
        if isinstance(process, Principal):
            return self.load(process.parts[0], values, process.identifier)
        if isinstance(process, Prefix | Match | Sum):
            args = tuple([values[variable] for variable in process.variables])
            return Tree(("agent", self._numbers[process], principal), args)
        parts = [self.load(part, values, principal) for part in process.parts]
        if isinstance(process, Protocol):  # it is associative
            parts = [q for p in parts for q in (p.parts if self._is_protocol(p) else [p])]
        return Tree(("operator", self._numbers[process]), (), tuple(parts))

    def _is_protocol(self, tree: Tree) -> bool:
        return isinstance(self._processes[int(str(tree.label[1]))], Protocol)

    def steps(self, tree: Tree) -> list[Step]:
        self._logic.budget.tick()
        found: list[Step] = []
        match tree.label:
            case ("delivery", str(principal), str(name), str(channel)):
                label = Label(principal, name, channel)
                found = [Step(self._logic.true, label, tree.terms[0], tree.parts[0])]
            case ("agent", int(number), str(principal)):
                found = [*self._agent(self._processes[number], tree.terms, principal)]
            case ("operator", int(number)):
                found = [*self._operator(self._processes[number], tree)]
            case ("without", int(side)):
                found = [*self._restricted(tree, self._forbidden[side])]
        return [step for step in found if step.guard is not self._logic.false]

    def _agent(self, agent: Process, args: Sequence[Term], principal: str) -> Iterator[Step]:
        values = dict(zip(agent.variables, args, strict=True))
        uses = agent.terms
        if isinstance(agent, Decrypt | Verify):
            uses = (uses[0], Build(INVERSE, uses[1:2]), *uses[2:])
        for defined, used in self._messages.values(uses, values):
            if isinstance(agent, Prefix):
                new = self._messages.variable()
                for guard, action, message, bound in self._firings(agent, used, new):
                    if defined & guard is not self._logic.false:
                        inner = values | dict(zip(agent.binds, bound, strict=True))
                        target = self.load(agent.parts[0], inner, principal)
                        own = (new,) if new in bound else ()
                        yield Step(defined & guard, Label(principal, *action), message, target, own)
                continue
            guard = defined & self._logic.equal(*used) if isinstance(agent, Match) else defined
            for part in agent.parts if guard is not self._logic.false else ():
                for step in self.steps(self.load(part, values, principal)):
                    yield step._replace(guard=guard & step.guard)

    def _firings(self, prefix: Prefix, args: Sequence[Term], new: Variable) -> Iterator[_Firing]:
        """Each with its constraint, its action, that action's message, and the values it binds."""
        logic, messages = self._logic, self._messages
        if isinstance(prefix, Output):
            yield logic.true, (OUT, prefix.channel), args[0], ()
        elif isinstance(prefix, Input):
            yield logic.true, (IN, prefix.channel), new, [new]
        elif isinstance(prefix, Apply):
            name, parameters, result, formula = prefix.function
            values = dict(zip(parameters, args, strict=True)) or messages.generated(result, new)
            for defined, value in messages.values([result], values):
                yield defined & messages.satisfies(formula, values), (name, None), None, value
        elif isinstance(prefix, Split):
            guard, halves = messages.opened(args[0], PAIR)
            yield guard, (SPLIT, None), None, halves
        else:
            guard, (key, content) = messages.opened(
                args[0], ENC if isinstance(prefix, Decrypt) else SIGN
            )
            guard &= logic.equal(key, args[1])
            if isinstance(prefix, Decrypt):
                yield guard, (DECRYPT, None), None, [content]
            else:
                yield guard & logic.equal(content, args[2]), (VERIFY, None), None, ()

    def _operator(self, process: Process, tree: Tree) -> Iterator[Step]:
        if isinstance(process, Restriction):
            yield from self._restricted(tree, process.actions)
            return
        if isinstance(process, Observation):
            for run in self.observed(tree.parts[0], process.actions):
                yield run._replace(target=_replaced(tree, {0: run.target}))
            return
        each, closed = [self.steps(part) for part in tree.parts], isinstance(process, Protocol)
        for i, steps in enumerate(each):
            for step in steps:
                if not (closed and step.label.name in (IN, OUT)):
                    yield step._replace(target=_replaced(tree, {i: step.target}))
        for i, j in permutations(range(len(each)), 2) if closed else ():
            for sent in [step for step in each[i] if step.label.name == OUT]:
                assert sent.message is not None
                for step in [
                    step for step in each[j] if step.label[1:] == (IN, sent.label.channel)
                ]:
                    taken = self.carrying(step, sent.message)
                    marker = ("delivery", *step.label._replace(name=RECEIVED))
                    waiting = Tree(marker, (sent.message,), (taken.target,))
                    yield Step(
                        sent.guard & taken.guard,
                        sent.label._replace(name=SENT),
                        sent.message,
                        _replaced(tree, {i: sent.target, j: waiting}),
                        sent.variables + taken.variables,
                    )

    def _restricted(self, tree: Tree, forbidden: ActionSet) -> Iterator[Step]:
        for step in self.steps(tree.parts[0]):
            guard = self.where(step, forbidden, False)
            yield step._replace(guard=guard, target=_replaced(tree, {0: step.target}))

    def where(self, step: Step, actions: ActionSet, is_in: bool) -> Formula:
        """The part of the step's constraint in which its action is in the set, or is not."""
        action = (step.guard, step.label, step.message)
        inside = self._messages.is_in(*action, actions, self._surely == is_in)
        return step.guard & (inside if is_in else ~inside)

    def carrying(self, step: Step, message: Term | None) -> Step:
        """The case of `step` in which its message is `message`."""
        logic, own = self._logic, step.message
        if own is None or message is None:
            return step
        if own not in step.variables:
            return step._replace(guard=step.guard & logic.equal(own, message))
        target = step.target.mapped(lambda term: logic.terms.substitute(term, {own: message}))
        variables = tuple([variable for variable in step.variables if variable is not own])
        return Step(
            logic.substitute(step.guard, {own: message}), step.label, message, target, variables
        )

    def observed(
        self, start: Tree, seen: ActionSet, only: Callable[[Step], Step | None] = lambda step: step
    ) -> Iterator[Step]:
        """The rule Observation: unseen steps around at most one that is seen, and `only` lets by.

        A run is a tree over its state, labelled with the action that was seen.
        """
        logic, messages = self._logic, self._messages
        slots: list[Variable] = []  # the variables of a run, numbered so that a loop closes

        def tidy(guard: Formula, run: Tree, new: Sequence[Variable]) -> tuple[Formula, Tree]:
            if guard is logic.false or not (new or slots):
                return guard, run
            own = [*slots, *new]
            live = [leaf for leaf in leaves_of(run.all_terms()) if leaf in own]
            slots.extend([messages.variable() for _ in live[len(slots) :]])
            guard = messages.quantifiers.exists([v for v in own if v not in live], guard)
            renaming = dict[Term, Term](zip(live, slots, strict=False))
            renamed = run.mapped(lambda term: logic.terms.substitute(term, renaming))
            return logic.substitute(guard, renaming), renamed

        def longer(guard: Formula, run: Tree) -> Iterator[tuple[Formula, Tree]]:
            for step in self.steps(run.parts[0]):
                hidden = guard & self.where(step, seen, False)
                yield tidy(hidden, _replaced(run, {0: step.target}), step.variables)
                if run.label == SILENT and (case := only(step)):
                    shown = Tree(
                        case.label, (case.message,) if case.message else (), (case.target,)
                    )
                    yield tidy(guard & self.where(case, seen, True), shown, case.variables)

        for guard, run in closure(messages.decider, Tree(SILENT, (), (start,)), longer):
            assert isinstance(run.label, Label)
            yield Step(
                guard, run.label, run.terms[0] if run.terms else None, run.parts[0], (*slots,)
            )


def _replaced(tree: Tree, changes: Mapping[int, Tree]) -> Tree:
    return tree._replace(parts=tuple([changes.get(*each) for each in enumerate(tree.parts)]))
