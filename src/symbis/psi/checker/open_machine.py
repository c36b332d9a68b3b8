"""Table 1 on open terms, for certificates. A state is a bag of agents and facts."""

from collections.abc import Iterator
from itertools import count, permutations

from symbis.psi.checker.conditions import Conditions, Values
from symbis.psi.language.alpha import numbered
from symbis.psi.language.problem import Bisimilarity
from symbis.psi.language.process import (
    Agent,
    Assertion,
    Call,
    Case,
    Input,
    Output,
    Parallel,
    Replication,
    Restriction,
    Tau,
)
from symbis.support.records import NamedTuple
from symbis.symbolic.formulas import Formula
from symbis.symbolic.stores import Fact, Store
from symbis.symbolic.terms import Scope, Sort, Term, leaves_of
from symbis.symbolic.triples import BAG, Label, Tree

Parts = tuple[Tree, ...]


class Offer(NamedTuple):
    """Where `guard` holds, `prefix` can fire beside `rest`. With none, `rest` follows silently."""

    guard: Formula
    rest: Parts
    values: Values
    prefix: Input | Output | None = None


class OpenMachine:
    def __init__(self, conditions: Conditions, question: Bisimilarity) -> None:
        self._conditions = conditions
        self._logic = conditions.logic
        self._sessions = question.sessions
        self._numbers = numbered([question.left, question.right])
        self._agents: dict[Label, Agent] = {
            ("agent", i): agent for i, agent in enumerate(self._numbers)
        }
        self._relations = {("fact", i): r for i, r in enumerate(conditions.symbols.relations)}
        self._labels = {relation: label for label, relation in self._relations.items()}
        self._fresh = count()
        self._offers: dict[Tree, list[Offer]] = {}

    def load(self, agent: Agent, values: Values) -> Parts:
        conditions = self._conditions
        self._logic.budget.tick()
        if isinstance(agent, Restriction):
            sort, label = conditions.sorts[agent.name.sort], ("made", next(self._fresh))
            private = self._logic.terms.name(sort, Scope.PRIVATE, label)
            return self.load(agent.then, {**values, agent.name: private})
        if isinstance(agent, Call):
            given = zip(
                agent.definition.parameters, conditions.terms(agent.args, values), strict=True
            )
            return self.load(agent.definition.body, dict(given))
        if isinstance(agent, Assertion):
            return tuple(
                Tree(
                    self._labels[conditions.relations[f.predicate]],
                    conditions.terms(f.args, values),
                )
                for f in agent.facts
            )
        copies = 1 if isinstance(agent, Parallel) else None
        if isinstance(agent, Replication):
            copies = self._sessions if agent.copies is None else agent.copies
        if copies is None:
            args = tuple([values[name] for name in agent.variables])
            return (Tree(("agent", self._numbers[agent]), args),)
        inside = (part for _ in range(copies) for part in agent.parts)
        return tuple([tree for part in inside for tree in self.load(part, values)])

    def state(self, parts: Parts) -> Tree:
        """Sorted, with private names numbered in order, so that a silent loop is seen to close."""
        terms = self._logic.terms
        facts = {part: None for part in parts if part.label in self._relations}
        kept = [*facts, *[part for part in parts if part not in facts]]
        kept.sort(key=lambda p: (p.label, [-t.size if t.private else t.serial for t in p.terms]))
        bag = Tree(BAG, (), tuple(kept))
        private = enumerate([leaf for leaf in leaves_of(bag.all_terms()) if leaf.private])
        renaming: dict[Term, Term] = {n: terms.name(n.sort, Scope.PRIVATE, i) for i, n in private}
        return bag.mapped(lambda term: terms.substitute(term, renaming)) if renaming else bag

    def is_state(self, bag: Tree) -> bool:
        """For one that a certificate gives."""

        def sorts(label: Label) -> list[Sort] | None:
            if label in self._agents:
                return [self._conditions.sorts[name.sort] for name in self._agents[label].variables]
            known = self._conditions.symbols.relations.items()
            return next((list(sorts) for r, sorts in known if self._labels[r] == label), None)

        fits = [not p.parts and sorts(p.label) == [t.sort for t in p.terms] for p in bag.parts]
        return bag.label == BAG and not bag.terms and all(fits)

    def frame(self, state: Tree) -> list[Fact]:
        relations = self._relations.items()
        return [Fact(r, p.terms) for p in state.parts for label, r in relations if p.label == label]

    def store(self, state: Tree) -> Store:
        return Store(self._logic, self.frame(state))

    def offers(self, state: Tree) -> list[Offer]:
        if state not in self._offers:
            self._offers[state] = self._beside(state.parts, self.store(state))
        return self._offers[state]

    def _beside(self, parts: Parts, store: Store) -> list[Offer]:
        each, found = [self._alone(part, store) for part in parts], []
        for i, offers in enumerate(each):
            others = parts[:i] + parts[i + 1 :]
            found += [o._replace(rest=o.rest + others) for o in offers if parts[i] not in parts[:i]]
        for i, j in permutations([i for i, offers in enumerate(each) if offers], 2):
            for offer in self._communications(each[i], each[j], store):
                others = tuple([part for k, part in enumerate(parts) if k not in (i, j)])
                found.append(offer._replace(rest=offer.rest + others))
        return [offer for offer in found if offer.guard is not self._logic.false]

    def _alone(self, part: Tree, store: Store) -> list[Offer]:
        self._logic.budget.tick()
        agent = self._agents.get(part.label)
        if agent is None:
            return []
        true, values = self._logic.true, dict(zip(agent.variables, part.terms, strict=True))
        if isinstance(agent, Tau):
            return [Offer(true, self.load(agent.then, values), {})]
        if isinstance(agent, Case):
            return [
                offer._replace(guard=offer.guard & self._conditions.holds(store, condition, values))
                for condition, branch in agent.branches
                for offer in self._beside(self.load(branch, values), store)
            ]
        if isinstance(agent, Replication):
            one, two = [self._beside(self.load(agent.then, values), store) for _ in range(2)]
            found = [*one, *self._communications(one, two, store)]
            return [offer._replace(rest=(*offer.rest, part)) for offer in found]
        assert isinstance(agent, Input | Output)
        return [Offer(true, (), values, agent)]

    def _communications(
        self, ones: list[Offer], others: list[Offer], store: Store
    ) -> Iterator[Offer]:
        for one in ones:
            for other in others if isinstance(sender := one.prefix, Output) else ():
                self._logic.budget.tick()
                assert isinstance(sender, Output)
                channel, message = self._conditions.terms(sender.terms, one.values)
                if (
                    isinstance(other.prefix, Input)
                    and other.prefix.name.sort == sender.message.sort
                ):
                    guard = one.guard & self.uses(other, sender.subject.sort, channel, store, True)
                    if guard is not self._logic.false:
                        yield Offer(guard, self.fire(one) + self.fire(other, message), {})

    def uses(
        self, offer: Offer, sort: str, channel: Term, store: Store, is_first: bool = False
    ) -> Formula:
        """Where the prefix can fire, and its subject is equivalent to `channel`."""
        assert offer.prefix is not None
        if offer.prefix.subject.sort != sort:
            return self._logic.false
        [subject] = self._conditions.terms([offer.prefix.subject], offer.values)
        args = (channel, subject) if is_first else (subject, channel)
        return offer.guard & self._conditions.entails(store, self._conditions.channels[sort], args)

    def fire(self, offer: Offer, received: Term | None = None) -> Parts:
        assert offer.prefix is not None
        values = offer.values
        if isinstance(offer.prefix, Input):
            assert received is not None
            values = {**values, offer.prefix.name: received}
        return offer.rest + self.load(offer.prefix.then, values)
