"""Solves a near miss into the most general cases that meet it."""

import itertools
from collections.abc import Iterator

from symbis.attacker.case import Case, Instances
from symbis.attacker.frame import Frame
from symbis.attacker.knowledge import Knowledge
from symbis.attacker.near_miss import NearMiss
from symbis.smt.obligation import Conjunction, Obligation, Unfolding
from symbis.smt.prover import Prover
from symbis.support.budget import Budget
from symbis.support.cache import Cache
from symbis.support.records import NamedTuple
from symbis.terms.permutation import potential_forms
from symbis.terms.substitution import Substitution
from symbis.terms.term import PATTERN, WILD, Form, Term, Variable, variables_in_order
from symbis.terms.theory import Pool, Theory, instantiate, normal_form
from symbis.terms.unification import Unifier, resolve, unifiers


class _Goal(NamedTuple):
    """`term` must be deducible at `date`; its recipe goes where `hole` stands."""

    date: int
    term: Term
    hole: Variable


class _Branch(NamedTuple):
    goals: list[_Goal]
    unifier: Unifier
    recipes: Unifier
    dates: dict[Variable, int]  # of the variables whose date has dropped

    def extended(
        self, unifier: Unifier, hole: Variable, recipe: Term, parts: list[_Goal]
    ) -> "_Branch":
        """A variable that `unifier` newly binds becomes a goal, if it has a date."""
        goals = self.goals + parts
        if unifier is not self.unifier:
            dates = [(self.dates.get(v, v.date), v) for v in unifier if v not in self.unifier]
            goals += [_Goal(date, variable, variable) for date, variable in dates if date < WILD]
        return _Branch(goals, unifier, self.recipes | {hole: recipe}, dict(self.dates))


class Solution(NamedTuple):
    """A case, with the `values` that it gives its inputs in the frame where it was found."""

    case: Case
    values: tuple[Term, ...]
    description: Conjunction  # the same, with each new input witnessed by the variable it replaces


class Proposal(NamedTuple):
    """The cases that unification found, and the facts about deducibility that it relied on."""

    solutions: tuple[Solution, ...]
    inputs: tuple[Variable, ...]
    unfoldings: tuple[Unfolding, ...]
    reducible: tuple[tuple[int, Term], ...]


class Solver:
    """Unification proposes the cases; Z3 decides that none is missing."""

    def __init__(
        self, theory: Theory, prover: Prover, instances: Instances, budget: Budget
    ) -> None:
        self._theory = theory
        self._prover = prover
        self._instances = instances
        self._budget = budget
        self._holes: Pool[int, Variable] = Pool(lambda i: Variable(PATTERN, (i,)))
        self._proposals: Cache[tuple[Frame, NearMiss], Proposal] = Cache(50_000)
        self._unifiable: Cache[tuple[Term, Term], bool] = Cache()

    def solve(self, frame: Frame, miss: NearMiss) -> tuple[Solution, ...]:
        """Every choice of inputs that meets `miss` in `frame` is an instance of one of these."""
        return self._proved(frame.prefix(miss.date), miss).solutions

    def unfoldings(self, frame: Frame, miss: NearMiss) -> tuple[Unfolding, ...]:
        """All that `solve` assumes of what the attacker cannot deduce."""
        return self._proved(frame.prefix(miss.date), miss).unfoldings

    def _proved(self, frame: Frame, miss: NearMiss) -> Proposal:
        proposal = self._proposals.get((frame, miss))
        if proposal is None:
            proposal = self.propose(frame, miss)
            self._prover.prove(_obligation(miss, proposal))
            if self._theory.stable:
                assert all(self.is_faithful(solution, frame) for solution in proposal.solutions)
            self._proposals.put((frame, miss), proposal)
        return proposal

    def is_faithful(self, solution: Solution, frame: Frame) -> bool:
        """Whether the recipes give the values that Z3 was told of."""
        values = self._instances.values(solution.case, frame)
        return values.apply_all(tuple(solution.case.recipes)) == solution.values

    def propose(self, frame: Frame, miss: NearMiss) -> Proposal:
        solutions: dict[frozenset[tuple[Variable, Term]], Solution] = {}
        reducible: list[tuple[int, Term]] = []
        inputs: dict[Variable, None] = {}
        unfoldings: dict[Unfolding, None] = {}
        goals = [_Goal(variable.date, variable, variable) for variable in miss.variables]
        branches = [_Branch(goals, miss.bindings, {}, {})]
        numbers = itertools.count()
        while branches:
            self._budget.tick()
            branch = branches.pop()
            goals, unifier, recipes, dates = branch
            if not goals:
                redexes = self._redexes(branch)
                reducible += redexes
                if not redexes:
                    found = _solution(branch)
                    solutions.setdefault(frozenset(found.case.recipes.items()), found)
                continue
            goal = self._next_goal(frame, goals, unifier)
            goals.remove(goal)
            if goal.hole.date < WILD:
                inputs[goal.hole] = None
            goal = _Goal(goal.date, instantiate(goal.term, unifier), goal.hole)
            earlier = frame.prefix(goal.date)
            recipe = self._evident_recipe(earlier, goal.term, dates)
            if recipe is not None:
                recipes[goal.hole] = recipe
                branches.append(branch)
            else:
                unfoldings[self._unfold(goal, earlier.knowledge, branch, branches, numbers)] = None
        return Proposal(
            tuple(solutions.values()), tuple(inputs), tuple(unfoldings), tuple(reducible)
        )

    def _next_goal(self, frame: Frame, goals: list[_Goal], unifier: Unifier) -> _Goal:
        """Of the earliest, one that cannot be met comes first, to spare the others' branches."""
        date = min([goal.date for goal in goals])
        earliest = [goal for goal in goals if goal.date == date]
        if len(earliest) > 1:
            knowledge = frame.prefix(date).knowledge
            for goal in earliest:
                if not knowledge.may_deduce((instantiate(goal.term, unifier),)):
                    return goal
        return earliest[0]

    def _unfold(
        self,
        goal: _Goal,
        knowledge: Knowledge,
        branch: _Branch,
        branches: list[_Branch],
        numbers: Iterator[int],
    ) -> Unfolding:
        """Add a branch for each known term that `goal` may be, and each way to build it."""
        date, term, hole = goal
        candidates = [k for k in knowledge.known.get(term.head, ()) if self._may_equal(term, k)]
        for known in reversed(candidates):
            recipe = knowledge.recipe(known)
            assert recipe is not None
            for unifier in unifiers((term,), (known,), branch.unifier):
                branches.append(branch.extended(unifier, hole, recipe, []))
        builds = []
        for bindings, form in _builds(term, numbers):
            parts = [_Goal(date, arg, self._holes[next(numbers)]) for arg in form]
            recipe = term.head.of(tuple([part.hole for part in parts]))
            unifier = resolve(branch.unifier | bindings) if bindings else branch.unifier
            branches.append(branch.extended(unifier, hole, recipe, parts))
            builds.append(Conjunction(tuple(bindings.items()), tuple([(date, a) for a in form])))
        return Unfolding(date, term, tuple(candidates), tuple(builds))

    def _redexes(self, branch: _Branch) -> list[tuple[int, Term]]:
        if not self._theory.has_equations:
            return []
        values = branch.unifier.items()
        return [(v.date, t) for v, t in values if v.date < WILD and normal_form(t) is not t]

    def _evident_recipe(self, frame: Frame, term: Term, dates: dict[Variable, int]) -> Term | None:
        """A recipe that asks nothing new of the other inputs, and so covers every other one."""
        if isinstance(term, Variable):
            if frame.size < dates.get(term, term.date):
                dates[term] = frame.size
            return term
        if all(dates.get(variable, variable.date) <= frame.size for variable in term.variables):
            return frame.knowledge.recipe(term)
        return None

    def _may_equal(self, goal: Term, known: Term) -> bool:
        """Slices an obligation to the known terms that it touches. Z3 confirms each omission."""
        if not goal.variables and not known.variables:
            return goal is known
        unifiable = self._unifiable.get((goal, known))
        if unifiable is None:
            unifiable = bool(unifiers((goal,), (known,)))
            if not unifiable:
                claim = "a goal is never equal to a known term"
                self._prover.prove(Obligation(claim, Conjunction(((goal, known),))))
            self._unifiable.put((goal, known), unifiable)
        return unifiable


def _builds(term: Term, numbers: Iterator[int]) -> list[tuple[Unifier, Form]]:
    """Each way to build `term` by its head: what it asks of the variables, and the arguments."""
    if not term.head.buildable:
        return []
    builds: list[tuple[Unifier, Form]] = [({}, form) for form in term.head.forms(term)]
    for unifier, form in potential_forms(term) if term.head.swaps else ():
        asked = {v: value for v, value in unifier.items() if v.date != PATTERN}
        # Each gets a wildcard of its own, since Z3 reads it as the witness of this one step.
        wildcards: Unifier = {
            variable: owner.wildcard(-1 - next(numbers))
            for owner, value in asked.items()
            for variable in variables_in_order([value])
            if variable.date == PATTERN
        }
        rename = Substitution(wildcards)
        builds.append(({v: rename.apply(t) for v, t in asked.items()}, rename.apply_all(form)))
    return builds


def _solution(branch: _Branch) -> Solution:
    dates = {v: date for v, date in branch.dates.items() if v not in branch.unifier}
    new: Unifier = {variable: variable.dated(date) for variable, date in dates.items()}
    case = Case({v: r for v, r in resolve(branch.recipes | new).items() if v.date < WILD})
    values = tuple([branch.unifier.get(variable, variable) for variable in case.recipes])
    description = Conjunction(
        tuple(zip(case.recipes, values, strict=True)),
        tuple([(date, variable) for variable, date in dates.items()]),
    )
    return Solution(case, Substitution(new).apply_all(values), description)


def _obligation(miss: NearMiss, proposal: Proposal) -> Obligation:
    premise = Conjunction(
        tuple(zip(miss.variables, miss.terms, strict=True)),
        tuple([(variable.date, variable) for variable in proposal.inputs]),
    )
    cases = tuple([solution.description for solution in proposal.solutions])
    claim = "a split covers its near miss" if cases else "no input meets a near miss"
    return Obligation(claim, premise, proposal.unfoldings, cases, proposal.reducible)
