"""The further clauses of a bisimulation up to the laws, parallel context and transitivity.

Beside the pairs that are played, a certificate lists *cuts* and *chains*. The checker builds the
pair that each stands for, and so never looks for a context.
"""

from collections.abc import Iterable, Iterator
from functools import partial
from itertools import pairwise

from symbis.psi.checker.laws import LawfulMachine
from symbis.psi.checker.rules import Rules
from symbis.psi.language.certificates import CHAIN, CUT, HOLE, LINK
from symbis.psi.language.problem import LEFT, RIGHT, Action, Bisimilarity
from symbis.psi.language.process import Parameters
from symbis.support.budget import Budget, Disproved
from symbis.symbolic.rechecking import Attempt, Reply
from symbis.symbolic.terms import Name, Scope, Term, leaves_of
from symbis.symbolic.triples import Label, Tree, Triple

PAIR = ("pair", None)


class UpToRules(Rules):
    def __init__(self, parameters: Parameters, question: Bisimilarity, budget: Budget) -> None:
        super().__init__(parameters, question, budget)
        self._machine = LawfulMachine(self._conditions, question)
        self._wholes: dict[Tree, Tree] = {}

    def pattern(self, triple: Triple, move: Label) -> Triple | None:
        """Each hole is played, so that no pair justifies itself without a move."""
        at = triple.position
        is_direct = move in (HOLE, (LEFT, Action.ENTAILS), (RIGHT, Action.ENTAILS))
        if at.label == CUT and is_direct:
            return None
        if at.label == CHAIN and (is_direct or move == LINK or self._question.weak):
            return None
        if at not in self._wholes:
            self._wholes[at] = self._whole(at)
        constraint = self.logic.fresh(_bound(at), triple.constraint)
        return Triple(self._wholes[at], constraint, triple.splits)

    def attempts(self, position: Tree | None) -> Iterator[Attempt]:
        if position is not None and position.label == CUT:
            yield from self._onward(HOLE, [hole.parts for hole in position.parts])
        elif position is not None and position.label == CHAIN:
            yield from self._onward(LINK, pairwise(position.parts))
        else:
            yield from super().attempts(position and self._wholes[position])

    def _onward(self, move: Label, pairs: Iterable[tuple[Tree, ...]]) -> Iterator[Attempt]:
        true = self.logic.true
        for pair in [self._normal(PAIR, bags) for bags in pairs]:
            if pair.parts[LEFT] != pair.parts[RIGHT]:  # or it is part of the context
                yield Attempt(move, true, partial(list, [Reply(true, pair)]))

    def _whole(self, at: Tree) -> Tree:
        """The pair that a position stands for, after the laws."""
        rows = [hole.parts for hole in at.parts] if at.label == CUT else [at.parts]
        size = 3 if at.label == CHAIN else 2
        if not all(len(row) == size and all(map(self._machine.is_state, row)) for row in rows):
            raise Disproved("a state of the certificate is damaged, or is about another model")
        if at.label == CUT:
            return self._normal(PAIR, [self._filled(at, side) for side in (LEFT, RIGHT)])
        return self._normal(PAIR if size == 3 else at.label, (at.parts[0], at.parts[-1]))

    def _filled(self, cut: Tree, side: int) -> Tree:
        """Its holes in parallel, each with private names of its own, under the names it binds."""
        terms, parts = self.logic.terms, list[Tree]()
        bound = {name: ("bound", name.serial) for name in _bound(cut)}
        for i, bag in enumerate([hole.parts[side] for hole in cut.parts]):
            own = {n: ("hole", i, n.serial) for n in leaves_of(bag.all_terms()) if n.private}
            renaming: dict[Term, Term] = {
                name: terms.name(name.sort, Scope.PRIVATE, label)
                for name, label in (*own.items(), *bound.items())
            }
            parts += bag.mapped(partial(terms.substitute, mapping=renaming)).parts
        return Tree((), (), tuple(parts))

    def _normal(self, label: Label, bags: Iterable[Tree]) -> Tree:
        return Tree(label, (), tuple([self._machine.state(bag.parts) for bag in bags]))


def _bound(at: Tree) -> list[Name]:
    """A cut cannot bind a free name, since agents hold those where no renaming reaches."""
    names = [t for t in at.terms if isinstance(t, Name) and t.scope is Scope.OPENED]
    if len(names) < len(at.terms) or (names and at.label != CUT):
        raise Disproved("a state of the certificate binds what it may not")
    return names
