"""Decides bisimilarity for a declared instance, with the Hennessy-Lin checker."""

from collections.abc import Callable, Iterable
from functools import partial

from symbis.psi.language.problem import Action, Attack, Bisimilarity, Move
from symbis.psi.language.process import Name
from symbis.psi.search.certificates import certificate
from symbis.psi.search.game import Game, Label
from symbis.psi.search.positions import Bounds
from symbis.psi.search.printing import Printer
from symbis.psi.search.proofs import triples
from symbis.psi.search.signature import Signature
from symbis.psi.search.transitions import Semantics
from symbis.results import Certificate, Related
from symbis.support.records import NamedTuple
from symbis.symbolic.checker import Checker
from symbis.symbolic.decisions import Decider
from symbis.symbolic.strategy import Plan, Strategist


class Outcome(NamedTuple):
    """With no `attacks` the agents are bisimilar. Otherwise one of them should be confirmed."""

    attacks: tuple[Attack, ...] = ()
    condition: Callable[[], str | None] = lambda: None  # the weakest for them to be bisimilar
    proof: Callable[[], Iterable[Related]] = tuple
    note: str | None = None
    certificate: Callable[[], Certificate] | None = None


def substitutable(signature: Signature, names: Iterable[Name], distinct: bool) -> None:
    """Make `names` variables. An integer has no name of its own, so it is one in any case."""
    for name in names:
        sort = signature.sorts[name.sort]
        if sort.is_integer or not distinct:
            signature.free[name] = signature.terms.variable(sort, name.spelling)


def decide(
    semantics: Semantics, decider: Decider, question: Bisimilarity, bounds: Bounds
) -> Outcome:
    signature, checker = (
        semantics.signature,
        play(Game(semantics, decider, question, bounds), decider),
    )
    written = partial(certificate, signature, question, checker)
    return outcome(signature, checker)._replace(certificate=written)


def play(game: Game, decider: Decider) -> Checker[Label]:
    """The checker, once it has a bisimulation or the attacker has won."""
    checker = Checker(game, decider, game.iterations)
    decider.meter = game.positions.spend
    try:
        checker.holds()
    finally:
        decider.meter = None
    return checker


def outcome(signature: Signature, checker: Checker[Label]) -> Outcome:
    if not checker.root.losses:
        return Outcome(proof=partial(triples, signature, checker))
    values, plan = Strategist(checker).strategy()
    substitution = {name: signature.value(values[v]) for name, v in signature.free.items()}
    wording = Printer(signature, checker.decider, []).wording
    attack = Attack(substitution, moves(signature, plan))

    def condition() -> str | None:
        weakest = checker.weakest()
        return wording.formula(weakest) if checker.quantifiers.exact else None

    return Outcome((attack,), condition)


def moves(signature: Signature, first: Plan[Label]) -> Move:
    """`first` is the step into the game, which has one answer."""
    made: dict[Plan[Label], Move] = {}

    def convert(plan: Plan[Label]) -> Move:
        if plan not in made:
            label, value = plan.move, signature.value
            made[plan] = Move(
                label.side,
                label.action or Action.ASSERT,
                tuple([value(term) for term in plan.values if term is not None]),
                tuple(map(value, label.opened + plan.opened)),
                label.about,
                label.asserted + tuple(map(signature.claim, plan.facts)),
                tuple([convert(then) for then in plan.then]),
            )
        return made[plan]

    start = convert(first)
    return start if start.asserted else start.then[0]
