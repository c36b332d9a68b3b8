"""Weak labelled bisimilarity, as a game on generic instances.

The game on a pair of states ends in one of two ways. The attacker wins on the generic instance,
which is a real run, and has a formula to show for it. Or the defender wins, there and on every
instance outside finitely many cases, which go up to the inputs that own their variables.
"""

from typing import TypeAlias

from symbis.applied.language.problem import Action, Formula, Modality, Side
from symbis.applied.language.reductions import Reduction
from symbis.applied.search.semantics.engine import Engine
from symbis.applied.search.semantics.recipes import RecipeWriter
from symbis.applied.search.semantics.transitions import Offer, State
from symbis.attacker.case import Unfaithful
from symbis.attacker.frame import Frame, Misses, log
from symbis.attacker.static_equivalence import distinguishing_tests, statically_equivalent
from symbis.support.cache import Cache
from symbis.support.records import NamedTuple
from symbis.support.subterms import subterms
from symbis.terms.substitution import Substitution
from symbis.terms.term import Term, Variable, variables_in_order
from symbis.terms.theory import Pool
from symbis.terms.unification import Unifier

Pair: TypeAlias = tuple[State, State]
Refinement: TypeAlias = tuple[tuple[Variable, Term], ...]  # a case, comparable by content
Refinements: TypeAlias = dict[Refinement, None]  # an ordered set
_FormulaKey: TypeAlias = tuple[Side, Modality, tuple[Term, ...], tuple[Formula, ...]]


class Defence(NamedTuple):
    """How the defender holds a pair: the pairs it answers into, and how each input was split."""

    answers: list[Pair]
    splits: list[tuple[Side, Term, list[Term]]]


class Game:
    def __init__(self, engine: Engine, record: bool = False) -> None:
        self.defences: dict[Pair, Defence] | None = {} if record else None
        self._engine = engine
        self._transitions = engine.transitions
        self._outcomes: Cache[Pair, Formula | Refinements] = Cache(400_000)
        self._closures: Cache[State, tuple[list[State], Refinements]] = Cache()
        self._writer = RecipeWriter(engine.free_names)
        self._formulas: Pool[_FormulaKey, Formula] = Pool(self._new_formula)

    @property
    def start(self) -> Pair:
        left, right = [self._transitions.settle(self._engine.initial[side], {}) for side in Side]
        return left, right

    def run(self) -> Formula | None:
        """The attacker's winning strategy, or None if the processes are bisimilar."""
        outcome = self._solve(self.start)
        if isinstance(outcome, Formula):
            return outcome
        assert not outcome
        return None

    def defence(self, pair: Pair) -> Defence:
        assert self.defences is not None
        return self.defences.get(pair, Defence([], []))

    def answers(self, pair: Pair) -> list[Pair]:
        """The pairs that must be related if `pair` is."""
        return self.defence(pair).answers

    def _solve(self, pair: Pair) -> Formula | Refinements:
        return self._play(pair)

    def _is_trivial(self, pair: Pair) -> bool:
        return pair[0] == pair[1] and Reduction.SHARED_STATES in self._engine.reductions

    def _play(self, pair: Pair) -> Formula | Refinements:
        """For settled states whose frames are statically equivalent."""
        if self._is_trivial(pair):
            return {}
        outcome = self._outcomes.get(pair)
        if outcome is None:
            self._engine.budget.states += 1
            outcome = self._outcomes.put(pair, self._challenge_all(pair))
        return outcome

    def _challenge_all(self, pair: Pair) -> Formula | Refinements:
        misses: Misses = {}
        cases: Refinements = {}
        defence = Defence([], [])
        sides = [(Side.LEFT, *pair), (Side.RIGHT, *pair[::-1])]
        challenges = []
        for side, attacker, defender in sides:
            for offer in self._transitions.steps(attacker, misses).offers:
                takers = self._takers(defender, offer, cases)
                if not takers:
                    variable = self._input(pair) if offer.action is Action.IN else None
                    return self._visible_formula(side, offer, variable, [])
                challenges.append((side, attacker, offer, takers))
        challenges.sort(key=lambda challenge: challenge[2].action is Action.IN)
        for side, attacker, offer, takers in challenges:
            if offer.action is Action.IN:
                outcome = self._receive(pair, side, offer, takers, defence)
            else:
                outcome = self._visible(side, attacker, offer, None, takers, defence)
            if isinstance(outcome, Formula):
                return outcome
            cases.update(outcome)
        for side, attacker, defender in sides:
            for step in self._transitions.steps(attacker, misses).silent:
                after = self._transitions.settle(step.after, misses)
                refuted: list[Formula] = []
                if not self._answer(side, after, defender, cases, refuted, defence):
                    return self._formula(side, Modality.TAU, (), refuted)
        if self.defences is not None:
            self.defences[pair] = defence
        return cases | self._cases(misses)

    def _takers(self, state: State, offer: Offer, cases: Refinements) -> list[tuple[State, Offer]]:
        """The offers with the same label, among the states that silent steps lead to."""
        channel = state.frame.value(offer.channel)
        states, more = self._closure(state)
        cases.update(more)
        return [
            (taker, other)
            for taker in states
            for other in self._transitions.steps(taker, {}).offers
            if other.action is offer.action and taker.frame.value(other.channel) is channel
        ]

    def _closure(self, start: State) -> tuple[list[State], Refinements]:
        closure = self._closures.get(start)
        if closure is None:
            misses: Misses = {}
            states = [self._transitions.settle(start, misses)]
            seen = set(states)
            for state in states:
                self._engine.budget.tick()
                for step in self._transitions.steps(state, misses).silent:
                    self._engine.budget.tick()
                    after = self._transitions.settle(step.after, misses)
                    if after not in seen:
                        seen.add(after)
                        states.append(after)
            closure = self._closures.put(start, (states, self._cases(misses)))
        return closure

    def _answer(
        self,
        side: Side,
        attacker: State,
        defender: State,
        cases: Refinements,
        refuted: list[Formula],
        defence: Defence,
    ) -> bool:
        """Whether silent steps take `defender` to a state that holds against `attacker`."""
        answers, more = self._closure(defender)
        # The answer that can do the same things next is the likeliest to hold.
        size = len(attacker.threads)
        for answer in sorted(answers, key=lambda s: (s != attacker, len(s.threads) != size)):
            self._engine.budget.tick()
            pair = (attacker, answer) if side is Side.LEFT else (answer, attacker)
            outcome = self._solve(pair)
            if not isinstance(outcome, Formula):
                cases.update(more)
                cases.update(outcome)
                defence.answers.append(pair)
                return True
            refuted.append(outcome)
        return False

    def _visible(
        self,
        side: Side,
        attacker: State,
        offer: Offer,
        message: Term | None,
        takers: list[tuple[State, Offer]],
        defence: Defence,
    ) -> Formula | Refinements:
        misses: Misses = {}
        cases: Refinements = {}
        refuted: list[Formula] = []
        after = self._transitions.settle(self._transitions.fire(attacker, offer, message), misses)
        for taker, other in takers:
            answer = self._transitions.fire(taker, other, message)
            seen: Misses = {}
            if offer.action.binds_axiom:
                if not statically_equivalent(after.frame, answer.frame, self._if_ordered(seen)):
                    refuted.append(self._test_formula(side, after.frame, answer.frame))
                    continue
                for frame in (after.frame, answer.frame):
                    log(seen, frame, frame.saturation.misses)
            if self._answer(side, after, answer, cases, refuted, defence):
                return cases | self._cases(misses | seen)
        return self._visible_formula(side, offer, message, refuted)

    def _if_ordered(self, misses: Misses) -> Misses | None:
        """Only `otherwise` lets an instance fail a test that the generic instance passes."""
        return misses if self._engine.theory.ordered else None

    def _receive(
        self,
        pair: Pair,
        side: Side,
        offer: Offer,
        takers: list[tuple[State, Offer]],
        defence: Defence,
    ) -> Formula | Refinements:
        """The cases of an input are chosen before the defender answers."""
        attacker = pair[side is Side.RIGHT]
        variable = self._input(pair)
        owner = variable.path[0]
        outer: Refinements = {}
        messages: list[Term] = [variable]
        values = {attacker.frame.value(variable)}
        for message in messages:
            outcome = self._visible(side, attacker, offer, message, takers, defence)
            if isinstance(outcome, Formula):
                return outcome
            for case in outcome | self._probed([message], pair):
                earlier = tuple([(v, recipe) for v, recipe in case if v.path[0] != owner])
                if earlier:
                    outer[_projected(earlier, variables_of(pair))] = None
                    continue
                refined = self._renamed(Substitution(dict(case)).apply(message), variable, attacker)
                value = attacker.frame.value(refined)
                if value is not None and value not in values:
                    values.add(value)
                    messages.append(refined)
        defence.splits.append((side, offer.channel, messages))
        return outer

    def _probed(self, recipes: list[Term], pair: Pair) -> Refinements:
        """The cases in which `recipes` would be evaluated in another way.

        A stuck term that can reduce on one side alone could send the refinements round in a circle.
        """
        if self._engine.theory.stable:
            return {}
        left, right = [
            self._cases({(state.frame, miss): None for miss in state.frame.probe(recipes)})
            for state in pair
        ]
        if self._engine.theory.has_equations and left.keys() != right.keys():
            raise Unfaithful
        return left | right

    def _input(self, pair: Pair) -> Variable:
        """A variable that is later than all that are still in use."""
        number = max([variable.path[0] for variable in variables_of(pair)], default=-1) + 1
        return self._engine.inputs[pair[0].frame.size, number, 0]

    def _renamed(self, recipe: Term, variable: Variable, state: State) -> Term:
        """Number the input's own variables as they occur in its value, so that repeats show."""
        owner = variable.path[0]
        found = variables_in_order([state.frame.value(recipe) or recipe, recipe])
        own = [v for v in found if v.path[0] == owner]
        names = {v: self._engine.inputs[variable.date, owner, i] for i, v in enumerate(own)}
        return Substitution(names).apply(recipe)

    def _cases(self, misses: Misses) -> Refinements:
        solve = self._engine.solver.solve
        return {tuple(s.case.recipes.items()): None for miss in misses for s in solve(*miss)}

    def _visible_formula(
        self, side: Side, offer: Offer, message: Term | None, refuted: list[Formula]
    ) -> Formula:
        recipes = (offer.channel,) if message is None else (offer.channel, message)
        return self._formula(side, Modality(offer.action), recipes, refuted)

    def _test_formula(self, side: Side, frame: Frame, other: Frame) -> Formula:
        tests = distinguishing_tests(frame, other)
        test, passes = min(tests, key=lambda found: len(subterms(found[0])))
        return self._formula(side if passes else side.other, Modality.TEST, tuple(test), [])

    def _formula(
        self, side: Side, modality: Modality, recipes: tuple[Term, ...], then: list[Formula]
    ) -> Formula:
        parts = tuple(dict.fromkeys(then))
        alone = modality is Modality.TAU and len(parts) == 1 and parts[0].side is side
        if alone and parts[0].modality is not Modality.SUBSTITUTE:
            return parts[0]  # which allows silent steps first
        return self._formulas[side, modality, recipes, parts]

    def _new_formula(self, key: _FormulaKey) -> Formula:
        side, modality, recipes, then = key
        return Formula(side, modality, tuple([self._writer.write(r) for r in recipes]), then)


def variables_of(pair: Pair) -> frozenset[Variable]:
    threads = [thread.variables for state in pair for thread in state.threads]
    return pair[0].frame.variables.union(pair[1].frame.variables, *threads)


def _projected(case: Refinement, earlier: frozenset[Variable]) -> Refinement:
    """What a case asks of the `earlier` inputs: other variables become new ones of theirs."""
    names: Unifier = {}
    for variable, recipe in case:
        for part in variables_in_order([recipe]):
            if part not in earlier and part not in names:
                names[part] = variable.wildcard(len(names)).dated(part.date)
    renaming = Substitution(names)
    return tuple([(variable, renaming.apply(recipe)) for variable, recipe in case])
