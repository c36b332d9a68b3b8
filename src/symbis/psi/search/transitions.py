"""The symbolic transitions of agents: the paper's table 3, which follows table 1 rule by rule.

A state has its restrictions and assertions pulled to the top, which the structural laws allow. So
SCOPE and PAR leave no trace, and each atomic constraint is about the frame of the whole state.
"""

from collections.abc import Callable, Iterator, Mapping, Sequence
from itertools import count, permutations
from math import inf

from symbis.psi.language import process
from symbis.psi.language.alpha import AlphaClasses
from symbis.psi.language.process import (
    Agent,
    Assertion,
    Call,
    Case,
    Condition,
    Input,
    Output,
    Parallel,
    Prefix,
    Relation,
    Replication,
    Restriction,
)
from symbis.psi.search.signature import Environment, Signature
from symbis.support.budget import Undecided
from symbis.support.cache import Cache
from symbis.support.records import NamedTuple
from symbis.symbolic.stores import Fact
from symbis.symbolic.terms import Name, Scope, Term, leaves_of


class Thread(NamedTuple):
    """A prefix, a case or a replication, with a term for each of its variables."""

    agent: Agent
    args: tuple[Term, ...]

    @property
    def environment(self) -> dict[process.Name, Term]:
        return dict(zip(self.agent.variables, self.args, strict=True))


class State(NamedTuple):
    """The threads in parallel with the frame (definition 7), under all their private names."""

    threads: tuple[Thread, ...]
    frame: tuple[Fact, ...]

    @property
    def terms(self) -> list[Term]:
        return [arg for _, args in (*self.threads, *self.frame) for arg in args]

    @property
    def width(self) -> int:
        """The number of its parallel components."""
        return len(self.threads) + len(self.frame)


class Private(NamedTuple):
    """The label of a restricted name.

    `stage` is 0 for a name of the state, 1 for one made in finding a transition, and 2 for one made
    in taking it. Each stage counts its own.
    """

    stage: int
    number: int
    spelling: str


class Transition(NamedTuple):
    """`prefixes` fire if the frame entails the `guards`, and `rest` stays.

    Two prefixes are an output and an input that communicate, if their subjects are equivalent.
    """

    prefixes: tuple[Thread, ...]
    guards: tuple[tuple[Condition, Environment], ...]
    rest: tuple[Thread, ...]

    @property
    def visible(self) -> Input | Output | None:
        agent = self.prefixes[0].agent
        return agent if len(self.prefixes) == 1 and isinstance(agent, Input | Output) else None


class Semantics:
    """An agent that unfolds to more than `widest` parallel components ends the query."""

    def __init__(self, signature: Signature, sessions: int | None, widest: float = inf) -> None:
        self.signature = signature
        self._terms = signature.terms
        self._budget = signature.logic.budget
        self._sessions = sessions
        self._widest = widest
        self._first = AlphaClasses().first
        self._transitions: Cache[State, list[Transition]] = Cache(50_000)
        self._silent: Cache[tuple[State, int], State] = Cache(50_000)

    def start(self, agent: Agent, environment: Environment | None = None) -> State:
        return self.normal(self._unfold([(agent, environment or {})], 1, count()), {})

    def afresh(self) -> "Semantics":
        """With nothing remembered, for other values of the free names."""
        return type(self)(self.signature, self._sessions, self._widest)

    def subject(self, prefix: Thread) -> Term:
        assert isinstance(prefix.agent, Input | Output)
        return self.signature.term(prefix.agent.subject, prefix.environment)

    def message(self, prefix: Thread) -> Term:
        assert isinstance(prefix.agent, Output)
        return self.signature.term(prefix.agent.message, prefix.environment)

    def transitions(self, state: State) -> list[Transition]:
        found = self._transitions.get(state)
        if found is None:
            found = self._transitions.put(state, self._parallel(state.threads, count()))
        return found

    def _parallel(self, threads: tuple[Thread, ...], fresh: Iterator[int]) -> list[Transition]:
        """PAR and COM. A third copy of a thread can do nothing that the first two cannot."""
        own = {
            index: self._thread(thread, fresh)
            for index, thread in enumerate(threads)
            if threads[max(index - 2, 0) : index].count(thread) < 2
        }

        def without(*indexes: int) -> tuple[Thread, ...]:
            return tuple([thread for i, thread in enumerate(threads) if i not in indexes])

        found = []
        for index, transitions in own.items():
            if not index or threads[index - 1] != threads[index]:
                found += [t._replace(rest=t.rest + without(index)) for t in transitions]
        for sender, receiver in permutations(own, 2):
            for transition in self._communications(own[sender], own[receiver]):
                found.append(transition._replace(rest=transition.rest + without(sender, receiver)))
        return found

    def _communications(
        self, senders: list[Transition], receivers: list[Transition]
    ) -> Iterator[Transition]:
        for one in senders:
            output = one.visible
            if not isinstance(output, Output):
                continue
            for other in receivers:
                self._budget.tick()
                if _accepts(other.visible, output):
                    prefixes, guards = one.prefixes + other.prefixes, one.guards + other.guards
                    yield Transition(prefixes, guards, one.rest + other.rest)

    def _thread(self, thread: Thread, fresh: Iterator[int]) -> list[Transition]:
        self._budget.tick()
        agent, environment = thread.agent, thread.environment

        def inside(body: Agent) -> list[Transition]:
            return self._parallel(self._unfold([(body, environment)], 1, fresh).threads, fresh)

        if isinstance(agent, Case):  # CASE
            return [
                transition._replace(guards=((condition, environment), *transition.guards))
                for condition, branch in agent.branches
                for transition in inside(branch)
            ]
        if isinstance(agent, Replication):  # REP: one copy moves, or two communicate
            one = inside(agent.then)
            found = [*one, *self._communications(one, inside(agent.then))]
            return [transition._replace(rest=(*transition.rest, thread)) for transition in found]
        return [Transition((thread,), (), ())]  # IN, OUT and the silent prefix

    def after(
        self,
        state: State,
        transition: Transition,
        received: Term | None = None,
        opened: Mapping[Term, Term] | None = None,
    ) -> State:
        """The derivative. An input gets `received`; by OPEN, an output makes `opened` public."""
        if len(transition.prefixes) == 2:
            received = self.message(transition.prefixes[0])
        continuations = []
        for prefix in transition.prefixes:
            assert isinstance(prefix.agent, Prefix)
            environment = prefix.environment
            if isinstance(prefix.agent, Input):
                assert received is not None
                environment[prefix.agent.name] = received
            continuations.append((prefix.agent.then, environment))
        threads, facts = self._unfold(continuations, 2, count())
        return self.normal(State(transition.rest + threads, state.frame + facts), opened or {})

    def after_silent(self, state: State, index: int) -> State:
        """The derivative by the silent transition `index`, which weak games ask for often."""
        key = (state, index)
        known = self._silent.get(key)
        return known or self._silent.put(key, self.after(state, self.transitions(state)[index]))

    def _unfold(
        self, agents: Sequence[tuple[Agent, Environment]], stage: int, fresh: Iterator[int]
    ) -> State:
        signature = self.signature
        threads: list[Thread] = []
        facts: list[Fact] = []
        todo = list(agents)[::-1]
        while todo:
            self._budget.tick()
            agent, environment = todo.pop()
            copies = self._copies(agent)
            if max(len(threads) + len(facts), copies or 0) > self._widest:
                raise Undecided(f"an agent has more than {self._widest:,} parallel components")
            match agent:
                case Parallel(components=components):
                    todo += [(component, environment) for component in components[::-1]]
                case Restriction(name=name, then=then):
                    label = Private(stage, next(fresh), self._spelling(name))
                    private = self._terms.name(signature.sorts[name.sort], Scope.PRIVATE, label)
                    todo.append((then, {**environment, name: private}))
                case Replication(then=then) if copies is not None:
                    todo += [(then, environment)] * copies
                case Call(definition=definition):
                    todo.append((definition.body, self._bound(agent, environment)))
                case Assertion(facts=tests):
                    for test in tests:
                        assert isinstance(test.predicate, Relation)
                        terms = tuple([signature.term(arg, environment) for arg in test.args])
                        facts.append(Fact(signature.relations[test.predicate], terms))
                case _:
                    values = [environment[name] for name in agent.variables]
                    threads.append(Thread(self._first(agent)[1], tuple(values)))
        return State(tuple(threads), tuple(facts))

    def _spelling(self, name: process.Name) -> str:
        return name.spelling

    def _bound(self, call: Call, environment: Environment) -> dict[process.Name, Term]:
        values = [self.signature.term(arg, environment) for arg in call.args]
        return dict(zip(call.definition.parameters, values, strict=True))

    def _copies(self, agent: Agent) -> int | None:
        if not isinstance(agent, Replication):
            return None
        return self._sessions if agent.copies is None else agent.copies

    def normal(self, state: State, opened: Mapping[Term, Term]) -> State:
        """Sorted, with private names numbered by first occurrence, so that loops close."""
        threads, facts = self.substitute(state, opened) if opened else state
        state = State(
            tuple(sorted(threads, key=lambda t: (self._first(t.agent)[0], _outline(t.args)))),
            tuple(sorted(dict.fromkeys(facts), key=lambda f: (f.relation.name, _outline(f.args)))),
        )
        private = [leaf for leaf in leaves_of(state.terms) if leaf.private]
        renaming: dict[Term, Term] = {
            name: self._terms.name(name.sort, Scope.PRIVATE, Private(0, number, spelling_of(name)))
            for number, name in enumerate(private)
        }
        return self.substitute(state, renaming) if renaming else state

    def substitute(self, state: State, mapping: Mapping[Term, Term]) -> State:
        return mapped(state, lambda term: self._terms.substitute(term, mapping))


def mapped(state: State, change: Callable[[Term], Term]) -> State:
    return State(
        tuple([Thread(agent, tuple([change(a) for a in args])) for agent, args in state.threads]),
        tuple([Fact(relation, tuple([change(a) for a in args])) for relation, args in state.frame]),
    )


def spelling_of(private: Term) -> str:
    assert isinstance(private, Name)
    assert isinstance(private.label, Private)
    return private.label.spelling


def _accepts(receiver: Agent | None, output: Output) -> bool:
    sorts = (output.subject.sort, output.message.sort)
    return isinstance(receiver, Input) and (receiver.subject.sort, receiver.name.sort) == sorts


def _outline(args: Sequence[Term]) -> list[tuple[int, list[str]]]:
    """A sorting key that does not depend on how private names are numbered."""
    return [
        (-arg.size, [spelling_of(leaf) for leaf in arg.leaves if leaf.private])
        if arg.private
        else (arg.serial, [])
        for arg in args
    ]
