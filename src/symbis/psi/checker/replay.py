"""Plays an attack against every answer that definition 11 allows, and tells it as a strategy."""

from collections.abc import Iterator

from symbis.evidence.rejection import Rejected
from symbis.evidence.strategies import Win, closure, first_win, plays, won
from symbis.psi.checker.entailment import Entailment, Facts
from symbis.psi.checker.machine import (
    PRIVATE,
    Commitment,
    Configuration,
    Machine,
    names_in,
    rename,
    renamed,
    tidy,
)
from symbis.psi.language.problem import (
    LEFT,
    Action,
    Attack,
    Bisimilarity,
    Claim,
    Move,
    composed,
    written,
)
from symbis.psi.language.process import (
    Agent,
    Atoms,
    Input,
    Output,
    Parameters,
    Relation,
    Rule,
    Value,
)
from symbis.results import Fact, Strategy
from symbis.support.budget import Budget
from symbis.support.records import NamedTuple, replace

NO_SUBSTITUTION = "the identity"


class _Listening(NamedTuple):
    """A late input that waits for its message."""

    commitment: Commitment


_State = Configuration | _Listening


class _Position(NamedTuple):
    left: _State
    right: _State
    environment: Facts
    listener: int | None = None


class _Referee:
    """Says whether a move wins in a position, by trying every answer to it."""

    def __init__(
        self, parameters: Parameters, question: Bisimilarity, attack: Attack, budget: Budget
    ) -> None:
        self._question = question
        self._budget = budget
        self._parameters = parameters
        self._entailment = Entailment(parameters, attack.substitution, budget)
        self._machine = Machine(self._entailment, question.sessions, budget)
        self._sorts = {name.spelling: name.sort for name in question.free_names}
        self._substituted = {n for value in attack.substitution.values() for n in names_in(value)}
        self._outcomes: dict[tuple[Move, _Position], Win[Move] | None] = {}
        for name in question.free_names:
            value = attack.substitution.get(name, name.spelling)
            stays = question.distinct and parameters.sorts[name.sort] is not Atoms.INTEGERS
            if not self._is_term(value, name.sort) or (stays and value != name.spelling):
                raise Rejected(f"`{name.spelling}` cannot be replaced by {written(value)}")

    def start(self) -> _Position:
        agents = (self._question.left, self._question.right)
        left, right = [tidy(self._machine.load(agent, {})) for agent in agents]
        return _Position(left, right, frozenset())

    def _is_term(self, value: Value, sort: str) -> bool:
        return self._entailment.is_term(value, sort, self._sorts)

    def _is_claim(self, claim: Claim) -> bool:
        sorts = claim.predicate.sorts
        return len(sorts) == len(claim.values) and all(map(self._is_term, claim.values, sorts))

    def wins(self, move: Move, position: _Position) -> Win[Move] | None:
        if (move, position) not in self._outcomes:
            self._outcomes[move, position] = self._wins(move, position)
        return self._outcomes[move, position]

    def _wins(self, move: Move, position: _Position) -> Win[Move] | None:
        self._budget.tick()
        for fact in move.asserted:
            allowed = fact.predicate in self._parameters.assertions and not self._parameters.alias
            if not (allowed and self._is_claim(fact)):
                raise Rejected(f"the environment cannot assert {fact}")
        environment = position.environment.union(move.asserted)
        own, other = position[:2] if move.side == LEFT else position[1::-1]
        if move.action is Action.ASSERT:
            reply = self._reply(move, position._replace(environment=environment))
            return reply and Win(move, (), (reply,))
        if position.listener != (move.side if move.action is Action.RECEIVE else None):
            return None
        if move.opened and not self._are_fresh(move, position, environment):
            return None
        steps = list(self._steps(own, move, environment))
        answers = self._answers(other, move, environment) if steps else []
        listener = move.side if move.action is Action.LISTEN else None
        for state, fired in steps:
            replies = []
            for answer in answers:
                left, right = (state, answer) if move.side == LEFT else (answer, state)
                reply = self._reply(move, _Position(left, right, environment, listener))
                if reply is None:
                    break
                replies.append(reply)
            else:
                return Win(move, [agent.place for agent in fired], tuple(replies))
        return None

    def _reply(self, move: Move, position: _Position) -> Win[Move] | None:
        return first_win(self.wins(then, position) for then in move.then)

    def _are_fresh(self, move: Move, position: _Position, environment: Facts) -> bool:
        states = [state for state in position[:2] if isinstance(state, Configuration)]
        used = {name for s in (*states, Configuration((), environment)) for name in s.names()}
        used |= {*self._substituted, *names_in(move.values[0])}
        new = {name for name in move.opened if isinstance(name, str) and name.startswith("#")}
        return len(new - used) == len(move.opened)

    def _steps(
        self, state: _State, move: Move, environment: Facts
    ) -> Iterator[tuple[_State, tuple[Agent, ...]]]:
        """What `state` can become by the action of `move` alone, with the prefixes that fire."""
        machine = self._machine
        if isinstance(state, _Listening):
            yield from self._received(state.commitment, move.values[0])
        elif move.action is Action.ENTAILS:
            assert isinstance(move.about, Relation | Rule)
            facts, claim = environment | state.frame, Claim(move.about, move.values)
            if self._is_claim(claim) and self._entailment.entails(facts, *claim):
                yield state, ()
        else:
            for commitment in machine.commitments(state, environment):
                if commitment.prefix is not None:
                    yield from self._visible(commitment, move, environment | state.frame)
                elif move.action is Action.TAU:
                    yield tidy(commitment.rest), commitment.fired

    def _visible(
        self, commitment: Commitment, move: Move, facts: Facts
    ) -> Iterator[tuple[_State, tuple[Agent, ...]]]:
        assert commitment.prefix is not None
        prefix = commitment.prefix.agent
        assert isinstance(prefix, Input | Output)
        receiving = Action.LISTEN if self._question.late else Action.IN
        action = receiving if isinstance(prefix, Input) else Action.OUT
        if move.action is not action or not self._is_term(move.values[0], prefix.subject.sort):
            return
        if not self._machine.uses(commitment, move.values[0], facts):
            return
        if isinstance(prefix, Output):
            message = self._entailment.value(prefix.message, commitment.prefix.bindings)
            bound = dict.fromkeys(n for n in names_in(message) if n.startswith(PRIVATE))
            opening = dict(zip(bound, move.opened, strict=False))
            sent = renamed(message, opening)
            fits = len(bound) == len(move.opened) and self._is_term(sent, prefix.message.sort)
            if fits and sent == move.values[1]:
                yield tidy(rename(self._machine.fire(commitment), opening)), commitment.fired
        elif move.action is Action.IN:
            yield from self._received(commitment, move.values[1])
        elif prefix.name.sort == move.about:
            yield _Listening(commitment), commitment.fired

    def _received(
        self, commitment: Commitment, message: Value
    ) -> Iterator[tuple[_State, tuple[Agent, ...]]]:
        prefix = commitment.fired[0]
        assert isinstance(prefix, Input)
        if self._is_term(message, prefix.name.sort):
            yield tidy(self._machine.fire(commitment, message)), commitment.fired

    def _answers(self, state: _State, move: Move, environment: Facts) -> list[_State]:
        before = self._silently([state], environment)
        if move.action is Action.TAU and self._question.weak:
            return before
        after = [next_ for start in before for next_, _ in self._steps(start, move, environment)]
        return self._silently(after, environment)

    def _silently(self, states: list[_State], environment: Facts) -> list[_State]:
        def following(state: _State) -> list[_State]:
            self._budget.tick()
            if not self._question.weak or isinstance(state, _Listening):
                return []
            return [after for after, _ in self._steps(state, Move(LEFT, Action.TAU), environment)]

        return closure(states, following)


def confirm(
    parameters: Parameters, question: Bisimilarity, attack: Attack, budget: Budget
) -> Strategy:
    referee = _Referee(parameters, question, attack, budget)
    win = won([referee.wins(_asserting_apart(attack.first, {}), referee.start())])
    asserted: tuple[Claim, ...] = ()
    while win.move.action is Action.ASSERT:
        asserted += win.move.asserted
        [win] = win.replies
    changes = [
        f"{name.spelling} := {written(value)}"
        for name, value in attack.substitution.items()
        if value != name.spelling
    ]
    facts = (
        Fact("substitution", ", ".join(changes) or NO_SUBSTITUTION),
        Fact("assertion", composed(asserted)),
    )
    return Strategy(plays(win, lambda move: (move.action.value, *_described(move))), facts)


def _asserting_apart(move: Move, done: dict[Move, Move]) -> Move:
    """Facts that a move asserts first get a move of their own."""
    if move not in done:
        apart = replace(move, then=tuple([_asserting_apart(then, done) for then in move.then]))
        if move.asserted and move.action is not Action.ASSERT:
            then = (replace(apart, asserted=()),)
            apart = Move(move.side, Action.ASSERT, asserted=move.asserted, then=then)
        done[move] = apart
    return done[move]


def _described(move: Move) -> tuple[tuple[str, ...], str]:
    values, opened = [tuple(map(written, each)) for each in (move.values, move.opened)]
    match move.action:
        case Action.ASSERT:
            text = f"goes on in an environment that also asserts {composed(move.asserted)}"
            return tuple(map(str, move.asserted)), text
        case Action.ENTAILS:
            assert isinstance(move.about, Relation | Rule)
            claim = str(Claim(move.about, move.values))
            return (claim,), f"has a frame that entails {claim}"
        case Action.OUT:
            opening = f", opening {', '.join(opened)}" if opened else ""
            return values + opened, f"outputs {values[1]} on {values[0]}{opening}"
        case Action.IN:
            return values, f"inputs {values[1]} on {values[0]}"
        case Action.LISTEN:
            return (*values, str(move.about)), f"commits to an input on {values[0]}"
        case Action.RECEIVE:
            return values, f"is then given {values[0]}"
    return (), "takes a silent step"
