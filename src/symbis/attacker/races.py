"""Finds whether a near miss would have had more cases, had its inputs been made later."""

from collections.abc import Iterable

from symbis.attacker.frame import Frame
from symbis.attacker.near_miss import NearMiss
from symbis.attacker.solver import Solver
from symbis.support.cache import Cache
from symbis.support.records import NamedTuple
from symbis.terms.substitution import replace
from symbis.terms.term import Term, Variable, variables_in_order
from symbis.terms.theory import Theory
from symbis.terms.unification import unifiers


class Wanted(NamedTuple):
    """The solver looked for an instance of `pattern` among the terms known at `date`."""

    date: int
    pattern: Term


class Races:
    def __init__(self, solver: Solver, theory: Theory, renames: bool) -> None:
        """If it `renames`, a hidden name gets another spelling when it is first sent."""
        self._renames = renames
        self._solver = solver
        self._variables = theory.pattern_variables
        self._patterns: Cache[Term, Term] = Cache()
        self._fits: Cache[tuple[Term, Term], bool] = Cache()

    def wanted(self, frame: Frame, miss: NearMiss) -> list[Wanted]:
        unfoldings = self._solver.unfoldings(frame, miss)
        return [Wanted(unfolding.date, self._pattern(unfolding.goal)) for unfolding in unfoldings]

    def _pattern(self, goal: Term) -> Term:
        """Whatever may yet change becomes a variable."""
        pattern = self._patterns.get(goal)
        if pattern is None:
            loose: list[Term] = [
                *variables_in_order([goal]),
                *(goal.hidden if self._renames else ()),
            ]
            pattern = replace(goal, {term: self._variables[i] for i, term in enumerate(loose)})
            self._patterns.put(goal, pattern)
        return pattern

    def has_race(self, frame: Frame, wanted: Iterable[Wanted]) -> bool:
        """Whether `frame` gives a wanted term, but only after its date."""
        known = frame.knowledge.known
        for date, pattern in wanted:
            if isinstance(pattern, Variable):  # a hidden name
                terms = tuple([t for some in known.values() for t in some if not t.args])
            else:
                terms = known.get(pattern.head, ())
            for term in terms:
                if self._fit(pattern, term) and not frame.prefix(date).knowledge.recipe(term):
                    return True
        return False

    def _fit(self, pattern: Term, term: Term) -> bool:
        fits = self._fits.get((pattern, term))
        if fits is None:
            fits = self._fits.put((pattern, term), bool(unifiers((pattern,), (term,))))
        return fits
