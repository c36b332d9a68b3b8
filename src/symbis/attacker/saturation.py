"""Saturation of a frame, one message at a time."""

from collections.abc import Iterable

from symbis.attacker.covers import Cover, Covers
from symbis.attacker.knowledge import Knowledge, near_forms
from symbis.attacker.near_miss import NearMiss, apply_logged, compare, near_miss
from symbis.support.budget import Budget, Undecided
from symbis.support.cache import Cache
from symbis.support.records import NamedTuple
from symbis.support.subterms import subterms
from symbis.terms.expression import attacker_name
from symbis.terms.substitution import Substitution
from symbis.terms.term import Function, Rule, Term, variables_in_order
from symbis.terms.theory import Pool, Theory
from symbis.terms.unification import match

# Only a rule outside the subterm class makes terms that the frame does not hold.
_MOST_INVENTED_TERMS = 200
# Unblinding a signature on an input gives a signature on an input again, so splits never end.
_MOST_SPLITS_ON_INVENTIONS = 2


class Test(NamedTuple):
    """Both recipes evaluate, and to the same message."""

    left: Term
    right: Term


class _Attempt(NamedTuple):
    """Once `goals` are deducible, the attacker gets `result` as `function(args)`."""

    goals: tuple[Term, ...]
    function: Function
    args: tuple[Term, ...]
    result: Term
    rule: Rule | None  # None when a known term is being rebuilt
    generation: int = 0  # how many inventions in a row led to `result`


class _NearAttempt(NamedTuple):
    miss: NearMiss
    goals: tuple[Term, ...]
    endless: Rule | None  # set if splitting on `miss` would only lead to another like it


class _Suspended(NamedTuple):
    cover: Cover
    generation: int


class Saturator:
    """What all saturations of a query share.

    Once `incomplete` gives a reason, a near miss was left out, and the query cannot hold.
    """

    def __init__(self, theory: Theory, budget: Budget, fuse: bool) -> None:
        self.theory = theory
        self.budget = budget
        self.fuse = fuse
        self.covers = Covers(theory, budget)
        # Names for the arguments that a rule leaves free. They never enter a frame.
        self.spares: Pool[int, Term] = Pool(lambda i: Function(attacker_name(i)).of())
        self.inventive = {rule for rule in theory.rules if not _is_subterm(rule)}
        self.incomplete: str | None = theory.beyond_search
        self._near_rules: Cache[tuple[Function, tuple[Term, ...]], list[NearMiss]] = Cache()

    def has_spare(self, terms: Iterable[Term]) -> bool:
        return bool(self.spares) and not set(self.spares.values()).isdisjoint(subterms(terms))

    def nearly_applied(self, function: Function, args: tuple[Term, ...]) -> list[NearMiss]:
        """The near misses of `function(args)`."""
        misses = self._near_rules.get((function, args))
        if misses is None:
            misses = []
            apply_logged(function, args, misses)
            self._near_rules.put((function, args), misses)
        return misses


class Saturation:
    """The knowledge of a frame, with the `tests` and `misses` that its last message added.

    On an instance that meets none of the near misses, the attacker deduces nothing more than
    instances of what it deduces here, and can tell nothing that the tests do not.
    """

    def __init__(self, shared: Saturator, earlier: "Saturation | None" = None) -> None:
        self._shared = shared
        self.knowledge: Knowledge = earlier.knowledge if earlier else Knowledge()
        self.tests: list[Test] = []
        self.misses: list[NearMiss] = []
        self.informative = False
        self._pending: list[_Attempt] = earlier._pending if earlier else []
        self._near: tuple[_NearAttempt, ...] = earlier._near if earlier else ()
        # Attempts that wait for a secret name: nothing but learning that name can wake them.
        self._parked: dict[Term, tuple[_Attempt | _Suspended, ...]] = (
            earlier._parked if earlier else {}
        )
        self._invented = 0
        if earlier is None:
            for cover in shared.covers.from_nothing():
                self._consider(cover, 0)
            self._saturate()

    def after(self, axiom: Term, message: Term) -> "Saturation":
        later = Saturation(self._shared, self)
        recipe = self.knowledge.recipe(message)
        if recipe is not None:
            later.tests.append(Test(axiom, recipe))
            return later
        later.informative = True
        later.knowledge = Knowledge(self.knowledge)
        later._pending = list(self._pending)
        later._parked = dict(self._parked)
        later._learn(axiom, message, 0)
        later._saturate()
        return later

    def _learn(self, recipe: Term, term: Term, generation: int) -> None:
        knowledge = self.knowledge
        other = knowledge.recipe(term)
        if other is not None:
            self.tests.append(Test(recipe, other))
        elif term.head.is_tuple:
            projections = self._shared.theory.projections
            for index, part in enumerate(term.args, 1):
                self._learn(projections[index, len(term.args)].of((recipe,)), part, generation)
        else:
            self.tests.append(Test(recipe, recipe))
            self.misses += knowledge.resemblances(term)
            knowledge.add(term, recipe)
            for parked in self._parked.pop(term, ()):
                if isinstance(parked, _Attempt):
                    self._pending.append(parked)
                    continue
                for cover in self._shared.covers.complete(parked.cover, knowledge):
                    self._consider(cover, parked.generation)
            if term.head.buildable:
                for form in term.head.forms(term):
                    self._pending.append(_Attempt(_parts(form), term.head, form, term, None))
                self._near += tuple([_NearAttempt(*near, None) for near in near_forms(term)])
            for cover in self._shared.covers.using(term, knowledge):
                self._consider(cover, generation)

    def _consider(self, cover: Cover, generation: int) -> None:
        rule, unifier, goals, _, awaited = cover
        if awaited is not None:
            self._parked[awaited] = (*self._parked.get(awaited, ()), _Suspended(cover, generation))
            return
        inventive = rule in self._shared.inventive
        generation += inventive
        miss = near_miss(unifier)
        if miss is not None:
            endless = rule if inventive and generation > _MOST_SPLITS_ON_INVENTIONS else None
            self._near += (_NearAttempt(miss, Substitution(unifier).apply_all(goals), endless),)
            return
        free = [variable for variable in variables_in_order(rule.left) if variable not in unifier]
        spares = {variable: self._shared.spares[i] for i, variable in enumerate(free)}
        instance = Substitution(unifier | spares)
        goals, args = _parts(instance.apply_all(goals)), instance.apply_all(rule.left)
        if all(match(earlier.left, args) is None for earlier in rule.earlier):
            result = instance.apply(rule.right)
            self._pending.append(_Attempt(goals, rule.head, args, result, rule, generation))

    def _saturate(self) -> None:
        knowledge = self.knowledge
        progress = True
        while progress:
            progress = False
            attempts, self._pending = dict.fromkeys(self._pending), []
            for attempt in attempts:
                self._shared.budget.tick()
                missing = [goal for goal in attempt.goals if knowledge.recipe(goal) is None]
                if not missing:
                    self._succeed(attempt)
                    progress = True
                    continue
                secret = next((goal for goal in missing if not goal.args), None)
                if secret is None:
                    self._pending.append(attempt)
                else:
                    self._parked[secret] = (*self._parked.get(secret, ()), attempt)
        for attempt in self._pending:
            self.misses += knowledge.obstacles(attempt.goals)
        for miss, goals, endless in self._near:
            if (endless or self._shared.fuse) and not knowledge.may_deduce(goals):
                continue
            if endless:
                self._shared.incomplete = _unsaturated(endless)
            else:
                self.misses.append(miss)

    def _succeed(self, attempt: _Attempt) -> None:
        recipes = []
        for arg in attempt.args:
            recipe = self.knowledge.recipe(arg)
            assert recipe is not None
            recipes.append(recipe)
        function, arity = attempt.function, attempt.function.symbol.arity
        if len(recipes) > arity:
            forms = (recipes[:arity], recipes[arity:])
            self.tests.append(Test(*[function.of(tuple(form)) for form in forms]))
            return
        if attempt.rule is None:
            self.knowledge.retire(attempt.result)
        else:
            self._check_rule(attempt, attempt.rule)
        self._learn(function.of(tuple(recipes)), attempt.result, attempt.generation)

    def _check_rule(self, attempt: _Attempt, rule: Rule) -> None:
        shadowed: list[NearMiss] = []
        for earlier in rule.earlier:
            compare(earlier.left, attempt.args, shadowed)
        self.misses += [miss for miss in shadowed if not self._shared.has_spare(miss.terms)]
        if rule in self._shared.inventive:
            # A new term that holds a spare name stands for infinitely many.
            new = [t for t in _parts((attempt.result,)) if self.knowledge.recipe(t) is None]
            self._invented += len(new)
            if self._invented > _MOST_INVENTED_TERMS or self._shared.has_spare(new):
                raise Undecided(_unsaturated(rule))


def _unsaturated(rule: Rule) -> str:
    return f"the attacker's knowledge does not saturate under {rule.source}"


def _parts(terms: tuple[Term, ...]) -> tuple[Term, ...]:
    """What must be deduced to have `terms`: tuples are opened, and public parts left out."""
    parts: dict[Term, None] = {}
    todo = list(terms)
    while todo:
        term = todo.pop()
        if not term.public and term not in parts:
            parts[term] = None
            if term.head.is_tuple:
                todo += term.args
    return tuple([part for part in parts if not part.head.is_tuple])


def _is_subterm(rule: Rule) -> bool:
    return not rule.right.variables or rule.right in subterms(rule.left)
