"""The Hennessy-Lin checker: the weakest constraint under which the defender wins each position.

Every position starts with the constraint `true`, and a table closes the loops. Where a challenge
has no answer, the constraint is strengthened; when nothing changes any more, the table is a
symbolic bisimulation. Quantifier elimination only proposes the constraints. `certify` then has
the solver confirm each `C and C_P implies one of the cases`.
"""

from collections.abc import Callable, Hashable, Iterable, Iterator, Sequence
from contextlib import suppress
from typing import Generic, TypeVar

from symbis.support.budget import Undecided
from symbis.support.records import NamedTuple
from symbis.support.walks import breadth_first
from symbis.symbolic.decisions import Decider
from symbis.symbolic.formulas import Formula
from symbis.symbolic.game import Answer, Challenge, Cutoff, Game, Lazy
from symbis.symbolic.quantifiers import Quantifiers
from symbis.symbolic.stores import Fact, Store, always, relevant_facts
from symbis.symbolic.terms import Variable
from symbis.symbolic.triples import Label, Tree, Triple

M = TypeVar("M", bound=Hashable)
B = TypeVar("B")
T = TypeVar("T")


class OutOfBounds(Undecided):
    """This search has no verdict within its bounds, though a wider one may."""


def widening(rounds: Sequence[B], search: Callable[[B], T]) -> T:
    """The result of `search` under the first of ever wider bounds that let it finish."""
    for bounds in rounds[:-1]:
        with suppress(OutOfBounds):
            return search(bounds)
    return search(rounds[-1])


class Duty(Generic[M]):
    """A challenge that the defender must meet, and the answers `used` for it at present."""

    __slots__ = ("answers", "challenge", "entry", "stale", "used")

    def __init__(self, entry: "Entry[M]", challenge: Challenge[M]) -> None:
        self.entry = entry
        self.challenge = challenge
        self.stale = True
        self.used: list[tuple[Answer, Entry[M]]] = []
        self.answers = Lazy(lambda: _cutoffs_last(challenge.answers()))


def _cutoffs_last(answers: Iterable[Answer]) -> Iterator[Answer]:
    """So that a bound matters only where no answer within it will do."""
    cut = []
    for answer in answers:
        if isinstance(answer.target, Cutoff):
            cut.append(answer)
        else:
            yield answer
    yield from cut


class Loss(NamedTuple, Generic[M]):
    """Where `unanswered` holds the attacker wins by `duty`, which leaves the defender `kept`."""

    duty: Duty[M]
    unanswered: Formula
    kept: Formula


class Entry(Generic[M]):
    """A row of the table: the defender is taken to win `position` where `constraint` holds."""

    __slots__ = ("constraint", "duties", "losses", "position", "users")

    def __init__(self, position: Hashable, constraint: Formula) -> None:
        self.position = position
        self.constraint = constraint
        self.duties: list[Duty[M]] | None = None
        self.losses: list[Loss[M]] = []
        self.users: list[Duty[M]] = []


class Checker(Generic[M]):
    def __init__(
        self, game: Game[M], decider: Decider, iterations: Callable[[], int | None] = lambda: None
    ) -> None:
        """Gives up once a position has been strengthened more often than `iterations` allows."""
        self.game = game
        self.decider = decider
        self.logic = decider.logic
        self.quantifiers = Quantifiers(self.logic)
        self._iterations = iterations
        self.table: dict[Hashable, Entry[M]] = {}
        self.root = self.entry(None)

    def entry(self, position: Hashable) -> Entry[M]:
        entry = self.table.get(position)
        if entry is None:
            entry = self.table[position] = Entry(position, self.logic.true)
        return entry

    def holds(self) -> bool:
        """Whether the defender wins for all values of the parameters. Stops at the first loss."""
        while not self.root.losses:
            if not self._sweep(stop=True):
                self.certify()
                return True
        return False

    def weakest(self) -> Formula:
        """The constraint on the parameters under which the defender wins."""
        while self._sweep(stop=False):
            pass
        self.certify()
        return self.root.constraint

    def relation(self) -> list[Entry[M]]:
        """The entries that the present answers lead to, breadth first."""

        def targets(entry: Entry[M]) -> list[Entry[M]]:
            self.logic.budget.tick()
            return [target for duty in entry.duties or () for _, target in duty.used]

        return breadth_first([self.root], targets)

    def _sweep(self, stop: bool) -> bool:
        """One level deeper. The deepest go first, so that a loss travels up at once."""
        worked = False
        for entry in reversed(self.relation()):
            if entry.duties is None:
                self.logic.budget.states += 1
                cut = isinstance(entry.position, Cutoff)
                challenges = () if cut else self.game.challenges(entry.position)
                entry.duties = [Duty(entry, challenge) for challenge in challenges]
            for duty in entry.duties:
                if duty.stale:
                    worked = True
                    self._meet(duty)
                    if stop and self.root.losses:
                        return True
        return worked

    def _meet(self, duty: Duty[M]) -> None:
        """Take answers until they cover the challenge. What they cannot cover is lost.

        Values of the parameters that are lost already need no answer.
        """
        entry, challenge, satisfiable = duty.entry, duty.challenge, self.decider.satisfiable
        duty.stale, duty.used = False, []
        context = self.root.constraint & entry.constraint
        unanswered = challenge.guard
        if not satisfiable(context & unanswered):
            return
        for answer in duty.answers:
            self.logic.budget.tick()
            open_part = context & unanswered
            if not satisfiable(open_part & self.logic.fresh(challenge.fresh, answer.guard)):
                continue
            target = self.entry(answer.target)
            case = self.case(challenge, answer, target.constraint)
            if satisfiable(open_part & case):
                duty.used.append((answer, target))
                target.users.append(duty)
                unanswered &= ~case
                if not satisfiable(context & unanswered):
                    return
        self._lose(duty, unanswered)

    def case(self, challenge: Challenge[M], answer: Answer, constraint: Formula) -> Formula:
        """Where `answer` is possible and leads into `constraint`: one member of the split."""
        inside = answer.guard & self.logic.substitute(constraint, answer.arguments)
        return self.logic.fresh(challenge.fresh, self.quantifiers.exists(answer.hidden, inside))

    def _lose(self, duty: Duty[M], unanswered: Formula) -> None:
        entry = duty.entry
        safe = self.quantifiers.forall(duty.challenge.variables, always(self.logic, ~unanswered))
        entry.constraint = self.decider.simplify(entry.constraint & safe)
        entry.losses.append(Loss(duty, unanswered, entry.constraint))
        iterations = self._iterations()
        if iterations is not None and len(entry.losses) > iterations + len(entry.duties or ()):
            raise OutOfBounds("the constraint on the data of a loop does not settle")
        affected = [*entry.users, *(entry.duties or ())]
        if entry is self.root:
            affected = [own for other in self.table.values() for own in other.duties or ()]
        for user in affected:
            user.stale = True
        entry.users = []

    def certify(self) -> None:
        """Have the solver confirm that the table is a symbolic bisimulation."""
        relation = self.relation()
        for entry in relation:
            if isinstance(entry.position, Cutoff):
                raise OutOfBounds(entry.position.reason)
        for entry in relation:
            assert entry.duties is not None
            for duty in entry.duties:
                premises = (self.root.constraint, entry.constraint, duty.challenge.guard)
                self.decider.prove("a split covers its transition", premises, self.split(duty))
            self._certify_extension(entry.constraint)

    def split(self, duty: Duty[M]) -> list[Formula]:
        return [self.case(duty.challenge, answer, to.constraint) for answer, to in duty.used]

    def triples(self, tree: Callable[[Hashable], Tree], kind: Callable[[M], Label]) -> list[Triple]:
        """The bisimulation, for a certificate. A calculus writes its positions and its moves."""
        numbers = {entry: number for number, entry in enumerate(self.relation())}
        found = []
        for entry in numbers:
            splits: dict[Label, dict[int, None]] = {}
            for duty in entry.duties or ():
                for _, target in duty.used:
                    splits.setdefault(kind(duty.challenge.move), {})[numbers[target]] = None
            listed = {move: list(targets) for move, targets in splits.items()}
            found.append(Triple(tree(entry.position), entry.constraint, listed))
        return found

    def _certify_extension(self, constraint: Formula) -> None:
        """Any assertion is finitely many facts, so one arbitrary fact for each relation will do."""
        variable = self.logic.terms.variable
        for relation, args in dict(relevant_facts(constraint)).items():
            anything: list[Variable] = [variable(a.sort, ("any", i)) for i, a in enumerate(args)]
            extended = Store(self.logic, [Fact(relation, tuple(anything))]).read(constraint)
            self.decider.prove("a constraint survives further assertions", [constraint], [extended])
