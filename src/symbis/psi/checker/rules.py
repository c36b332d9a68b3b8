"""The clauses of a symbolic bisimulation (definition 17), which a certificate must meet."""

from collections.abc import Callable, Iterable, Iterator
from functools import partial
from itertools import product

from symbis.psi.checker.conditions import Conditions
from symbis.psi.checker.open_machine import Offer, OpenMachine
from symbis.psi.language.problem import LEFT, RIGHT, Action, Bisimilarity
from symbis.psi.language.process import Input, Output, Parameters
from symbis.support.budget import Budget
from symbis.symbolic.decisions import Decider
from symbis.symbolic.formulas import Formula
from symbis.symbolic.logic import Logic
from symbis.symbolic.rechecking import Attempt, Reply, closure
from symbis.symbolic.stores import Fact
from symbis.symbolic.terms import Name, Scope, Term, Variable
from symbis.symbolic.triples import Label, Tree, Triple

_Reached = Iterable[tuple[Formula, Tree]]


class Rules:
    is_exact = True

    def __init__(self, parameters: Parameters, question: Bisimilarity, budget: Budget) -> None:
        self.logic = Logic(budget)
        self._conditions = Conditions(parameters, question, self.logic)
        self.symbols = self._conditions.symbols
        self.decider = Decider(self.logic, self.symbols.sorts)
        self._machine = OpenMachine(self._conditions, question)
        self._question = question

    def is_idle(self, part: Tree) -> Formula:
        return self.logic.false

    def pattern(self, triple: Triple, move: Label) -> Triple | None:
        return triple

    def attempts(self, position: Tree | None) -> Iterator[Attempt]:
        machine, true = self._machine, self.logic.true
        if position is None:
            agents = (self._question.left, self._question.right)
            left, right = [machine.state(machine.load(agent, {})) for agent in agents]
            yield Attempt(
                (LEFT, None), true, partial(_replies, LEFT, left, lambda: [(true, right)])
            )
            return
        if position.parts[LEFT] == position.parts[RIGHT]:  # the identity is a bisimulation
            return
        for side in (LEFT, RIGHT):
            own, other = position.parts[side], position.parts[1 - side]
            if position.label[1] is None:
                yield from self._entailments(side, own, other)
                for offer in machine.offers(own):
                    yield from self._moves(side, own, offer, other)
            elif position.label[1] == side:  # the message of a late input has come
                replies = partial(_replies, side, own, partial(self._unseen, other))
                yield Attempt((side, Action.RECEIVE), true, replies)

    def _entailments(self, side: int, own: Tree, other: Tree) -> Iterator[Attempt]:
        """What the frame entails of public terms. With the environment's facts, that is all."""
        logic, machine = self.logic, self._machine
        frame, goals = machine.frame(own), dict[Fact, None]()

        def public(terms: Iterable[Term]) -> list[Term]:
            return [value for term in terms for _, value in logic.cases(term) if not value.private]

        def entailing(goal: Fact) -> _Reached:
            return ((g & machine.store(s).entails(goal), s) for g, s in self._unseen(other))

        for relation, args in frame:
            choices = [public([arg]) for arg in args]
            if relation.transitive:  # a path may pass through private names
                choices[1] = public(
                    [end for f in frame if f.relation is relation for end in f.args]
                )
                choices[0] = public(args)
            goals.update({Fact(relation, terms): None for terms in product(*choices)})
        for goal in goals:
            defined = logic.every(map(logic.defined, goal.args))
            guard = defined & machine.store(own).entails(goal)
            if guard is not defined & logic.related(*goal):
                replies = partial(_replies, side, own, partial(entailing, goal))
                yield Attempt((side, Action.ENTAILS), guard, replies)

    def _moves(self, side: int, own: Tree, offer: Offer, other: Tree) -> Iterator[Attempt]:
        machine, prefix, sorts = self._machine, offer.prefix, self._conditions.sorts
        if prefix is None:
            answer = self._unseen if self._question.weak else partial(self._silent, self.logic.true)
            replies = partial(_replies, side, machine.state(offer.rest), partial(answer, other))
            yield Attempt((side, Action.TAU), offer.guard, replies)
            return
        sort = prefix.subject.sort
        channel = self.logic.terms.variable(sorts[sort], ("channel",))
        guard = machine.uses(offer, sort, channel, machine.store(own))

        def answers(fire: Callable[[Offer], _Reached], goes_on: bool = True) -> _Reached:
            for before, state in self._unseen(other):
                for theirs in machine.offers(state):
                    if type(theirs.prefix) is type(prefix):
                        fits = before & machine.uses(theirs, sort, channel, machine.store(state))
                        for same, fired in fire(theirs) if fits is not self.logic.false else ():
                            rest = self._unseen(fired) if goes_on else [(self.logic.true, fired)]
                            yield from ((fits & same & more, last) for more, last in rest)

        if isinstance(prefix, Output):
            for case, message, names, after in self._outputs(offer):
                reached = partial(answers, partial(self._sending, message, names))
                replies = partial(_replies, side, after, reached)
                yield Attempt((side, Action.OUT), guard & case, replies, names)
            return
        x, late = (
            self.logic.terms.variable(sorts[prefix.name.sort], ("input",)),
            self._question.late,
        )
        reached = partial(answers, partial(self._receiving, prefix.name.sort, x), not late)
        replies = partial(_replies, side, machine.state(machine.fire(offer, x)), reached, late)
        kind = (side, Action.LISTEN if late else Action.IN)
        yield Attempt(kind, guard, replies, unknown=x if late else None)

    def _outputs(self, offer: Offer) -> Iterator[tuple[Formula, Term, tuple[Name, ...], Tree]]:
        """Each value of the message, with its private names opened in order of occurrence."""
        assert isinstance(offer.prefix, Output)
        terms, [message] = (
            self.logic.terms,
            self._conditions.terms([offer.prefix.message], offer.values),
        )
        for case, value in (
            self.logic.cases(message) if message.private else [(self.logic.true, message)]
        ):
            private = enumerate([leaf for leaf in value.leaves if leaf.private])
            opened = {name: terms.name(name.sort, Scope.OPENED, ("new", i)) for i, name in private}
            change = partial(terms.substitute, mapping=opened)
            parts = tuple([part.mapped(change) for part in self._machine.fire(offer)])
            yield case, change(value), tuple(opened.values()), self._machine.state(parts)

    def _sending(self, message: Term, names: tuple[Name, ...], offer: Offer) -> _Reached:
        for case, own, opened, after in self._outputs(offer):
            same = case & self.logic.equal(own, message)
            if opened == names and same is not self.logic.false:
                yield same, after

    def _receiving(self, sort: str, x: Variable, offer: Offer) -> _Reached:
        if isinstance(offer.prefix, Input) and offer.prefix.name.sort == sort:
            yield self.logic.true, self._machine.state(self._machine.fire(offer, x))

    def _silent(self, guard: Formula, state: Tree) -> _Reached:
        silent = [offer for offer in self._machine.offers(state) if offer.prefix is None]
        return ((guard & offer.guard, self._machine.state(offer.rest)) for offer in silent)

    def _unseen(self, state: Tree) -> _Reached:
        if self._question.weak:
            return closure(self.decider, state, self._silent)
        return [(self.logic.true, state)]


def _replies(
    side: int, own: Tree, reached: Callable[[], _Reached], listens: bool = False
) -> Iterator[Reply]:
    for guard, state in reached():
        states = (own, state) if side == LEFT else (state, own)
        yield Reply(guard, Tree(("pair", side if listens else None), (), states))
