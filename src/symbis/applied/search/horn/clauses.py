"""Horn clauses, their predicates, and their variables."""

from typing import Final

from symbis.applied.search.horn.disequalities import Disequalities
from symbis.applied.search.horn.nodes import (
    APART,
    FRESH,
    OWN,
    Bindings,
    Head,
    Node,
    Row,
    Variables,
)
from symbis.applied.search.horn.unification import Substitution, unifiers
from symbis.applied.search.horn.unification import Unproved as Unproved
from symbis.support.budget import Budget

# The kinds of predicate. The first three have their arguments once for each side.
ATTACKER: Final = 1  # one recipe gives these messages
MESSAGE: Final = 2  # the channels, and then the messages sent on them
TABLE: Final = 3  # these entries are there
EVENT: Final = 4  # this event may happen, at this occurrence
BLOCKING: Final = 5  # something that happened earlier in the run. No clause concludes it
GOAL: Final = 6  # what a query looks for
INPUT: Final = 7  # a thread, or the attacker, waits for this message


class Clause:
    """It holds of the instances that meet `constraints`.

    Its history is in `notes`, which are instantiated with it; see derivation.py. A resolvent has
    only its `parents`, since few histories are ever read.
    """

    def __init__(
        self, hypotheses: Row, constraints: Row, conclusion: Node, notes: Row = ()
    ) -> None:
        self.hypotheses = hypotheses
        self.constraints = constraints
        self.conclusion = conclusion
        self.notes = notes
        self.parents: tuple[Clause, Clause] | None = None  # the one that waited, the solved one
        self.selected = -1  # the hypothesis to resolve; none if the clause is solved
        self.is_fixed = False  # simplification relies on it, and so must leave it as it is
        self.number = -1  # among the kept clauses
        self.apart: Clause | None = None
        self.rigid: Clause | None = None  # see redundancy.py
        self.lineage: Lineage | None = None

    @property
    def variables(self) -> int:
        bits = self.conclusion.variables
        for fact in self.hypotheses:
            bits |= fact.variables
        return bits

    @property
    def key(self) -> tuple[Row, Row, Node]:
        return self.hypotheses, self.constraints, self.conclusion

    def __repr__(self) -> str:
        parts = [repr(part) for part in self.hypotheses + self.constraints]
        return f"{' & '.join(parts)} -> {self.conclusion!r}"


class Lineage:
    """It came of the given clause `origin`, and `feeder` took its deepest premise, `source`."""

    def __init__(self, origin: Clause, feeder: Clause, source: Clause, height: int) -> None:
        self.origin = origin
        self.feeder = feeder
        self.source = source
        self.height = height


class Use(Head):
    """In a note: `clause` was used, with these values for its `variables`."""

    def __init__(self, clause: Clause, variables: Row) -> None:
        super().__init__("use")
        self.clause = clause
        self.variables = variables


class Vocabulary:
    """What the clauses of one saturation share."""

    def __init__(self, budget: Budget) -> None:
        self.budget = budget
        self.work = 0  # ticks that the budget is yet to be told of, which is slow
        self.disequalities = Disequalities()
        self.own = Variables(OWN)
        self.fresh = Variables(FRESH)  # never restarted
        self.spare = Variables(FRESH - APART)  # for a unifier that is applied at once
        self._apart = Variables(APART)
        self._serials = 0
        self._predicates: dict[tuple[int, int], Head] = {}
        self.event = self.predicate(EVENT)
        self.earlier = self.predicate(BLOCKING)
        self.taken = self.predicate(BLOCKING, 1)  # a step that is known to take one value only
        self.bad = self.predicate(GOAL).of()

    def tick(self) -> None:
        work, self.work = self.work, 0
        self.budget.spend(work)
        self.budget.tick()

    def serial(self) -> int:
        self._serials += 1
        return self._serials

    def head(self, name: str, kind: int = 0, keys: int = -1) -> Head:
        head = Head(name, self.serial())
        head.kind, head.keys = kind, keys
        return head

    def predicate(self, kind: int, phase: int = 0) -> Head:
        if (kind, phase) not in self._predicates:
            name = ("attacker", "message", "table", "event", "earlier", "bad", "input")[kind - 1]
            head = self._predicates[kind, phase] = self.head(f"{name}{phase or ''}", kind)
            head.phase = phase
        return self._predicates[kind, phase]

    def instance(self, clause: Clause, bindings: Bindings) -> Clause | None:
        """Over variables of its own. None if a disequality is broken.

        Those that it already has keep their numbers, so most of its terms need no change.
        """
        live, bound = clause.variables, 0
        for constraint in clause.constraints:
            live |= constraint.variables
        for variable in bindings:
            bound |= variable.variables
        substitution = Substitution(bindings, self.own.restart(live & ~bound))
        substitution.touched = ~live | bound | 1
        return self._substituted(clause, substitution)

    def instances(self, clause: Clause, left: Row, right: Row) -> list[Clause]:
        """Those in which the rows are equal. They may hold spare variables."""
        found = [self.instance(clause, u) for u in unifiers(left, right, {}, self.spare)]
        self.spare.restart()
        return [instance for instance in found if instance is not None]

    def renamed(self, clause: Clause) -> Clause:
        """Apart from every clause. Its one note is that `clause` was used."""
        if clause.apart is None:
            clause.apart = self._substituted(
                self.noted(clause), Substitution({}, self._apart.restart())
            )
        assert clause.apart is not None
        return clause.apart

    def noted(self, clause: Clause) -> Clause:
        """The same, with its history in one note."""
        bits = clause.variables
        variables = tuple([self.own.at(i) for i in range(bits.bit_length()) if bits >> i + 1 & 1])
        note = Use(clause, variables).of(variables)
        return Clause(clause.hypotheses, clause.constraints, clause.conclusion, (note,))

    def _substituted(self, clause: Clause, substitution: Substitution) -> Clause | None:
        conclusion = substitution.apply(clause.conclusion)
        hypotheses = substitution.apply_all(clause.hypotheses)
        constraints = self.disequalities.under(clause.constraints, substitution)
        self.work += substitution.work // 8
        if constraints is None:
            return None
        substitution.renaming = self.fresh  # so that notes take no numbers from the clause
        return Clause(hypotheses, constraints, conclusion, substitution.apply_all(clause.notes))


def is_open(fact: Node) -> bool:
    """Whether resolution would learn nothing from this hypothesis."""
    if fact.head.kind == ATTACKER:
        return fact.args[0].rank >= 0 and fact.args[-1].rank >= 0
    return fact.head.kind == BLOCKING


def live_variables(clause: Clause, tests: list[Node]) -> int:
    """As bits, those that occur outside the `tests` and the inputs that take any message."""
    live = clause.conclusion.variables
    for fact in clause.hypotheses:
        if not (fact in tests or (fact.head.kind == ATTACKER and is_open(fact))):
            live |= fact.variables
    return live


def has_bare_side(fact: Node) -> bool:
    return fact.head.kind == ATTACKER and (fact.args[0].rank >= 0 or fact.args[-1].rank >= 0)
