"""Symbolic bisimulation (definition 17) as a game, in its strong, weak, early and late forms."""

from collections.abc import Hashable, Iterator
from functools import partial

from symbis.psi.language.problem import LEFT, RIGHT, Action, Bisimilarity, Claim
from symbis.psi.language.process import Input, Relation, Rule
from symbis.psi.search.constraints import Constraints, Message, Subject
from symbis.psi.search.defender import Defender, Reached
from symbis.psi.search.positions import Bounds, Positions
from symbis.psi.search.transitions import Semantics, State, Transition
from symbis.support.records import NamedTuple
from symbis.symbolic.decisions import Decider
from symbis.symbolic.formulas import Formula
from symbis.symbolic.game import Answer, Challenge, Cutoff
from symbis.symbolic.stores import Fact
from symbis.symbolic.terms import Name, Term, Variable


class Label(NamedTuple):
    """With no `action`, the step from the query to its first position.

    The last two fields are for the explicit game, whose moves are concrete from the start.
    """

    side: int
    action: Action | None
    about: Relation | Rule | str | None = None
    spelling: str = "x"  # of an input's variable
    opened: tuple[Name, ...] = ()
    asserted: tuple[Claim, ...] = ()


class Pair(NamedTuple):
    """After a late input of `listener`, both states hold `awaited` where the message will go.

    Only the explicit game keeps the environment's `assertion` here. Elsewhere it is in constraints.
    """

    left: State
    right: State
    assertion: frozenset[Claim] = frozenset()
    listener: int | None = None
    awaited: Variable | None = None


class Game:
    def __init__(
        self, semantics: Semantics, decider: Decider, question: Bisimilarity, bounds: Bounds
    ) -> None:
        self._semantics = semantics
        self._signature = semantics.signature
        self._logic = decider.logic
        self._late = question.late
        self._start = Pair(semantics.start(question.left), semantics.start(question.right))
        free = self._signature.free.values()
        self.parameters = tuple([term for term in free if isinstance(term, Variable)])
        self.positions = Positions(self._signature, bounds, self._start[:2])
        self._defender = Defender(Constraints(semantics), decider, self.positions, question.weak)

    def iterations(self) -> int | None:
        """Until a term is replaced by a variable, the constraints are sure to settle."""
        return self.positions.bounds.iterations if self.positions.reached else None

    def challenges(self, position: Hashable) -> Iterator[Challenge[Label]]:
        true = self._logic.true
        if not isinstance(position, Pair):
            yield Challenge(Label(LEFT, None), true, lambda: [self._answer(true, self._start)])
        elif position.left != position.right:  # the identity is a bisimulation
            yield from self._moves(position)

    def _moves(self, at: Pair) -> Iterator[Challenge[Label]]:
        if at.listener is not None:
            yield from self._deliveries(at, at.listener, self._defender)
            return
        for moves in (self._observations, self._steps):
            for side in (LEFT, RIGHT):
                yield from moves(at, side, self._defender)

    def _deliveries(self, at: Pair, side: int, defender: Defender) -> Iterator[Challenge[Label]]:
        """The message of a late input, which both sides have committed to."""
        assert at.awaited is not None
        for value in defender.constraints.inputs(at.awaited):
            own, other = [self._semantics.substitute(s, {at.awaited: value}) for s in _of(at, side)]
            answers = partial(self._pairs, at, side, own, defender.closure(other))
            label, variables = Label(side, Action.RECEIVE), _variables(value)
            yield Challenge(label, self._logic.true, answers, variables, shown=(value,))

    def _observations(self, at: Pair, side: int, defender: Defender) -> Iterator[Challenge[Label]]:
        """Static equivalence. Weakly, the defender may take silent steps to catch up."""
        (own, other), constraints = _of(at, side), defender.constraints

        def answers(goal: Fact) -> Iterator[Answer]:
            for guard, state in defender.closure(other):
                if isinstance(state, State):
                    guard &= constraints.store(state).entails(goal)
                yield from self._pairs(at, side, own, [(guard, state)])

        for guard, goal in constraints.observations(own):
            label = Label(side, Action.ENTAILS, self._signature.declared[goal.relation])
            yield Challenge(label, guard, partial(answers, goal), shown=goal.args)

    def _steps(self, at: Pair, side: int, defender: Defender) -> Iterator[Challenge[Label]]:
        own, other = _of(at, side)

        def answers(transition: Transition) -> Iterator[Answer]:
            after = self._semantics.after(own, transition)
            return self._pairs(at, side, after, defender.silent(other))

        for guard, transition in defender.constraints.guarded(own):
            if transition.visible is not None:
                for subject in defender.constraints.subjects(own, transition):
                    subject = subject._replace(guard=guard & subject.guard)
                    yield from self._visible(at, side, defender, transition, subject)
            elif guard is not self._logic.false:
                yield Challenge(Label(side, Action.TAU), guard, partial(answers, transition))

    def _visible(
        self, at: Pair, side: int, defender: Defender, transition: Transition, subject: Subject
    ) -> Iterator[Challenge[Label]]:
        (own, other), (guard, channel, variables) = _of(at, side), subject
        prefix, constraints = transition.visible, defender.constraints
        after = partial(self._semantics.after, own, transition)
        replies = partial(defender.visible, other, partial(constraints.on_channel, channel=channel))

        def answers(message: Message | Term) -> Iterator[Answer]:
            state = after(opened=message.opened) if isinstance(message, Message) else after(message)
            return self._pairs(at, side, state, defender.then_closure(replies(message)))

        if not isinstance(prefix, Input):
            for sent in constraints.messages(transition):
                fresh, fixed = (sent.names, ()) if constraints.symbolic else ((), sent.names)
                label, shown = Label(side, Action.OUT, opened=fixed), (channel, sent.term)
                both = guard & sent.guard
                yield Challenge(label, both, partial(answers, sent), variables, fresh, shown)
            return
        x = self._logic.terms.variable(self._signature.sorts[prefix.name.sort], ("input",))
        if self._late:
            yield Challenge(
                Label(side, Action.LISTEN, prefix.name.sort),
                guard,
                lambda: self._pairs(at, side, after(x), replies(x), x),
                variables,
                shown=(channel,),
            )
            return
        label = Label(side, Action.IN, spelling=prefix.name.spelling)
        for value in constraints.inputs(x):
            chosen = variables + _variables(value)
            yield Challenge(label, guard, partial(answers, value), chosen, shown=(channel, value))

    def _pairs(
        self, at: Pair, side: int, own: State, reached: Reached, awaited: Variable | None = None
    ) -> Iterator[Answer]:
        seen: set[tuple[Formula, State | Cutoff]] = set()
        for guard, state in reached:
            if guard is self._logic.false or (guard, state) in seen:
                continue
            seen.add((guard, state))
            if isinstance(state, Cutoff):
                yield Answer(guard, state, {})
            else:
                left, right = (own, state) if side == LEFT else (state, own)
                pair = Pair(left, right, at.assertion, side if awaited else None, awaited)
                yield self._answer(guard, pair)

    def _answer(self, guard: Formula, pair: Pair) -> Answer:
        (left, right), arguments = self.positions.canonical(pair[:2], pair.awaited)
        target = pair._replace(left=left, right=right)
        self.positions.spend()
        excess = left != right and (self.positions.excess(left) or self.positions.excess(right))
        return Answer(guard, excess, {}) if excess else Answer(guard, target, arguments)


def _of(pair: Pair, side: int) -> tuple[State, State]:
    """The attacker's state, and then the defender's."""
    return (pair.left, pair.right) if side == LEFT else (pair.right, pair.left)


def _variables(value: Term) -> tuple[Variable, ...]:
    return (value,) if isinstance(value, Variable) else ()
