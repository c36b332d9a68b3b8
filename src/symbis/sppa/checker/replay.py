"""Plays an attack against every answer that definition 7 allows, and tells it as a strategy."""

from collections.abc import Iterator, Mapping, Sequence
from functools import partial

from symbis.evidence.rejection import Rejected
from symbis.evidence.strategies import Win, closure, first_win, plays, won
from symbis.results import Fact, Strategy, Witness
from symbis.sppa.checker.machine import Machine, Node, Transition
from symbis.sppa.checker.unknowns import Bindings, Disequation, Unknown, World
from symbis.sppa.language.problem import (
    ANONYMOUS,
    LEFT,
    Attack,
    Bisimilarity,
    Interference,
    Move,
    Statement,
)
from symbis.sppa.language.process import (
    IN,
    ActionSet,
    Atom,
    Formula,
    Place,
    Restriction,
    Term,
    Variable,
    substituted,
    subterms,
    written,
)
from symbis.support.budget import Budget
from symbis.support.records import NamedTuple

THEIRS = "_"  # a value that the other side generated


class _Reached(NamedTuple):
    """`answered` says that the defender has done what it was challenged with."""

    node: Node
    answered: bool
    unequal: frozenset[Disequation]


class _Referee:
    """Says whether a move wins in a position, by trying every answer to it."""

    def __init__(self, observed: ActionSet | None) -> None:
        self._observed = observed
        self._outcomes: dict[tuple[object, ...], Win[Move] | None] = {}

    def moves(
        self, world: World, move: Move, own: Node, held: Sequence[Term]
    ) -> Iterator[Transition]:
        """Where the move names no value, any part of what the processes hold may serve."""
        parts = list(dict.fromkeys(subterms(held)))
        pool = [value for value in move.generated if value] + parts * (None in move.generated)
        offers: Sequence[Term | None] = [None]
        if move.label.name == IN:
            offers = [move.message] if move.message else parts
        for offered in offers:
            for step in Machine(world, pool).transitions(own, offered):
                if step.label == move.label and _agree(world, step.message, move.message):
                    yield step

    def wins(self, world: World, move: Move, sides: tuple[Node, Node]) -> Win[Move] | None:
        left, right = [node.mapped(world.resolve) for node in sides]
        key = (move, left, right, world.level, world.unequal)
        if key not in self._outcomes:
            own, other = (left, right) if move.side == LEFT else (right, left)
            inner = World(world.inverses, world.budget, world.level, {}, world.unequal)
            steps = self.moves(inner, move, own, left.messages() + right.messages())
            self._outcomes[key] = first_win(self._beats(inner, move, step, other) for step in steps)
        return self._outcomes[key]

    def _beats(self, world: World, move: Move, step: Transition, other: Node) -> Win[Move] | None:
        replies = []
        for node, _, unequal in self._answers(world, step, other):
            sides = (step.target, node) if move.side == LEFT else (node, step.target)
            for _, reply in world.deeper(unequal).cases(partial(self._reply, move, sides)):
                if reply is None:
                    return None
                replies.append(reply)
        return Win(move, step.places, tuple(replies))

    def _reply(self, move: Move, sides: tuple[Node, Node], world: World) -> Win[Move] | None:
        return first_win(self.wins(world, then, sides) for then in move.then)

    def _answers(self, world: World, challenge: Transition, start: Node) -> list[_Reached]:
        observed = self._observed
        unseen = observed is not None and not Machine(world, ()).is_in(challenge, observed)

        def successors(reached: _Reached, case: World) -> list[tuple[Node, bool]]:
            machine, found = Machine(case, None), []
            offered = challenge.message if challenge.label.name == IN else None
            if observed is not None:  # an input that is not seen may be of any message
                offered = Unknown(IN, case.level)
            for step in machine.transitions(reached.node, offered):
                if observed is not None and not machine.is_in(step, observed):
                    found.append((step.target, reached.answered))
                elif not reached.answered and step.label == challenge.label:
                    found += [(step.target, True)] * _agree(case, step.message, challenge.message)
            return found

        def following(reached: _Reached) -> list[_Reached]:
            if observed is None and reached.answered:
                return []
            cases = world.deeper(reached.unequal).cases(partial(successors, reached))
            return [_tidy(case, *step) for case, steps in cases for step in steps]

        found = closure([_Reached(start, unseen, frozenset())], following)
        return [reached for reached in found if reached.answered]


def _agree(world: World, one: Term | None, other: Term | None) -> bool:
    return one is None or other is None or world.same(one, other)


def _tidy(world: World, node: Node, answered: bool) -> _Reached:
    """With this level's unknowns numbered in order, and what is known of dead ones forgotten."""
    node = node.mapped(world.resolve)

    def own(terms: Sequence[Term | str]) -> list[Unknown]:
        parts = subterms([term for term in terms if not isinstance(term, str)])
        return [part for part in parts if isinstance(part, Unknown) and part.serial == world.level]

    live = dict.fromkeys(own(node.messages()))
    renaming: Bindings = {u: Unknown(str(i), u.serial, u.family) for i, u in enumerate(live)}
    unequal = frozenset(
        (
            substituted(term, renaming),
            other if isinstance(other, str) else substituted(other, renaming),
        )
        for term, other in world.unequal
        if all(unknown in live for unknown in own([term, other]))
    )
    return _Reached(node.mapped(partial(substituted, bindings=renaming)), answered, unequal)


def confirm(
    inverses: Mapping[Atom, Atom],
    question: Bisimilarity | Interference,
    attack: Attack,
    budget: Budget,
) -> Strategy:
    world, referee = World(inverses, budget), _Referee(question.observed)
    if not world.satisfies(question.formula, attack.valuation):
        raise Rejected("the values do not satisfy the initial formula")
    nodes = [Machine(world, ()).load(p, attack.valuation, ANONYMOUS) for p in question.processes]
    pairs = [(nodes[0], nodes[-1])]
    if isinstance(question, Interference):
        for move in attack.derivation:
            steps = [step for node in nodes for step in referee.moves(world, move, node, ())]
            nodes = list({step.target: None for step in steps})
        left, right = [Restriction(Place(1, 1), (), actions) for actions in question.forbidden]
        pairs = [(Node(left, "", (), (node,)), Node(right, "", (), (node,))) for node in nodes]
    win = won(referee.wins(world, attack.first, pair) for pair in pairs)
    facts = _valuation(attack.valuation)
    if isinstance(question, Interference):
        facts.insert(0, Fact("enemy", question.enemy))
        facts += [Fact(f"derivation {n}", _text(m)) for n, m in enumerate(attack.derivation, 1)]
        facts.append(Fact("left", "the derivative without its admissible actions"))
        facts.append(Fact("right", "the derivative without any action that must not interfere"))
    return Strategy(plays(win, _described), tuple(facts))


def _described(move: Move) -> tuple[str, tuple[str, ...], str]:
    principal, name, channel = move.label
    carried = [channel, _written(move.message)] if channel else []
    return name, (principal, *carried, *map(_written, move.generated)), _text(move)


def _written(value: Term | None) -> str:
    return THEIRS if value is None else written(value)


def _text(move: Move) -> str:
    giving = f", giving {', '.join(map(_written, move.generated))}" if move.generated else ""
    return move.label.text(_written(move.message)) + giving


def _valuation(valuation: Bindings) -> list[Fact]:
    return [Fact(variable.spelling, written(value)) for variable, value in valuation.items()]


def confirm_statement(
    inverses: Mapping[Atom, Atom], statement: Statement, valuation: Bindings | None, budget: Budget
) -> Witness:
    """With no valuation, the claim is that none satisfies the formula."""
    world, first = World(inverses, budget), statement.formulas[0]
    if valuation is None:
        variables: tuple[Variable, ...] = (*first.hidden, *first.variables)
        if world.satisfies(Formula(first.predicates, variables), {}):
            raise Rejected("the formula has a solution")
        return Witness((Fact("solutions", "none"),))
    truths = [world.satisfies(formula, valuation) for formula in statement.formulas]
    if truths not in ([True], [True, False], [False, statement.kind == "equivalent"]) or not any(
        truths
    ):
        raise Rejected("the values do not settle the query")
    which = "the formula" if len(truths) == 1 else f"only the {'first' if truths[0] else 'second'}"
    return Witness((*_valuation(valuation), Fact("satisfied", which)))
