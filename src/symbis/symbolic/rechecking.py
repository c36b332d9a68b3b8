"""Checks that given triples are a symbolic bisimulation. It never makes or changes one.

It shares the constraint language with the Hennessy-Lin checker, but neither its table nor the game.
"""

from collections.abc import Callable, Iterable, Iterator, Mapping
from typing import Any, Protocol

from symbis.results import Certificate, Result
from symbis.support.budget import Budget, Disproved, Undecided
from symbis.support.records import NamedTuple, replace
from symbis.symbolic.decisions import Decider
from symbis.symbolic.formulas import Formula, Relation
from symbis.symbolic.logic import Logic
from symbis.symbolic.matching import Matcher
from symbis.symbolic.quantifiers import Quantifiers
from symbis.symbolic.stores import Fact, Store
from symbis.symbolic.terms import Name, Variable
from symbis.symbolic.triples import Label, Reader, Symbols, Tree, Triple

_LONGEST_CLOSURE = 5_000  # states that unseen steps reach


class Reply(NamedTuple):
    """For values of `hidden` that meet `guard`, the defender can move to `position`."""

    guard: Formula
    position: Tree
    hidden: tuple[Variable, ...] = ()


class Attempt(NamedTuple):
    """Where `guard` holds, the attacker has a move of this `kind`, which opens the names `fresh`.

    The defender must choose its reply without knowing the value of `unknown`.
    """

    kind: Label
    guard: Formula
    replies: Callable[[], Iterable[Reply]]
    fresh: tuple[Name, ...] = ()
    unknown: Variable | None = None


class Rules(Protocol):
    """Those of a calculus. Unless `is_exact`, they may have favoured the attacker."""

    logic: Logic
    symbols: Symbols

    @property
    def is_exact(self) -> bool: ...

    def attempts(self, position: Tree | None) -> Iterable[Attempt]:
        """None is the query. Any other position has matched one that a reply led to."""

    def pattern(self, triple: Triple, move: Label) -> Triple | None:
        """What a reply to this kind of `move` must be an instance of. None if it may not be."""

    def is_idle(self, part: Tree) -> Formula: ...


def with_certificate(
    result: Result, make: Callable[[], Certificate] | None, budget: Budget
) -> Result:
    budget.publish([result])
    try:
        return replace(result, certificate=make and make())
    except Undecided as error:
        return replace(result, uncertified=str(error))


def closure(
    decider: Decider, start: Tree, steps: Callable[[Formula, Tree], Iterable[tuple[Formula, Tree]]]
) -> Iterator[tuple[Formula, Tree]]:
    """All that `steps` lead to from `start`, nearest first, each with the constraint for it."""
    todo, covered = [(decider.logic.true, start)], dict[Tree, Formula]()
    for guard, state in todo:
        decider.logic.budget.tick()
        before = covered.get(state, decider.logic.false)
        if decider.satisfiable(guard & ~before):
            covered[state] = before | guard
            if len(covered) > _LONGEST_CLOSURE:
                raise Undecided("the checker met too long a run of unseen steps")
            yield guard, state
            todo += steps(guard, state)


class Recheck:
    """Raises `Disproved` if the data is no bisimulation for the query."""

    def __init__(self, rules: Rules, decider: Decider, data: Mapping[str, Any]) -> None:
        self._rules = rules
        self._logic = logic = rules.logic
        self._decider = decider
        self._quantifiers = Quantifiers(logic)
        self._matcher = Matcher(logic, {*rules.symbols.parameters.values()}, rules.is_idle)
        self._triples = Reader(rules.symbols, logic).triples(data)

    def run(self) -> None:
        """A triple is checked once a case relies on it."""
        query = self._triples[0]._replace(constraint=self._logic.true)
        todo, seen = [(0, query)], set[int]()
        for number, triple in todo:
            self._check_extension(number, triple.constraint)
            for attempt in self._rules.attempts(None if triple is query else triple.position):
                for used in self._split(number, triple, attempt):
                    todo += [(used, self._triples[used])] * (used not in seen)
                    seen.add(used)

    def _split(self, number: int, triple: Triple, attempt: Attempt) -> list[int]:
        """The triples whose cases cover `attempt`, as the solver's last answer confirms."""
        satisfiable, used = self._decider.satisfiable, list[int]()
        rest = triple.constraint & attempt.guard
        if not satisfiable(rest):
            return used
        for target, case in self._cases(attempt, triple.splits.get(attempt.kind, [])):
            if attempt.unknown not in case.leaves and satisfiable(rest & case):
                used.append(target)
                rest &= ~case
                if not satisfiable(rest):
                    return used
        if self._matcher.gave_up or not self._rules.is_exact:
            raise Undecided(f"the checker could not follow a move of triple {number}")
        raise Disproved(f"triple {number} has a move that its splits do not cover")

    def _cases(self, attempt: Attempt, targets: list[int]) -> Iterator[tuple[int, Formula]]:
        logic, quantifiers = self._logic, self._quantifiers
        found = [(n, self._rules.pattern(self._triples[n], attempt.kind)) for n in targets]
        patterns = [(target, pattern) for target, pattern in found if pattern is not None]
        for guard, position, hidden in attempt.replies() if patterns else ():
            for target, pattern in patterns if guard is not logic.false else ():
                logic.budget.tick()
                for unbound, related in self._matcher.instances(pattern, position):
                    case = quantifiers.exists([*hidden, *unbound], guard & related)
                    if not quantifiers.exact:
                        raise Undecided("the checker cannot eliminate an integer from a fact")
                    yield target, logic.fresh(attempt.fresh, case)
                    if related is logic.true:
                        break

    def _check_extension(self, number: int, constraint: Formula) -> None:
        """The environment may assert more at any time, one fact after another."""
        logic = self._logic
        for relation in {a.predicate: None for a in constraint.atoms()}:
            if isinstance(relation, Relation):
                sorts = enumerate(self._rules.symbols.relations[relation])
                fact = Fact(
                    relation, tuple([logic.terms.variable(s, ("any", i)) for i, s in sorts])
                )
                if self._decider.satisfiable(constraint & ~Store(logic, [fact]).read(constraint)):
                    raise Disproved(f"a further assertion breaks the constraint of triple {number}")
