"""Pairs of states up to renaming, and the bounds that keep a search over them finite."""

from collections.abc import Sequence

from symbis.psi.search.signature import Signature
from symbis.psi.search.transitions import State, mapped
from symbis.support.records import NamedTuple
from symbis.symbolic.checker import OutOfBounds
from symbis.symbolic.game import Cutoff
from symbis.symbolic.terms import Name, Part, Scope, Term, Variable, summands

UNLIMITED = 2**4000


class Bounds(NamedTuple):
    """The limits of one round of a search.

    A term larger than `size` is replaced by a variable, which loses nothing. Where that cannot be
    done, it may be four times as large. A state may have `width` parallel components more than the
    agents start with, a play with aliases `depth` moves, and the explicit game `states` states.
    Once a bound is `reached`, the round may take `steps` steps, on answers and on the solver's
    questions, and strengthen a position's constraint `iterations` times.
    """

    size: int = UNLIMITED
    width: int = UNLIMITED
    depth: int = UNLIMITED
    states: int = UNLIMITED
    steps: int = UNLIMITED
    iterations: int | None = None
    reached: Cutoff | None = None  # set if the steps count from the start


TOO_MANY_COMPONENTS = Cutoff(
    "the agents do not have finite control: `!P`, or recursion through `|`, makes ever more "
    "components, and the smaller states show no difference; --sessions bounds each `!P`"
)
GROWING_DATA = Cutoff(
    "a loop makes ever larger data, and neither an invariant nor a difference was found"
)


class Positions:
    """`reached` says that a bound has come into play, and which."""

    def __init__(self, signature: Signature, bounds: Bounds, starts: Sequence[State] = ()) -> None:
        self._terms = terms = signature.terms
        self._budget = signature.logic.budget
        self._fixed = {*signature.free.values()}
        self._fixed |= {
            terms.linear((), n * s) for n in signature.context.numerals for s in (1, -1)
        }
        self._spent = 0
        self._widest = bounds.width + max([state.width for state in starts], default=0)
        self.bounds = bounds
        self.reached = bounds.reached

    def spend(self, steps: int = 4) -> None:
        self._budget.tick()
        self._spent += steps
        if self.reached and self._spent > self.bounds.steps:
            raise OutOfBounds(self.reached.reason)

    def excess(self, state: State) -> Cutoff | None:
        """Why `state` is out of bounds, if it is."""
        largest = 4 * self.bounds.size
        if state.width > self._widest:
            self.reached = TOO_MANY_COMPONENTS
        elif any(term.size > largest and term not in self._fixed for term in state.terms):
            self.reached = GROWING_DATA
        else:
            return None
        return self.reached

    def canonical(
        self, states: Sequence[State], kept: Term | None = None
    ) -> tuple[list[State], dict[Term, Term]]:
        """The states over numbered variables and opened names, and what each stands for."""
        shifts, origins = self._shifts(states, kept)
        substitute = self._terms.substitute
        renaming: dict[Term, Term] = {}
        renamed = [
            mapped(state, lambda term: self._renamed(substitute(term, shifts), renaming, kept))
            for state in states
        ]
        return renamed, {new: substitute(old, origins) for old, new in renaming.items()}

    def _shifts(
        self, states: Sequence[State], kept: Term | None
    ) -> tuple[dict[Term, Term], dict[Term, Term]]:
        """A change of variables that turns the first `n + 1` into `n`, and its inverse.

        A counter then comes back to the same position, and keeps its ties to the other terms.
        """
        shifts: dict[Term, Term] = {}
        origins: dict[Term, Term] = {}
        for term in [t for state in states for t in state.terms if t.sort.is_integer]:
            factors, constant = summands(term)
            for x, factor in factors.items() if len(factors) == 1 else ():
                movable = isinstance(x, Variable) and x is not kept and x not in self._fixed
                if movable and abs(factor) == 1 and x not in shifts:
                    shifts[x] = self._terms.linear([(x, factor)], -factor * constant)
                    origins[x] = term
        return shifts, origins

    def _renamed(self, term: Term, renaming: dict[Term, Term], kept: Term | None) -> Term:
        if term in renaming or term is kept or term in self._fixed:
            return renaming.get(term, term)
        large = term.size > self.bounds.size and not term.private and kept not in term.leaves
        if large:
            self.reached = self.reached or GROWING_DATA
        elif not term.leaves or (term.private and not term.args):
            return term
        if isinstance(term, Name):
            renaming[term] = self._terms.name(term.sort, Scope.OPENED, len(renaming))
        elif large or isinstance(term, Variable | Part):
            renaming[term] = self._terms.variable(term.sort, len(renaming))
        else:
            self._budget.tick()
            args = tuple([self._renamed(arg, renaming, kept) for arg in term.args])
            return self._terms.rebuilt(term, args)
        return renaming[term]
