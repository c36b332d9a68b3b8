"""A symbolic bisimulation as the data that `psi/checker/certificate.py` reads."""

from collections.abc import Hashable
from typing import Any, cast

from symbis.psi.language.alpha import numbered
from symbis.psi.language.certificates import CHAIN, CUT, HOLE, LINK, PLAIN, REPLICATED, UP_TO
from symbis.psi.language.problem import LEFT, RIGHT, Bisimilarity
from symbis.psi.language.process import Agent, Replication
from symbis.psi.search.contexts import Contexts, Cut
from symbis.psi.search.game import Label, Pair
from symbis.psi.search.signature import Signature
from symbis.psi.search.structure import Structural
from symbis.psi.search.transitions import State
from symbis.results import Certificate
from symbis.support.walks import breadth_first
from symbis.symbolic.checker import Checker
from symbis.symbolic.formulas import Formula
from symbis.symbolic.terms import Term
from symbis.symbolic.triples import BAG, VERSION, Symbols, Tree, Triple, Writer


def certificate(
    signature: Signature, question: Bisimilarity, checker: Checker[Label]
) -> Certificate:
    found = checker.triples(_Trees(signature, question, False).position, _kind)
    return Certificate(PLAIN, VERSION, _tables(signature, found))


def certificate_up_to(
    semantics: Structural, question: Bisimilarity, checker: Checker[Label]
) -> Certificate:
    """The game forgets the context around its holes, so each that an answer had gets a triple."""
    signature, contexts = semantics.signature, Contexts(semantics, transitive=True)
    trees = _Trees(signature, question, True)
    found = checker.triples(trees.position, _kind)
    places = {entry: place for place, entry in enumerate(checker.relation())}
    rows: dict[tuple[Tree, Formula], int] = {}

    def row(cut: Cut, constraint: Formula, holes: list[int]) -> int:
        if cut.links:
            stops = (cut.states[LEFT], cut.links[0].states[RIGHT], cut.states[RIGHT])
            at = Tree(CHAIN, (), tuple(map(trees.state, stops)))
            move, onward = LINK, [row(link, constraint, holes) for link in cut.links]
        else:
            pairs = [*cut.holes, *[(part, part) for part in contexts.common(cut)]]
            at = Tree(CUT, (*cut.bound,), tuple([trees.position(Pair(p[0], p[1])) for p in pairs]))
            move, onward = HOLE, holes
        if (at, constraint) not in rows:
            rows[at, constraint] = len(found)
            found.append(Triple(at, constraint, {move: onward}))
        return rows[at, constraint]

    for entry, place in places.items():
        for duty in entry.duties or ():
            for answer, to in [(answer, to) for answer, to in duty.used if answer.why]:
                cut, arguments = cast(tuple[Cut, dict[Term, Term]], answer.why)
                holes = [n for targets in found[places[to]].splits.values() for n in targets]
                number = row(cut, signature.logic.substitute(to.constraint, arguments), holes)
                targets = found[place].splits[_kind(duty.challenge.move)]
                targets[:] = [n for n in targets if n not in (places[to], number)] + [number]
    data = {"strong": not question.weak, **_tables(signature, _reached(found))}
    return Certificate(UP_TO, VERSION, data)


def _reached(found: list[Triple]) -> list[Triple]:
    order = breadth_first([0], lambda n: [m for split in found[n].splits.values() for m in split])
    new = {old: place for place, old in enumerate(order)}
    return [
        found[n]._replace(splits={m: [new[t] for t in to] for m, to in found[n].splits.items()})
        for n in order
    ]


class _Trees:
    """Under the `laws`, a replication is named by its body, since they make new ones."""

    def __init__(self, signature: Signature, question: Bisimilarity, laws: bool) -> None:
        self._agents = numbered([question.left, question.right])
        self._relations, self._laws = [*signature.declared], laws

    def state(self, of: State) -> Tree:
        threads = [Tree(self._label(agent), args) for agent, args in of.threads]
        facts = [Tree(("fact", self._relations.index(name)), args) for name, args in of.frame]
        return Tree(BAG, (), (*threads, *facts))

    def _label(self, agent: Agent) -> tuple[str, int]:
        if self._laws and isinstance(agent, Replication):
            return REPLICATED, self._agents[agent.then]
        return "agent", self._agents[agent]

    def position(self, at: Hashable) -> Tree:
        if not isinstance(at, Pair):
            return Tree(("query",))
        return Tree(("pair", at.listener), (), (self.state(at.left), self.state(at.right)))


def _kind(move: Label) -> tuple[int, str | None]:
    return move.side, move.action and move.action.value


def _tables(signature: Signature, found: list[Triple]) -> dict[str, Any]:
    free = {name.spelling: term for name, term in signature.free.items()}
    symbols = Symbols((), signature.functions, dict.fromkeys(signature.declared, ()), free)
    return Writer(symbols, signature.logic).data(found)
