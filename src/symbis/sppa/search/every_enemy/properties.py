"""Looks for an enemy that breaks a property. If it ends with none and no doubt, there is none."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from functools import partial
from itertools import islice, product

from symbis.sppa.language import process
from symbis.sppa.language.problem import ANONYMOUS, Attack, Context, Interference, Label, Move
from symbis.sppa.language.process import (
    DECRYPT,
    PAIR,
    RECEIVED,
    SENT,
    SPLIT,
    VERIFY,
    ActionSet,
    Difference,
    Function,
    Observation,
    Protocol,
    Restriction,
    reachable,
)
from symbis.sppa.search.action_sets import Action
from symbis.sppa.search.bisimilarity import first_move
from symbis.sppa.search.every_enemy.deduction import ANY_MESSAGE, Deduction, Event, generated
from symbis.sppa.search.every_enemy.effort import Effort
from symbis.sppa.search.every_enemy.script import Script
from symbis.sppa.search.every_enemy.traces import Trace, Traces, Unlimited
from symbis.sppa.search.every_enemy.unwinding import Unwinding
from symbis.sppa.search.game import Bounds, Game, Turn
from symbis.sppa.search.messages import HIDDEN, Algebra, Solution, tag
from symbis.sppa.search.states import Run, State, terms_of
from symbis.sppa.search.transitions import Semantics
from symbis.support.budget import Undecided
from symbis.support.walks import preorder
from symbis.symbolic.checker import Checker, OutOfBounds
from symbis.symbolic.decisions import Decider
from symbis.symbolic.game import Challenge
from symbis.symbolic.strategy import Strategist
from symbis.symbolic.terms import Compound, Term, Variable, leaves_of

_ENDLESS = "the protocol recurses, and its first computations show no attack by any enemy"
_UNSHOWN = (
    "a step that must not interfere may change what is seen later, but no enemy was found that "
    "shows it"
)


class _FromDerivative(Game):
    def __init__(self, algebra: Algebra, question: Interference, bounds: Bounds, state: State):
        super().__init__(algebra, question, bounds)
        self._state = state

    def _starts(self) -> Iterator[Challenge[Turn]]:
        yield self._comparison(self._state)


class Search:
    """`against` gives the question for an enemy that is written out."""

    def __init__(
        self,
        algebra: Algebra,
        decider: Decider,
        context: Context,
        question: Interference,
        against: Callable[[str], Interference],
        effort: Effort,
        dump: str | None,
    ) -> None:
        self._algebra, self._decider, self._question = algebra, decider, question
        self._against, self._effort = against, effort
        self._semantics = Semantics(
            algebra, lambda state: any(term.size > effort.largest for term in terms_of(state))
        )
        deduction = Deduction(algebra, dump, effort.reduced)
        self._traces = Traces(self._semantics, deduction, question, effort)
        self._channels = self._traces.every.channels
        self._secrets = self._terms(question.secrets)
        functions = filter(self._traces.every.may_call, context.functions.values())
        self._local: list[str | Function] = [*functions, SPLIT, DECRYPT, VERIFY]
        labels = [Label(self._traces.enemy, n, c) for n in (SENT, RECEIVED) for c in self._channels]
        self._talk = [Action(label, algebra.variable(HIDDEN, 0)) for label in labels]
        # The enemy's own actions in this set are seen on the left, and forbidden on the right.
        self._exposed = Difference(question.observed, question.forbidden[0])
        filters = [
            p for p in reachable(question.processes) if type(p) in (Restriction, Observation)
        ]
        self._is_nested = any(isinstance(p, Protocol) for p in reachable(filters))
        self._doubt: str | None = None
        self._is_proved = False

    @property
    def doubt(self) -> str | None:
        """Why the property may fail, though no attack that was given is confirmed."""
        if self._is_proved:
            return None
        if self._traces.deduction.incomplete:
            return ANY_MESSAGE
        return self._doubt or (_ENDLESS if self._traces.cut else None)

    def attacks(self) -> Iterator[tuple[str, Attack]]:
        traces, starts = self._traces, self._traces.starts()
        if not starts:
            raise Undecided("no values satisfy the initial formula, so there is no process")
        if not self._secrets and self._is_all_admissible():
            return
        for action in self._local:
            if not self._secrets and self._may_be_in(self._own(action), self._exposed):
                script = Script(traces, starts[0])
                script.act(action)
                yield self._last_move(script)
        for start in starts:
            yield from self._leaks(start)
        suspects = 0
        following = traces.eager_steps if self._effort.reduced else traces.all_steps
        for trace in traces.walk(starts, following):
            if trace.steps[-1].heard:
                yield from self._leaks(trace)
            if self._secrets:
                suspects = suspects or len(self._showing(trace))
            elif trace.steps[-1].label.principal != traces.enemy:
                for case in traces.where(trace, self._question.observed):
                    suspects += 1
                    if suspects <= self._effort.guesses:
                        yield from self._caused(case)
        if (suspects or traces.cut) and self._holds_without_limits(starts):
            self._is_proved = True
        elif suspects:
            yield from self._interferences(starts)

    def _holds_without_limits(self, starts: list[Trace]) -> bool:
        """Whether no step interferes even if the enemy can send any message."""
        is_exposed = self._doubt or any(self._may_be_in(a, self._exposed) for a in self._talk)
        if self._secrets or is_exposed or not self._effort.reduced:
            return False
        traces = Unlimited(self._semantics, self._traces.deduction, self._question, self._effort)
        unwinding = Unwinding(traces, self._decider, self._effort)
        walk = traces.walk(starts, partial(traces.settled_steps, self._is_unseen))
        steps = (step for trace in walk for step in self._interfering(traces, trace))
        return all(unwinding.is_answered(*step) for step in steps) and not traces.cut

    def _terms(self, terms: Sequence[process.Term]) -> tuple[Term, ...]:
        [(_, values)] = self._algebra.evaluate(Solution(), terms, {}, iter(()))
        return values

    def _own(self, action: str | Function) -> Action:
        return Action(Label(self._traces.enemy, action if isinstance(action, str) else action.name))

    def _may_be_in(self, action: Action, actions: ActionSet) -> bool:
        return bool(self._semantics.membership.where(Solution(), action, actions, True))

    def _is_all_admissible(self) -> bool:
        """Then both sides forbid the same."""
        actions = [*map(self._own, self._local), *self._talk]
        return not any(
            self._may_be_in(a, Difference(*self._question.forbidden[::-1])) for a in actions
        )

    def _leaks(self, trace: Trace) -> Iterator[tuple[str, Attack]]:
        """The enemy sends itself a message that is seen on the left, and forbidden on the right."""
        traces, enemy = self._traces, self._traces.enemy
        found = [
            traces.sending(trace, Label(enemy, SENT, self._channels[0]), s) for s in self._secrets
        ]
        for action in self._talk if not self._secrets else ():
            if action.message and self._may_be_in(action, self._exposed):
                found += traces.where(
                    traces.sending(trace, action.label, action.message), self._exposed
                )
        for leak in filter(traces.is_possible, found):
            script = Script(traces, leak)
            script.follow(len(leak.steps))
            script.listen(leak.action.label.channel or "")
            yield self._last_move(script)

    def _last_move(self, script: Script) -> tuple[str, Attack]:
        self._doubt = _UNSHOWN
        *derivation, last = script.moves(script.made)
        return script.text, Attack(script.valuation, tuple(derivation), last)

    def _showing(self, trace: Trace) -> list[Trace]:
        """The cases in which the last step shows a secret that the enemy could not have heard."""
        traces, (label, message) = self._traces, trace.action
        if message is None or (label.channel in self._channels and not self._is_nested):
            return []
        found, cases = [], [trace]
        if _unknown_parts(message):  # the enemy can deduce those that are left in a solved case
            cases = list(traces.solved(trace))
            chosen = generated([*traces.events(trace), Event(True, message)])
            traces.deduction.incomplete |= any(tag(variable).kind == "M" for variable in chosen)
        for case in cases:
            assert case.action.message is not None
            for pair in product(preorder([case.action.message], _halves), self._secrets):
                solutions = self._algebra.unify(case.solution, [pair])
                found += [traces.narrowed(case, solution) for solution in solutions]
        return list(filter(traces.is_possible, found))

    def _caused(self, trace: Trace) -> Iterator[tuple[str, Attack]]:
        """The last message that the enemy sent is the likeliest cause of an action that is seen."""
        sent = [i for i, s in enumerate(trace.steps) if s.label.principal == self._traces.enemy]
        for cut in sent[-1:]:
            yield from self._played(trace, cut, cut + 1)

    def _interferences(self, starts: list[Trace]) -> Iterator[tuple[str, Attack]]:
        traces, effort = self._traces, self._effort
        unwinding = Unwinding(traces, self._decider, effort)
        following = partial(traces.settled_steps, self._is_unseen)
        for trace in traces.walk(starts, following if effort.reduced else traces.all_steps):
            for case, seen in self._interfering(traces, trace):
                for doubt in unwinding.doubts(case, seen):
                    self._doubt = _UNSHOWN
                    cut, rests = len(doubt.steps) - 1, iter([doubt])
                    if self._secrets:  # it shows in what the enemy can do next
                        walk = islice(traces.walk([traces.undone(doubt)], following), effort.runs)
                        rests = (rest for rest in walk if traces.has_enemy(rest.steps[-1]))
                    for rest in islice(rests, effort.guesses):
                        yield from self._played(rest, cut, len(rest.steps))

    def _is_unseen(self, action: Action) -> bool:
        if not self._secrets:
            return not self._may_be_in(action, self._question.observed)
        is_public = action.message is None or action.label.channel in self._channels
        return is_public and not self._may_be_in(action, self._question.forbidden[0])

    def _interfering(self, traces: Traces, trace: Trace) -> list[tuple[Trace, bool]]:
        """The cases of the last step that only the left can count on, and whether each is seen."""
        question, last = self._question, trace.steps[-1]
        if self._secrets:
            cases = self._showing(trace)
            if cases and last.label.channel in self._channels:  # `Unwinding` would allow the step
                self._doubt = _UNSHOWN
            return [(case, False) for case in cases]
        if last.heard:
            return [
                (c, s) for s in (True, False) for c in traces.where(trace, question.observed, s)
            ]
        if last.label.principal == traces.enemy:
            return [(case, False) for case in traces.where(trace, question.forbidden[0], False)]
        return []

    def _played(self, trace: Trace, cut: int, stop: int) -> Iterator[tuple[str, Attack]]:
        """The game in the derivative after `cut` steps, against the enemy of `stop` steps."""
        script = Script(self._traces, trace)
        script.follow(cut)
        script.prepare()
        made = script.made
        if trace.steps[cut].heard and not self._secrets:  # so that it listens on the left alone
            admissible = self._question.forbidden[0]
            for action in self._local:
                if not self._may_be_in(self._own(action), admissible):
                    script.act(action)
                    break
        script.follow(stop - cut)
        question, derivation = self._against(script.text), script.moves(made)
        values = dict(zip(script.valuation, self._terms([*script.valuation.values()]), strict=True))
        states = [self._semantics.unfold(question.system, values, ANONYMOUS)]
        for move in derivation:
            states = list({after: None for state in states for after in self._after(state, move)})
        for state in states:
            game = _FromDerivative(self._algebra, question, self._effort.bounds, state)
            with suppress(OutOfBounds):
                if not (checker := Checker(game, self._decider)).holds():
                    _, plan = Strategist(checker, self._effort.plans).strategy()
                    first = first_move(self._algebra, *plan.then)
                    yield script.text, Attack(script.valuation, derivation, first)

    def _after(self, state: State, move: Move) -> Iterator[State]:
        values = self._terms([value for value in (move.message, *move.generated) if value])
        for step in self._semantics.steps(state):
            shown = [step.action.message] if step.action.message else []
            shown += [binding.value for binding in step.bindings if binding.generated]
            if step.action.label == move.label and len(shown) == len(values):
                for case in self._algebra.unify(step.solution, zip(shown, values, strict=True)):
                    for run in self._semantics.after(Run(None, state, ()), step, case, None):
                        yield from [] if leaves_of(terms_of(run.state)) else [run.state]


def _halves(term: Term) -> tuple[Term, ...]:
    return term.args if isinstance(term, Compound) and term.function.name == PAIR else ()


def _unknown_parts(message: Term) -> bool:
    """Whether splitting its pairs gives a variable that may be a pair itself."""
    parts = preorder([message], _halves)
    return any(isinstance(part, Variable) and tag(part).kind == "M" for part in parts)
