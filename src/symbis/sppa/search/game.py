"""Bisimilarity (definition 7), O-bisimilarity and admissible interference (6.2) as one game."""

from collections.abc import Callable, Hashable, Iterable, Iterator
from functools import partial

from symbis.sppa.language.problem import ANONYMOUS, LEFT, RIGHT, Bisimilarity, Interference, Label
from symbis.sppa.language.process import Parallel, Place, Restriction, Sum
from symbis.sppa.search.action_sets import Action
from symbis.sppa.search.messages import HIDDEN, MOVE, POSITION, STEP, UNIVERSAL, Algebra, tag
from symbis.sppa.search.states import Delivery, Operator, Run, State, Thread, mapped, terms_of
from symbis.sppa.search.transitions import GROWING, Semantics
from symbis.support.records import NamedTuple
from symbis.symbolic.checker import OutOfBounds
from symbis.symbolic.game import Answer, Challenge, Cutoff
from symbis.symbolic.terms import Term, Variable, leaves_of

_NOWHERE = Place(1, 1)
_UNKNOWN_PAIR = Cutoff(
    "a generated message may hold the secret at any depth of pairs, which no formula can say; "
    "let the enemy generate numbers or identifiers, or build its pairs itself"
)


class Turn(NamedTuple):
    """With no `side`, a step towards the derivative. With no `label`, no step at all."""

    side: int | None = None
    label: Label | None = None


class Pair(NamedTuple):
    left: State
    right: State


class Derivative(NamedTuple):
    """A state that the system can reach. The attacker may go on, or compare from here."""

    state: State


class Bounds(NamedTuple):
    """A term may be `depth` deep. Once that bound is `reached`, a round may take `steps` steps.

    A position has a variable in place of a term deeper than `general`. Its constraint may be
    strengthened `iterations` times.
    """

    depth: int | None = None
    steps: int = 0
    reached: bool = False  # set if the steps count from the start
    general: int | None = None
    iterations: int | None = None


class Game:
    parameters = ()

    def __init__(self, algebra: Algebra, question: Bisimilarity | Interference, bounds: Bounds):
        self._algebra = algebra
        self._logic = algebra.logic
        self._question = question
        self._depth, self._steps, self._reached, self._general, _ = bounds
        self._depths: dict[Term, int] = {}
        self._nil = Thread(Sum(_NOWHERE, ()), ANONYMOUS, ())
        self._semantics = Semantics(algebra, self._is_excessive)
        forbidden = question.forbidden if isinstance(question, Interference) else ()
        self._restrictions = [Restriction(_NOWHERE, (), actions) for actions in forbidden]

    def _depth_of(self, term: Term) -> int:
        if term not in self._depths:
            self._depths[term] = 1 + max([self._depth_of(arg) for arg in term.args], default=0)
        return self._depths[term]

    def _is_excessive(self, state: State) -> bool:
        self._algebra.budget.tick()
        if self._depth is None:
            return False
        self._steps -= self._reached
        if self._steps < 0:
            raise OutOfBounds(GROWING)
        excessive = any(self._depth_of(term) > self._depth for term in terms_of(state))
        self._reached |= excessive
        return excessive

    def challenges(self, position: Hashable) -> Iterator[Challenge[Turn]]:
        if isinstance(position, Pair):
            for side in (LEFT, RIGHT):
                for seen, run in self._moves(position[side], position):
                    answers = partial(self._answers, side, run, position, seen)
                    yield self._challenge(side, run, position, answers)
        elif isinstance(position, Derivative):
            yield self._comparison(position.state)
            for _, run in self._moves(position.state, position):
                yield self._challenge(
                    None, run, position, partial(self._only, Derivative(run.state))
                )
        else:
            yield from self._starts()

    def _comparison(self, derivative: State) -> Challenge[Turn]:
        sides = [Operator(restriction, (derivative,)) for restriction in self._restrictions]
        return Challenge(Turn(), self._logic.true, partial(self._only, Pair(*sides)))

    def _starts(self) -> Iterator[Challenge[Turn]]:
        question = self._question
        parts = question.processes
        for run in self._semantics.start(Parallel(_NOWHERE, parts), question.formula, ANONYMOUS):
            assert isinstance(run.state, Operator)
            first, *second = run.state.parts
            answers = partial(self._only, Pair(first, *second) if second else Derivative(first))
            variables = own_variables(run.terms, ())
            guard = self._algebra.well_kinded(variables)
            yield Challenge(Turn(), guard, answers, variables, shown=run.values)

    def _only(self, position: Pair | Derivative) -> list[Answer]:
        return [self._answer(position)]

    def _moves(self, state: State, position: Pair | Derivative) -> Iterator[tuple[bool, Run]]:
        """Each step, split by whether it is seen if that depends on its message."""
        semantics, outer = self._semantics, _outer(position)
        observed = self._question.observed if isinstance(position, Pair) else None
        start, found = Run(None, state, outer), set()
        for step in semantics.steps(state):
            cases = [(True, step.solution)]
            if observed is not None:
                where = partial(semantics.membership.where, step.solution, step.action, observed)
                cases = [(seen, case) for seen in (True, False) for case in where(seen)]
            for seen, case in cases:
                for run in semantics.after(start, step, case, step.action):
                    run = semantics.numbered(run, outer, MOVE)
                    run = run._replace(state=self._pruned(run.state))
                    if run[:5] not in found:
                        found.add(run[:5])
                        yield seen, run

    def _challenge(
        self,
        side: int | None,
        run: Run,
        position: Pair | Derivative,
        answers: Callable[[], Iterable[Answer]],
    ) -> Challenge[Turn]:
        assert run.action is not None
        outer = _outer(position)
        variables = own_variables(run.terms, outer)
        guard = self._algebra.guard(outer, run.values, run.apart) & self._algebra.well_kinded(
            variables
        )
        shown = [run.action.message] if run.action.message else []
        shown += [binding.value for binding in run.bindings if binding.generated]
        if run.cut:
            answers = partial(list, [Answer(self._logic.true, _UNKNOWN_PAIR, {})])
        return Challenge(Turn(side, run.action.label), guard, answers, variables, (), tuple(shown))

    def _answers(self, side: int, move: Run, position: Pair, seen: bool) -> Iterator[Answer]:
        algebra, substitute = self._algebra, self._algebra.terms.substitute
        assert move.action is not None
        narrowing = dict(zip(_outer(position), move.values, strict=True))
        other = mapped(position[1 - side], lambda term: substitute(term, narrowing))
        message = (move.action.message,) if move.action.message else ()
        outer = leaves_of([*terms_of(move.state), *terms_of(other), *message])
        for run in self._replies(Run(None, other, outer + message), move.action, seen):
            hidden = own_variables(run.terms, outer)
            values = run.values[: len(outer)]
            guard = algebra.guard(outer, values, run.apart) & algebra.well_kinded(hidden)
            change = partial(substitute, mapping=dict(zip(outer, values, strict=True)))
            states = (mapped(move.state, change), run.state)
            answer = self._answer(Pair(*(states if side == LEFT else states[::-1])))
            if run.cut and not isinstance(answer.target, Cutoff):
                answer = Answer(guard, _UNKNOWN_PAIR, {})
            yield answer._replace(guard=guard, hidden=hidden)

    def _replies(self, start: Run, action: Action, seen: bool) -> Iterator[Run]:
        """The very same step is the likeliest answer, so it comes first even if it is unseen."""
        semantics, observed = self._semantics, self._question.observed
        outer = leaves_of(start.values)
        for step in semantics.steps(start.state):
            for run in semantics.answering(start, step, step.solution, action):
                yield semantics.numbered(run._replace(bindings=()), outer, HIDDEN)
        if observed is not None:
            wanted = action if seen else Action(Label("", ""))
            runs = semantics.runs(start, observed, HIDDEN, wanted)
            yield from (run for run in runs if run.cut or (run.action is not None) == seen)

    def _pruned(self, state: State) -> State:
        """A thread that no values let move is `0`, whatever it holds."""
        if isinstance(state, Thread):
            return state if self._semantics.steps(state) else self._nil
        if isinstance(state, Delivery):
            return Delivery(state.action, self._pruned(state.then))
        return Operator(state.process, tuple([self._pruned(part) for part in state.parts]))

    def _answer(self, position: Pair | Derivative) -> Answer:
        algebra, true = self._algebra, self._logic.true
        states, deep = list(position), self._too_deep(position)
        if deep:
            states = [mapped(state, lambda term: deep.get(term, term)) for state in states]
        if any(self._is_excessive(state) for state in states):
            return Answer(true, Cutoff(GROWING), {})
        states = [self._pruned(state) for state in states]
        old, values = _outer(states), {variable: term for term, variable in deep.items()}
        renaming: dict[Term, Term] = {
            v: algebra.variable(POSITION, i, tag(v).kind.replace("K", "N"))
            for i, v in enumerate(old)
        }
        if renaming:
            states = [
                mapped(s, partial(algebra.terms.substitute, mapping=renaming)) for s in states
            ]
        arguments = {new: values.get(v, v) for v, new in renaming.items()}
        return Answer(true, type(position)(*states), arguments)

    def _too_deep(self, states: Iterable[State]) -> dict[Term, Term]:
        """A variable for each term to generalise. The answer keeps the term as its argument."""
        if self._general is None:
            return {}
        terms = dict.fromkeys([term for state in states for term in terms_of(state)])
        deep = [term for term in terms if self._depth_of(term) > self._general]
        return {term: self._algebra.variable(STEP, -1 - i) for i, term in enumerate(deep)}


def _outer(states: Iterable[State]) -> tuple[Term, ...]:
    return leaves_of([term for state in states for term in terms_of(state)])


def own_variables(terms: Iterable[Term], outer: tuple[Term, ...]) -> tuple[Variable, ...]:
    own = [v for v in leaves_of(terms) if isinstance(v, Variable) and v not in outer]
    return tuple([variable for variable in own if tag(variable).stage != UNIVERSAL])
