"""Clauses, and the two things that are done with a pair of them: resolution and subsumption."""

from collections.abc import Callable, Iterator
from functools import cached_property, partial
from itertools import count
from typing import TypeAlias, cast

from symbis.applied.checker.horn.constraints import Constraints, Disequalities
from symbis.applied.checker.horn.numbers import Numbers
from symbis.applied.checker.horn.terms import (
    Head,
    Images,
    Node,
    Row,
    matches,
    replaced_all,
    top,
    unifiers,
    variables,
)
from symbis.support.budget import Budget, Undecided
from symbis.terms.expression import SUCCESSOR, ZERO

# The kinds of predicate. The first four have their arguments once for each side.
ATTACKER = "attacker"  # one recipe gives these messages
MESSAGE = "message"  # the channels, the messages that pass on them, and perhaps between whom
INPUT = "input"  # as a message, which someone waits for
TABLE = "table"
EVENT = "event"  # an event and its occurrence
EARLIER = "earlier"  # such an event has happened. No clause concludes this
TAKEN = "taken"  # a step of the run took these values. No clause concludes this either
KNEW = "knew"  # nor this: the attacker can indeed deduce the message
COMPARED = "compared"  # nor this: a comparison of numbers
BEFORE = "before"  # in a goal: a fact is derivable by the moment of another
BAD = "bad"  # the sides can be told apart
GOAL = "goal"

MOST_VARIABLES = 10**5  # in a clause of a certificate; fresh ones start above

Facts: TypeAlias = tuple[Node, ...]


class Unsupported(Undecided):
    """The checker does not know something that the proof needs. That is no fault of the proof."""


class Clause:
    """It is *solved* if no hypothesis is `selected`."""

    def __init__(
        self, hypotheses: Facts, constraints: Constraints, conclusion: Node, selected: int = -1
    ) -> None:
        self.hypotheses = hypotheses
        self.constraints = constraints
        self.conclusion = conclusion
        self.selected = selected
        self.facts = tuple([fact for fact in hypotheses if fact.head.kind != COMPARED])
        self.comparisons = tuple([fact for fact in hypotheses if fact.head.kind == COMPARED])
        self.symbols = 0
        for fact in self.facts:
            self.symbols |= fact.symbols
        self.apart: Clause | None = None

    @cached_property
    def groups(self) -> dict[tuple[Head, Head | None], list[Node]]:
        """Its facts by their predicate, and by that with the symbol of their first argument."""
        found: dict[tuple[Head, Head | None], list[Node]] = {}
        for fact in self.facts:
            for symbol in {None, top(fact.args[0])}:
                found.setdefault((fact.head, symbol), []).append(fact)
        return found

    @cached_property
    def variables(self) -> list[int]:
        sides = [term for left, right in self.constraints for term in left + right]
        return [v for v in variables((self.conclusion, *self.hypotheses, *sides)) if v >= 0]


def is_open(fact: Node) -> bool:
    """Such a hypothesis is never resolved."""
    if fact.head.kind == ATTACKER:
        return isinstance(fact.args[0], int) and isinstance(fact.args[-1], int)
    return fact.head.kind in (EARLIER, TAKEN, KNEW, COMPARED, BEFORE)


class Vocabulary:
    """The heads of one proof, by their names in its certificate, and its supply of variables."""

    def __init__(self, budget: Budget) -> None:
        self.budget = budget
        self.heads: dict[str, Head] = {}
        self.fresh = count(MOST_VARIABLES)
        self.disequalities = Disequalities(budget)
        self.bad = self.fact(BAD, 0, ())
        self.earlier = self.head(f"{EARLIER} 0", 2, EARLIER)
        zero, successor = [self.head(f"`{s.name}`", s.arity) for s in (ZERO, SUCCESSOR)]
        compared = self.head("at least", 2, COMPARED), self.head("no number", 1, COMPARED)
        self.numbers = Numbers(zero, successor, *compared, budget)

    def head(self, name: str, arity: int, kind: str = "", phase: int = 0) -> Head:
        name = f"{name}/{arity}"
        if name not in self.heads:
            self.heads[name] = Head(name, arity, len(self.heads), kind, phase, self.budget)
        return self.heads[name]

    def fact(self, kind: str, phase: int, args: Row) -> Node:
        return self.head(f"{kind} {phase}", len(args), kind, phase).of(*args)

    def keyed(self, name: str, keys: Row, rest: Row) -> Node:
        """A term of which a run has only one for these `keys`."""
        head = self.head(f"{name} {len(keys)}", len(keys) + len(rest))
        head.keys = len(keys)
        return head.of(*keys, *rest)

    def row(self, length: int) -> tuple[int, ...]:
        return tuple([next(self.fresh) for _ in range(length)])

    def changed(self, clause: Clause, change: Callable[[Row], Row]) -> list[Clause]:
        """Its instance, unless that breaks a constraint."""
        constraints = self.disequalities.under(clause.constraints, change)
        if constraints is None:
            return []
        *facts, conclusion = cast(Facts, change((*clause.hypotheses, clause.conclusion)))
        return [Clause(tuple(facts), constraints, conclusion)]

    def instances(self, clause: Clause, left: Row, right: Row) -> list[Clause]:
        """Those in which the rows are equal."""
        self.budget.tick()
        found = unifiers(left, right, self.fresh)
        return [instance for unifier in found for instance in self.changed(clause, unifier.row)]

    def renamed(self, clause: Clause, first: int | None = None) -> list[Clause]:
        """Over fresh variables, or those from `first` on."""
        supply = self.fresh if first is None else count(first)
        images: Images = {variable: next(supply) for variable in clause.variables}
        return self.changed(clause, partial(replaced_all, images=images))

    def resolvents(self, waiting: Clause, at: int, solved: Clause) -> list[Clause]:
        """`waiting` has no fresh variables, so one renaming of `solved` serves for all."""
        premise = solved.apart = solved.apart or next(iter(self.renamed(solved)), None)
        facts, chosen = waiting.hypotheses, waiting.hypotheses[at]
        self.budget.tick()
        found = list(unifiers((chosen,), (premise.conclusion,), self.fresh)) if premise else []
        if not (premise and found):
            return []
        facts = facts[:at] + premise.hypotheses + facts[at + 1 :]
        if orders := [h for h in facts if h.head.kind == BEFORE and h.args[0] is chosen]:
            timed = [h for h in premise.facts if h.head.kind != TAKEN]
            passed = [order.head.of(h, order.args[1]) for order in orders for h in timed]
            facts = (*[h for h in facts if h not in orders], *passed)
        joined = Clause(facts, premise.constraints + waiting.constraints, waiting.conclusion)
        return [resolvent for unifier in found for resolvent in self.changed(joined, unifier.row)]

    def subsumes(self, general: Clause, special: Clause) -> bool:
        """Hypotheses map one to one, so that their derivations do not grow."""
        self.budget.tick()
        for key, group in general.groups.items():
            if len(group) > len(special.groups.get(key, ())):
                return False
        return any(
            any(True for _ in self.embeddings(general, general.facts, special, images, True))
            for images in matches((general.conclusion,), (special.conclusion,), {})
        )

    def embeddings(
        self, general: Clause, facts: Facts, special: Clause, given: Images, one_to_one: bool
    ) -> Iterator[Images]:
        """Take `facts` to hypotheses of `special`, whose constraints give those of `general`."""
        choices = []
        for pattern in facts:
            alike = special.groups.get((pattern.head, top(pattern.args[0])), [])
            candidates = [fact for fact in alike if not pattern.symbols & ~fact.symbols]
            if not candidates:
                return
            choices.append((pattern, candidates))
        choices.sort(key=lambda choice: (choice[0].size <= 3, len(choice[1]), -choice[0].size))
        todo: list[tuple[Facts, Images]] = [((), given)]
        while todo:
            self.budget.tick()
            used, images = todo.pop()
            if len(used) < len(choices):
                pattern, candidates = choices[len(used)]
                first = images.get(pattern.args[0])
                for fact in candidates:
                    fits = first is None or first == fact.args[0]
                    if fits and not (one_to_one and fact in used):
                        found = matches(pattern.args, fact.args, images)
                        todo += [((*used, fact), more) for more in found]
                continue
            change = partial(replaced_all, images=images)
            wanted = self.disequalities.under(general.constraints, change)
            if wanted is not None and self.disequalities.imply(special.constraints, wanted):
                given_bounds = special.comparisons, special.constraints
                bounds = cast(Facts, change(general.comparisons))
                if all(self.numbers.imply(*given_bounds, bound) for bound in bounds):
                    yield images


class Index:
    """Clauses, by the predicate and the outermost symbols of their conclusions."""

    def __init__(self, clauses: list[Clause]) -> None:
        self._groups: dict[Head, dict[tuple[Head | None, ...], list[Clause]]] = {}
        for clause in clauses:
            self.add(clause)

    def add(self, clause: Clause) -> None:
        groups = self._groups.setdefault(clause.conclusion.head, {})
        groups.setdefault(_tops(clause.conclusion), []).append(clause)

    def near(self, fact: Node) -> list[Clause]:
        """At least those whose conclusion unifies with `fact`."""
        ours, found = _tops(fact), []
        for theirs, group in self._groups.get(fact.head, {}).items():
            for one, other in zip(ours, theirs, strict=False):
                if one is not other and one and other:
                    break
            else:
                found += group
        return found

    def above(self, fact: Node) -> list[Clause]:
        """At least those of whose conclusion `fact` is an instance."""
        missing = ~fact.symbols
        return [clause for clause in self.near(fact) if not clause.conclusion.symbols & missing]

    def subsumes(self, words: Vocabulary, clause: Clause) -> bool:
        missing = ~clause.symbols
        candidates = [c for c in self.above(clause.conclusion) if not c.symbols & missing]
        candidates.sort(key=lambda c: -c.symbols.bit_count())  # the likeliest first
        return any(words.subsumes(general, clause) for general in candidates)


def _tops(fact: Node) -> tuple[Head | None, ...]:
    return tuple(map(top, fact.args))
