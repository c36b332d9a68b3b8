"""Reads a winning strategy, with concrete values, off the checker's record of losses."""

from collections.abc import Callable, Hashable, Mapping, Sequence
from typing import Generic, TypeVar

from symbis.support.budget import Undecided
from symbis.support.records import NamedTuple, dataclass
from symbis.support.subterms import subterms
from symbis.symbolic.checker import Checker, Duty, Entry
from symbis.symbolic.formulas import Formula
from symbis.symbolic.game import Answer, Challenge
from symbis.symbolic.stores import Fact, Store, always, relevant_facts
from symbis.symbolic.terms import Name, Scope, Sort, Term, Variable

M = TypeVar("M", bound=Hashable)

_ASSERTED_RANGE = (
    "the agents may rely on facts about every integer in a range, which no constraint can express"
)


@dataclass(frozen=True)
class Invented:
    """The label of a new name. The defender's are never spelled out: it could pick any other."""

    number: int
    by_defender: bool = False


@dataclass(frozen=True, eq=False)
class Plan(Generic[M]):
    """Assert `facts` and make `move`. Whatever the answer, one of `then` wins.

    `values` are those of the terms that the challenge shows, or None where the defender chose.
    """

    move: M
    facts: tuple[Fact, ...]
    values: tuple[Term | None, ...]
    opened: tuple[Term, ...]
    then: tuple["Plan[M]", ...]


class _Situation(NamedTuple):
    """One concrete play so far: its values, what was asserted, and how many names were made."""

    values: Mapping[Term, Term]
    facts: tuple[Fact, ...]
    invented: int
    tracked: bool  # whether to work out for which other values the plan wins too


class _Names:
    """Makes up names, numbered on from `count`."""

    def __init__(self, make: Callable[[Sort, Scope, Invented, str], Name], count: int) -> None:
        self._make = make
        self.count = count

    def new(self, leaf: Term, family: str, by_defender: bool = False) -> Name:
        self.count += 1
        return self._make(leaf.sort, Scope.GLOBAL, Invented(self.count, by_defender), family)


class Strategist(Generic[M]):
    """An answer with hidden values may need a plan for each of up to `most_plans` cases."""

    def __init__(self, checker: Checker[M], most_plans: int = 1) -> None:
        self._most_plans = most_plans
        self._checker = checker
        self._logic = checker.logic
        self._terms = checker.logic.terms
        self._quantifiers = checker.quantifiers
        self._parameters: dict[Term, Term] = {}
        self._plans: dict[Hashable, Plan[M]] = {}
        self._found: dict[Hashable, tuple[Plan[M], Formula]] = {}

    def strategy(self) -> tuple[dict[Term, Term], Plan[M]]:
        """Values of the parameters, and a plan for the first position. Call it at the first loss.

        A parameter that may be any new name is given the name that is its label.
        """
        root, parameters = self._checker.root, self._checker.game.parameters
        names = _Names(self._terms.name, 0)

        def supply(variable: Variable, family: str) -> Name:
            if variable in parameters and family == variable.sort.families[0]:
                return self._terms.name(variable.sort, Scope.GLOBAL, variable.label)
            return names.new(variable, family)

        lost = Store(self._logic, (), closed=True).read(~root.losses[0].kept)
        self._parameters = self._quantifiers.witness(parameters, lost, supply)
        start = _Situation(self._parameters, (), names.count, False)
        return self._parameters, self._plan(root, start)[0]

    def _ground(self, formula: Formula, situation: _Situation) -> Formula:
        instance = self._logic.substitute(formula, situation.values)
        return Store(self._logic, situation.facts, closed=True).read(instance)

    def _value(self, term: Term, situation: _Situation) -> Term:
        return self._logic.evaluated(self._terms.substitute(term, situation.values))

    def _plan(self, entry: Entry[M], situation: _Situation) -> tuple[Plan[M], Formula]:
        key = (entry, tuple(situation.values.items()), *situation[1:])
        if key not in self._found:
            self._found[key] = self._new_plan(entry, situation)
        return self._found[key]

    def _new_plan(self, entry: Entry[M], before: _Situation) -> tuple[Plan[M], Formula]:
        """The earliest loss rests on still earlier ones only, so the plan is finite."""
        logic = self._logic
        logic.budget.tick()
        loss = next(x for x in entry.losses if self._ground(x.kept, before) is logic.false)
        challenge = loss.duty.challenge
        situation, facts = self._move(challenge, loss.unanswered, before)
        values = tuple([_spelled(self._value(term, situation)) for term in challenge.shown])
        then, escapes = self._against(loss.duty, situation)
        opened = tuple([situation.values[name] for name in challenge.fresh])
        fields = (challenge.move, facts, values, opened, then)
        plan = self._plans.setdefault(fields, Plan(*fields))
        if not before.tracked:
            return plan, logic.false
        pairs = zip(challenge.shown, values, strict=True)
        fixed = logic.every([logic.equal(term, value) for term, value in pairs if value])
        wins = challenge.guard & fixed & ~escapes
        return plan, self._quantifiers.exists(challenge.variables, wins)

    def _move(
        self, challenge: Challenge[M], unanswered: Formula, before: _Situation
    ) -> tuple[_Situation, tuple[Fact, ...]]:
        """The attacker's values, and the fewest facts that it must assert first."""
        logic = self._logic
        names = _Names(self._terms.name, before.invented)
        goal = logic.substitute(unanswered, before.values)
        reachable = ~always(logic, ~goal)

        def under(facts: Sequence[Fact], formula: Formula) -> Formula:
            return Store(logic, (*before.facts, *facts), closed=True).read(formula)

        variables, wanted = challenge.variables, under((), goal)
        if self._quantifiers.exists(variables, wanted) is logic.false:
            wanted = under((), reachable)
            if not self._quantifiers.exact and not self._checker.decider.satisfiable(wanted):
                raise Undecided(_ASSERTED_RANGE)
        for _, args in relevant_facts(goal):  # a fact that is an identity need not be asserted
            same = wanted & logic.equal(*args) if len(args) == 2 else logic.false
            if self._quantifiers.exists(variables, same) is logic.true:
                wanted = same
        values = self._quantifiers.witness(variables, wanted, names.new)
        goal, reachable = logic.substitute(goal, values), logic.substitute(reachable, values)
        facts: list[Fact] = []
        for fact in relevant_facts(goal):
            if under(facts, goal) is logic.false and under([*facts, fact], reachable) is logic.true:
                facts.append(fact)
        for fact in facts[::-1]:
            fewer = [other for other in facts if other != fact]
            facts = fewer if under(fewer, goal) is logic.true else facts
        values |= {name: names.new(name, name.family) for name in challenge.fresh}
        after = _Situation(
            {**before.values, **values}, (*before.facts, *facts), names.count, before.tracked
        )
        return after, tuple(facts)

    def _against(self, duty: Duty[M], situation: _Situation) -> tuple[tuple[Plan[M], ...], Formula]:
        """Plans for all answers, and, if tracked, where an answer escapes them."""
        logic = self._logic
        plans: dict[Plan[M], None] = {}
        escapes = logic.false
        for answer in duty.answers:
            unplanned = answer.guard
            for _ in range(self._most_plans):
                rest = self._ground(unplanned, situation)
                if self._quantifiers.exists(answer.hidden, rest) is logic.false:
                    break
                plan, wins = self._reply(answer, rest, situation)
                plans[plan] = None
                if not (answer.hidden or situation.tracked):
                    break
                unplanned &= ~logic.substitute(wins, answer.arguments)
            else:
                raise Undecided("the processes differ, but no finite strategy was found to show it")
            if situation.tracked:
                escapes |= self._quantifiers.exists(answer.hidden, unplanned)
        return tuple(plans), escapes

    def _reply(self, answer: Answer, rest: Formula, at: _Situation) -> tuple[Plan[M], Formula]:
        names = _Names(self._terms.name, at.invented)
        chosen = self._quantifiers.witness(answer.hidden, rest, lambda v, f: names.new(v, f, True))
        at = at._replace(values={**at.values, **chosen})
        values = {leaf: self._value(term, at) for leaf, term in answer.arguments.items()}
        tracked = at.tracked or bool(answer.hidden)
        after = _Situation(self._parameters | values, at.facts, names.count, tracked)
        return self._plan(self._checker.entry(answer.target), after)


def _spelled(value: Term) -> Term | None:
    labels = [term.label for term in subterms([value]) if isinstance(term, Name)]
    return None if any(isinstance(x, Invented) and x.by_defender for x in labels) else value
