"""The concrete semantics of table 1, for agents with their restrictions pulled to the top."""

from collections.abc import Iterator, Mapping
from itertools import count, permutations

from symbis.psi.checker.entailment import Bindings, Entailment, Facts
from symbis.psi.language.problem import Claim
from symbis.psi.language.process import (
    Agent,
    Assertion,
    Call,
    Case,
    Input,
    Name,
    Output,
    Parallel,
    Relation,
    Replication,
    Restriction,
    Tau,
    Value,
)
from symbis.support.budget import Budget
from symbis.support.records import NamedTuple

PRIVATE = "%"  # starts every restricted name, and no other


class Closure(NamedTuple):
    agent: Agent
    values: tuple[Value, ...]

    @property
    def bindings(self) -> dict[Name, Value]:
        return dict(zip(self.agent.variables, self.values, strict=True))


class Configuration(NamedTuple):
    running: tuple[Closure, ...] = ()
    frame: Facts = frozenset()

    def beside(self, other: "Configuration") -> "Configuration":
        return Configuration(self.running + other.running, self.frame | other.frame)

    def names(self) -> list[str]:
        # A set has no order of its own, so facts that differ only in private names need one too.
        facts = sorted(self.frame, key=lambda fact: (_masked(fact), str(fact)))
        holders: list[Closure | Claim] = [*self.running, *facts]
        return [name for holder in holders for value in holder.values for name in names_in(value)]


class Commitment(NamedTuple):
    """A prefix that can fire, or with no `prefix` a silent step that has led to `rest`."""

    prefix: Closure | None
    rest: Configuration
    fired: tuple[Agent, ...]


class Machine:
    def __init__(self, entailment: Entailment, sessions: int | None, budget: Budget) -> None:
        self._entailment = entailment
        self._sessions = sessions
        self._budget = budget
        self._fresh = count()

    def load(self, agent: Agent, bindings: Bindings) -> Configuration:
        self._budget.tick()
        value = self._entailment.value
        if isinstance(agent, Restriction):
            private = f"{PRIVATE}new{next(self._fresh)}"
            return self.load(agent.then, {**bindings, agent.name: private})
        if isinstance(agent, Call):
            given = [value(arg, bindings) for arg in agent.args]
            definition = agent.definition
            return self.load(definition.body, dict(zip(definition.parameters, given, strict=True)))
        if isinstance(agent, Assertion):
            facts = [
                Claim(fact.predicate, tuple([value(arg, bindings) for arg in fact.args]))
                for fact in agent.facts
                if isinstance(fact.predicate, Relation)
            ]
            return Configuration((), frozenset(facts))
        copies = 1 if isinstance(agent, Parallel) else None
        if isinstance(agent, Replication):
            copies = self._sessions if agent.copies is None else agent.copies
        if copies is None:
            return Configuration((Closure(agent, tuple([bindings[n] for n in agent.variables])),))
        whole = Configuration()
        for part in agent.parts * copies:
            whole = whole.beside(self.load(part, bindings))
        return whole

    def commitments(self, configuration: Configuration, environment: Facts) -> list[Commitment]:
        return self._side_by_side(configuration, environment | configuration.frame)

    def _side_by_side(self, configuration: Configuration, facts: Facts) -> list[Commitment]:
        running = configuration.running

        def others(*indexes: int) -> Configuration:
            kept = tuple([closure for i, closure in enumerate(running) if i not in indexes])
            return Configuration(kept, configuration.frame)

        each = [self._alone(closure, facts) for closure in running]
        found = [(c, others(i)) for i, commitments in enumerate(each) for c in commitments]
        for i, j in permutations(range(len(running)), 2):
            found += [(c, others(i, j)) for c in self._communications(each[i], each[j], facts)]
        return [c._replace(rest=c.rest.beside(rest)) for c, rest in found]

    def _alone(self, closure: Closure, facts: Facts) -> list[Commitment]:
        agent, bindings = closure.agent, closure.bindings
        if isinstance(agent, Tau):
            return [Commitment(None, self.load(agent.then, bindings), ())]
        if isinstance(agent, Case):
            return [
                commitment
                for condition, branch in agent.branches
                if self._entailment.holds(facts, condition, bindings)
                for commitment in self._side_by_side(self.load(branch, bindings), facts)
            ]
        if isinstance(agent, Replication):
            one = self._side_by_side(self.load(agent.then, bindings), facts)
            two = self._side_by_side(self.load(agent.then, bindings), facts)
            found = [*one, *self._communications(one, two, facts)]
            return [c._replace(rest=c.rest.beside(Configuration((closure,)))) for c in found]
        return [Commitment(closure, Configuration(), (agent,))]

    def _communications(
        self, senders: list[Commitment], receivers: list[Commitment], facts: Facts
    ) -> Iterator[Commitment]:
        for sender in senders:
            if sender.prefix is None or not isinstance(output := sender.prefix.agent, Output):
                continue
            bindings, value = sender.prefix.bindings, self._entailment.value
            channel, message = value(output.subject, bindings), value(output.message, bindings)
            for receiver in receivers:
                self._budget.tick()
                agent = receiver.prefix and receiver.prefix.agent
                if (
                    isinstance(agent, Input)
                    and (agent.subject.sort, agent.name.sort)
                    == (output.subject.sort, output.message.sort)
                    and self.uses(receiver, channel, facts)
                ):
                    rest = self.fire(sender).beside(self.fire(receiver, message))
                    yield Commitment(None, rest, (output, agent))

    def uses(self, commitment: Commitment, channel: Value, facts: Facts) -> bool:
        """Whether `facts` entail that the prefix's subject is equivalent to `channel`."""
        prefix, entailment = commitment.prefix, self._entailment
        assert prefix is not None
        assert isinstance(prefix.agent, Input | Output)
        subject = prefix.agent.subject
        values = (entailment.value(subject, prefix.bindings), channel)
        return entailment.entails(facts, entailment.parameters.channels[subject.sort], values)

    def fire(self, commitment: Commitment, received: Value | None = None) -> Configuration:
        prefix = commitment.prefix
        assert prefix is not None
        assert isinstance(prefix.agent, Input | Output)
        bindings = prefix.bindings
        if isinstance(prefix.agent, Input):
            assert received is not None
            bindings[prefix.agent.name] = received
        return commitment.rest.beside(self.load(prefix.agent.then, bindings))


def names_in(value: Value) -> list[str]:
    if isinstance(value, tuple):
        return [name for arg in value[1:] for name in names_in(arg)]
    return [value] if isinstance(value, str) else []


def renamed(value: Value, renaming: Mapping[str, Value]) -> Value:
    if isinstance(value, tuple):
        return (value[0], *[renamed(arg, renaming) for arg in value[1:]])
    return renaming.get(value, value) if isinstance(value, str) else value


def rename(configuration: Configuration, renaming: Mapping[str, Value]) -> Configuration:
    def values(holder: Closure | Claim) -> tuple[Value, ...]:
        return tuple([renamed(value, renaming) for value in holder.values])

    return Configuration(
        tuple([closure._replace(values=values(closure)) for closure in configuration.running]),
        frozenset([fact._replace(values=values(fact)) for fact in configuration.frame]),
    )


def tidy(configuration: Configuration) -> Configuration:
    """Sorted, with restricted names numbered in order, so that a silent loop is seen to close."""
    running = sorted(configuration.running, key=lambda c: (c.agent.place[:2], _masked(c)))
    ordered = configuration._replace(running=tuple(running))
    private = dict.fromkeys(name for name in ordered.names() if name.startswith(PRIVATE))
    return rename(ordered, {name: f"{PRIVATE}{i}" for i, name in enumerate(private)})


def _masked(holder: Closure | Claim) -> str:
    names = [name for value in holder.values for name in names_in(value)]
    mask = {name: PRIVATE for name in names if name.startswith(PRIVATE)}
    return repr([renamed(value, mask) for value in holder.values])
