"""Whether a symbolic action is in a set of actions: the formula of the rule Restriction."""

from collections.abc import Iterator

from symbis.sppa.language.problem import Label
from symbis.sppa.language.process import MESSAGE, PAIR, Actions, ActionSet, Containing, Difference
from symbis.sppa.search.messages import STEP, Algebra, Solution
from symbis.support.records import NamedTuple
from symbis.symbolic.terms import Compound, Term, Variable


class Action(NamedTuple):
    label: Label
    message: Term | None = None


class Membership:
    def __init__(self, algebra: Algebra, fresh: Iterator[int]) -> None:
        self._algebra = algebra
        self._fresh = fresh

    def where(
        self, solution: Solution, action: Action, actions: ActionSet, member: bool
    ) -> list[Solution]:
        """The cases of `solution` in which `action` is in the set, or is not."""
        self._algebra.budget.tick()
        if isinstance(actions, Actions):
            return self._item(solution, action, actions, member)
        if isinstance(actions, Containing):
            assert not member, "secrets are only ever forbidden"
            return self._without(solution, action.message, actions)
        if isinstance(actions, Difference):
            parts = [(actions.whole, member), (actions.without, not member)]
        else:
            parts = [(part, member) for part in actions.parts]
        if member != isinstance(actions, Difference):  # any one part will do
            found = [case for part in parts for case in self.where(solution, action, *part)]
            return [solution] if solution in found else found
        found = [solution]
        for part in parts:
            found = [case for own in found for case in self.where(own, action, *part)]
        return found

    def _item(
        self, solution: Solution, action: Action, item: Actions, member: bool
    ) -> list[Solution]:
        fits = item.admits(*action.label)
        if not fits or item.formula is None:
            return [solution] if fits == member else []
        assert action.message is not None
        algebra = self._algebra
        cases = algebra.solve(solution, item.formula, {MESSAGE: action.message}, self._fresh)
        return cases if member else algebra.refute(solution, cases, action.message)

    def _without(
        self, solution: Solution, message: Term | None, secret: Containing
    ) -> list[Solution]:
        """An unknown pair may hold a secret at any depth, which no formula says: it is cut."""
        algebra, fresh = self._algebra, self._fresh
        [(_, secrets)] = algebra.evaluate(solution, secret.secrets, {}, fresh)
        found, cut = [solution], []
        parts = [] if message is None else [algebra.apply(solution, message)]
        for part in parts:
            shapes = list(secrets)
            if isinstance(part, Compound) and part.function.name == PAIR:
                parts += part.args
            elif isinstance(part, Variable):
                shapes.append(
                    algebra.build(PAIR, *[algebra.variable(STEP, next(fresh)) for _ in "lr"])
                )
                cut += [c._replace(cut=True) for c in algebra.unify(solution, [(part, shapes[-1])])]
            for shape in shapes:
                found = [
                    rest
                    for own in found
                    for rest in algebra.refute(own, algebra.unify(own, [(part, shape)]), part)
                ]
        return found + cut
