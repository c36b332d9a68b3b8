"""The compiled processes of a problem, and the choices that say how coarse their clauses are."""

from collections import Counter
from functools import cached_property
from typing import TypeAlias

from symbis.applied.language.problem import Problem, Side
from symbis.applied.search.horn.pairings import Swap
from symbis.applied.search.semantics.code import Code, Fork, Jump, Slot, successors
from symbis.applied.search.semantics.compiler import Compiler
from symbis.support.budget import Budget
from symbis.support.records import NamedTuple
from symbis.support.subterms import subterms
from symbis.terms.term import Term
from symbis.terms.theory import Pool, Theory

# A place in a process whose macros are expanded. All copies of a replication share their points.
Point: TypeAlias = int


class Precision(NamedTuple):
    """Clauses are sound under each of these. A finer one proves more, and costs more."""

    precise: frozenset[Point] = frozenset()  # steps at which a copy is known to take one value
    synchronous: frozenset[Point] = frozenset()  # outputs that wait for their one receiver
    layers: int = 1  # how often a recorded value may be blinded before only its core is kept
    folds: bool = True  # equal parts of a parallel composition are taken as one replication
    alike: bool = False  # threads are paired with their equals first, and only then by position
    swap: Swap | None = None  # two threads on the right are paired the other way round


class Outline:
    """It outlives a set of clauses, so that a refinement can name the points of the last one."""

    def __init__(self, problem: Problem, sides: int, budget: Budget) -> None:
        self.problem = problem
        self.theory = Theory(problem.signature)
        compiler = Compiler(problem, self.theory, {}, budget)
        threads = [compiler.thread(problem.process(side)) for side in list(Side)[:sides]]
        self.codes = [thread.head for thread in threads if isinstance(thread.head, Code)]
        self.places = compiler.places
        self.slots: Pool[tuple[Term, ...], list[int]] = Pool(
            lambda terms: [term.index for term in subterms(terms) if isinstance(term, Slot)]
        )
        self.sides = list(range(sides))  # the process that each point is in
        self._points: dict[tuple[Point, int], Point] = {}

    def after(self, point: Point, branch: int) -> Point:
        """Point `i` is where process `i` starts."""
        if (point, branch) not in self._points:
            self._points[point, branch] = len(self.sides)
            self.sides.append(self.sides[point])
        return self._points[point, branch]

    def parts(self, fork: Fork, precision: Precision, each: bool) -> list[tuple[int, int, int]]:
        """The parts that stand for others: their place, for how many, and which of those.

        With `each`, all parts in the order written, each under the place of the one for it.
        """
        if fork.unbounded:
            return [(0, 0, 0)]
        counts = Counter(fork.parts if precision.folds else ())
        places: dict[Jump, int] = {}
        seen: Counter[Jump] = Counter()
        found = []
        for i, part in enumerate(fork.parts):
            if counts[part] < 2:
                found.append((i, 1, 0))
            elif each or not seen[part]:
                found.append((places.setdefault(part, i), counts[part], seen[part]))
            seen[part] += 1
        if precision.alike and not each:
            last = len(self._common)
            found.sort(key=lambda part: self._common.get(fork.parts[part[0]].code, last))
        return found

    def can_match_alike(self) -> bool:
        """Whether it changes anything to put first, and in one order, what both sides run."""
        own = [c.instruction for side in self._reached for c in side if c not in self._common]
        return any(
            self.parts(fork, Precision(), False) != self.parts(fork, Precision(alike=True), False)
            for fork in own
            if isinstance(fork, Fork)
        )

    @cached_property
    def _reached(self) -> list[dict[Code, None]]:
        return [_reachable(code) for code in self.codes]

    @cached_property
    def _common(self) -> dict[Code, int]:
        shared = [code for code in self._reached[0] if code in self._reached[-1]]
        return {code: i for i, code in enumerate(shared)}

    def binds_under_equation(self, pattern: Term, first_binder: int) -> bool:
        special = tuple([t for t in subterms([pattern]) if t.head.rules or t.head.swaps])
        return any(slot >= first_binder for slot in self.slots[special])


def _reachable(start: Code) -> dict[Code, None]:
    found = {start: None}
    todo = [start]
    while todo:
        later = [jump.code for jump in successors(todo.pop().instruction) if jump.code not in found]
        found.update(dict.fromkeys(later))
        todo += later
    return found
