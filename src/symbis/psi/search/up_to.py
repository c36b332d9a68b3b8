"""Bisimulation up to the laws of replication and up to parallel context.

It is the symbolic game, but the defender may strip a context off the states that it reaches, and
the attacker then picks the hole in which they go on. Only a win of the defender means anything.
"""

from collections.abc import Callable, Hashable, Iterable, Iterator
from functools import partial

from symbis.psi.language.problem import LEFT, Action, Bisimilarity
from symbis.psi.search.bisimilarity import Outcome, outcome, play
from symbis.psi.search.certificates import certificate_up_to
from symbis.psi.search.contexts import Contexts, Cut
from symbis.psi.search.game import Game, Label, Pair
from symbis.psi.search.positions import TOO_MANY_COMPONENTS, Bounds
from symbis.psi.search.structure import Structural
from symbis.support.records import NamedTuple, replace
from symbis.symbolic.checker import OutOfBounds
from symbis.symbolic.decisions import Decider
from symbis.symbolic.formulas import Formula
from symbis.symbolic.game import Answer, Challenge, Cutoff


class Holes(NamedTuple):
    """A position that the defender wins where it wins all of `pairs`."""

    pairs: tuple[Pair, ...]


class UpToGame(Game):
    """An answer that is out of bounds is no answer here, so a proof never rests on a cutoff."""

    def __init__(
        self,
        semantics: Structural,
        decider: Decider,
        question: Bisimilarity,
        bounds: Bounds,
        contexts: bool,
    ) -> None:
        super().__init__(semantics, decider, question, bounds)
        self._contexts = Contexts(semantics, transitive=not question.weak) if contexts else None
        self._played: set[Hashable] = set()

    def challenges(self, position: Hashable) -> Iterator[Challenge[Label]]:
        self._played.add(position)
        true = self._logic.true
        if isinstance(position, Holes):
            for pair in position.pairs:
                yield Challenge(Label(LEFT, None), true, partial(self._entered, true, pair))
            return
        before = position if isinstance(position, Pair) and not position.awaited else self._start
        for challenge in super().challenges(position):
            # A frame must catch up with every fact in turn, so the states stay whole meanwhile.
            whole = challenge.move.action in (Action.ENTAILS, Action.LISTEN)
            answers = partial(self._answers, challenge.answers, None if whole else before)
            yield replace(challenge, answers=answers)

    def _answer(self, guard: Formula, pair: Pair) -> Answer:
        """As it is: only what is left of it after a cut must be within bounds."""
        return Answer(guard, pair, {})

    def _entered(self, guard: Formula, pair: Pair) -> list[Answer]:
        answer = super()._answer(guard, pair)
        return [] if isinstance(answer.target, Cutoff) else [answer]

    def _answers(
        self, plain: Callable[[], Iterable[Answer]], before: Pair | None
    ) -> Iterator[Answer]:
        """Those that lead to known positions come first, and then those with the least to prove."""
        later = []
        for guard, pair, *_ in plain():
            if isinstance(pair, Pair):
                for cost, answer in self._choices(guard, pair, before):
                    if cost:
                        later.append((cost, answer))
                    else:
                        yield answer
        yield from (answer for _, answer in sorted(later, key=lambda entry: entry[0]))

    def _choices(
        self, guard: Formula, pair: Pair, before: Pair | None
    ) -> Iterator[tuple[int, Answer]]:
        if before is not None and self._contexts is not None:
            for cut in {c.holes: c for c in self._contexts.cuts(pair[:2], before[:2])}.values():
                yield from self._within(guard, cut)
        for answer in self._entered(guard, pair):
            yield self._cost(answer.target), answer

    def _within(self, guard: Formula, cut: Cut) -> Iterator[tuple[int, Answer]]:
        holes = [a for left, right in cut.holes for a in self._entered(guard, Pair(left, right))]
        if len(holes) < len(cut.holes):
            return
        states, arguments = self.positions.canonical([s for hole in cut.holes for s in hole])
        target = Holes(tuple(map(Pair, states[::2], states[1::2])))
        substitute = self._logic.terms.substitute
        closed = {leaf: substitute(term, cut.bound) for leaf, term in arguments.items()}
        answer = Answer(guard, target, closed, why=(cut, arguments))
        yield sum([self._cost(hole.target) for hole in holes]), answer

    def _cost(self, pair: Hashable) -> int:
        assert isinstance(pair, Pair)
        known = pair in self._played or pair.left == pair.right
        return 0 if known else pair.left.width + pair.right.width


def prove(
    semantics: Structural, decider: Decider, question: Bisimilarity, contexts: bool, bounds: Bounds
) -> Outcome:
    checker = play(UpToGame(semantics, decider, question, bounds, contexts), decider)
    if checker.root.losses:
        raise OutOfBounds(TOO_MANY_COMPONENTS.reason)
    written = partial(certificate_up_to, semantics, question, checker)
    return outcome(semantics.signature, checker)._replace(certificate=written)
