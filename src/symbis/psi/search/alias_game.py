"""Bisimilarity for an instance with aliases, on the attacker's near misses.

Each input is first a new name: that is the generic instance. A near miss is a test that fails there
but that other inputs may pass. It is solved into cases, and the input that owns them is played
again on each: these cases are its split. Conditions are equalities, so an answer that works on a
new name works on every value.

Terms are compared as written, and an input stands in them as its variable. That loses nothing,
as the environment can spell each value in a way that no other term is spelled.
"""

from collections.abc import Callable, Iterator
from functools import partial
from typing import TypeAlias

from symbis.attacker.frame import Misses, log
from symbis.attacker.static_equivalence import distinguishing_tests, statically_equivalent
from symbis.psi.language.problem import LEFT, RIGHT, Action, Bisimilarity
from symbis.psi.language.process import Input
from symbis.psi.search.alias_frames import AliasConstraints, Attacker, Knowledge, Message
from symbis.psi.search.defender import Defender, Reached
from symbis.psi.search.positions import Positions
from symbis.psi.search.transitions import Semantics, State, Transition
from symbis.support.cache import Cache
from symbis.support.records import NamedTuple, dataclass, field
from symbis.symbolic.checker import OutOfBounds
from symbis.symbolic.decisions import Decider
from symbis.symbolic.game import Cutoff
from symbis.symbolic.terms import Term, leaves_of
from symbis.terms.substitution import Substitution
from symbis.terms.term import Variable, variables_in_order
from symbis.terms.theory import Pool, normal_form

Case: TypeAlias = tuple[tuple[Variable, Message], ...]
Inputs: TypeAlias = tuple[tuple[Term, Message], ...]

_OPEN_LOOP = Cutoff(
    "with aliases, a loop is closed only if it opens no name and keeps no input, "
    "and the first steps show no difference"
)


class Node(NamedTuple):
    left: State
    right: State
    knowledge: Knowledge


class Step(NamedTuple):
    """`recipes` are its channel, or the sides of an equality. `sent` is what an output sends."""

    side: int
    action: Action
    recipes: tuple[Message, ...] = ()
    sent: Term | None = None
    opened: tuple[Term, ...] = ()


@dataclass(frozen=True, eq=False)
class Loss:
    """The attacker takes `step` with `inputs`, and each answer meets one of `then`."""

    step: Step
    inputs: Inputs = ()
    then: tuple["Loss", ...] = ()


@dataclass(eq=False)
class Win:
    """The defender wins on every instance that lies in none of `cases`.

    `assumes` is the depth of the earliest position in play that a loop led back to.
    """

    node: Node | None = None
    cases: dict[Case, None] = field(default_factory=dict)
    assumes: float = float("inf")
    splits: list[tuple[Step, list[Inputs]]] = field(default_factory=list)
    then: list["Win"] = field(default_factory=list)

    def include(self, other: "Win") -> None:
        self.cases |= other.cases
        self.assumes = min(self.assumes, other.assumes)
        self.then.append(other)


class AliasGame:
    """`incomplete` says why a win proves nothing, once something has been left out."""

    def __init__(
        self,
        attacker: Attacker,
        semantics: Semantics,
        decider: Decider,
        question: Bisimilarity,
        positions: Positions,
    ) -> None:
        self._attacker = attacker
        self._semantics = semantics
        self._terms = semantics.signature.terms
        self._budget = semantics.signature.logic.budget
        self._question = question
        self._positions = positions
        self._decider = decider
        [self._sort] = semantics.signature.sorts.values()
        self._known: Cache[Knowledge, AliasConstraints] = Cache(1_000)
        self._in_play: dict[Node, int] = {}
        self._settled: dict[Node, Win | Loss] = {}
        self.unknowns: Pool[tuple[int, ...], Variable] = Pool(lambda k: Variable(k[0], k[1:]))
        self.incomplete: str | None = None

    def for_all(
        self, step: Step, generic: Inputs, play: Callable[[Inputs], Win | list[Loss]], level: int
    ) -> Win | Loss:
        """Play each case of the inputs made `level` moves in. Cases of earlier ones go up."""
        total = Win(splits=[(step, [generic])])
        instances = total.splits[0][1]
        for inputs in instances:
            self._budget.tick()
            result = play(inputs)
            if isinstance(result, list):
                return Loss(step, inputs, tuple(result))
            total.include(result)
            for case in result.cases:
                if min(variable.path[0] for variable, _ in case) == level:
                    del total.cases[case]
                    refined = self._refined(inputs, case, level)
                    if refined not in instances:
                        instances.append(refined)
        return total

    def _refined(self, inputs: Inputs, case: Case, level: int) -> Inputs:
        apply = Substitution(dict(case)).apply
        recipes = [normal_form(apply(recipe)) for _, recipe in inputs]
        own = [variable for variable in variables_in_order(recipes) if variable.path[0] >= level]
        rename = Substitution({v: self.unknowns[v.date, level, i] for i, v in enumerate(own)})
        return tuple([(x, rename.apply(r)) for (x, _), r in zip(inputs, recipes, strict=True)])

    def position(self, left: State, right: State, knowledge: Knowledge) -> Win | Loss:
        live = leaves_of([*self._semantics.signature.free.values(), *left.terms, *right.terms])
        inputs = tuple([entry for entry in knowledge.inputs if entry[0] in live])
        node = Node(left, right, Knowledge(knowledge.handles, inputs))
        depth = len(self._in_play)
        if left == right:
            return Win(node)
        if node in self._in_play:
            return Win(assumes=self._in_play[node])
        if node in self._settled:
            return self._settled[node]
        if self._is_cut(depth, left, right):
            return Win()
        self._budget.states += 1
        self._positions.spend()
        self._in_play[node] = depth
        result = self._play(node)
        del self._in_play[node]
        if isinstance(result, Loss) or result.assumes >= depth:
            self._settled[node] = result
            if isinstance(result, Win):
                result.assumes = float("inf")
        return result

    def _is_cut(self, depth: int, *states: State) -> bool:
        excess = next(filter(None, map(self._positions.excess, states)), None)
        if excess is not None:
            self.incomplete = excess.reason
        elif depth == self._positions.bounds.depth:
            self._positions.reached = _OPEN_LOOP
            self.incomplete = _OPEN_LOOP.reason
        else:
            return False
        return True

    def _constraints(self, knowledge: Knowledge) -> AliasConstraints:
        """The defender's. They can be shared, since its near misses are never read."""
        if knowledge not in self._known:
            self._known.put(knowledge, AliasConstraints(self._attacker, self._semantics, knowledge))
        return self._known[knowledge]

    def _defender(self, constraints: AliasConstraints) -> Defender:
        return Defender(constraints, self._decider, self._positions, self._question.weak)

    def _play(self, node: Node) -> Win | Loss:
        constraints = AliasConstraints(self._attacker, self._semantics, node.knowledge)
        views = [constraints.store(state) for state in node[:2]]
        frames = [view.frames() for view in views]
        misses: Misses = {}
        for one, other in zip(*frames, strict=True):
            if not statically_equivalent(one, other, misses):
                test, on_left = distinguishing_tests(one, other)[0]
                return Loss(Step(LEFT if on_left else RIGHT, Action.ENTAILS, tuple(test)))
            log(misses, one, one.saturation.misses)
            log(misses, other, other.saturation.misses)
        win = Win(node)
        for side, (state, view) in enumerate(zip(node[:2], views, strict=True)):
            known = frames[side][-1].knowledge
            for guard, transition in constraints.guarded(state):
                if guard is self._decider.logic.false:
                    continue
                channels: tuple[Message, ...] = ()
                if transition.visible is not None:
                    channel = known.recipe(view.subject(transition))
                    if channel is None:
                        view.misses += known.obstacles([view.subject(transition)])
                        continue
                    channels = (channel,)
                result = self._challenge(node, side, transition, channels)
                if isinstance(result, Loss):
                    return result
                win.include(result)
                win.splits += result.splits if result.node is None else []
            log(misses, frames[side][-1], view.misses)
        solver = self._attacker.solver
        for frame, miss in misses:
            for solution in solver.solve(frame, miss):
                if not solver.is_faithful(solution, frame):
                    self.incomplete = "the equations rewrite a term that the environment builds"
                win.cases[tuple(solution.case.recipes.items())] = None
        return win

    def _challenge(
        self, node: Node, side: int, transition: Transition, channels: tuple[Message, ...]
    ) -> Win | Loss:
        own, other = node[:2] if side == LEFT else node[1::-1]
        knowledge, prefix = node.knowledge, transition.visible
        constraints = self._constraints(knowledge)
        defender = self._defender(constraints)
        if prefix is None:
            step, after = Step(side, Action.TAU), self._semantics.after(own, transition)
            answers = defender.silent(other)
        else:
            replies = partial(defender.visible, other, partial(constraints.on_recipe, channels[0]))
            if isinstance(prefix, Input):
                return self._input(
                    Step(side, Action.IN, channels), own, transition, replies, knowledge
                )
            [sent] = constraints.messages(transition)
            step = Step(side, Action.OUT, channels, sent.term, sent.names)
            after = self._semantics.after(own, transition, opened=sent.opened)
            knowledge = knowledge._replace(handles=knowledge.handles + sent.names)
            answers = self._defender(self._constraints(knowledge)).then_closure(replies(sent))
        result = self._some_answer(side, after, answers, knowledge)
        return Loss(step, (), tuple(result)) if isinstance(result, list) else result

    def _input(
        self,
        step: Step,
        own: State,
        transition: Transition,
        replies: Callable[[Term], Reached],
        knowledge: Knowledge,
    ) -> Win | Loss:
        level = len(self._in_play)
        x = self._terms.variable(self._sort, level)
        generic = ((x, self.unknowns[len(knowledge.handles), level, 0]),)
        after = self._semantics.after(own, transition, x)
        received = [(self._decider.logic.true, state) for state in _within_bounds(replies(x))]

        def play(reached: Reached, inputs: Inputs) -> Win | list[Loss]:
            informed = knowledge._replace(inputs=knowledge.inputs + inputs)
            answers = self._defender(self._constraints(informed)).then_closure(reached)
            return self._some_answer(step.side, after, answers, informed)

        if not self._question.late:
            return self.for_all(step, generic, partial(play, received), level)
        losses = []
        for reply in received:
            message = Step(step.side, Action.RECEIVE)
            result = self.for_all(message, generic, partial(play, [reply]), level)
            if isinstance(result, Win):
                return result
            losses.append(result)
        return Loss(step._replace(action=Action.LISTEN), (), tuple(losses))

    def _some_answer(
        self, side: int, own: State, answers: Reached, knowledge: Knowledge
    ) -> Win | list[Loss]:
        losses = []
        for other in sorted(dict.fromkeys(_within_bounds(answers)), key=lambda state: state != own):
            left, right = (own, other) if side == LEFT else (other, own)
            result = self.position(left, right, knowledge)
            if isinstance(result, Win):
                return result
            losses.append(result)
        return losses


def _within_bounds(reached: Reached) -> Iterator[State]:
    for _, state in reached:
        if isinstance(state, Cutoff):
            raise OutOfBounds(state.reason)
        yield state
