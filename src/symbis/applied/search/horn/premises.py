"""Which solved clauses a hypothesis is resolved with, and whether any instance of it is derivable.

docs/horn-clauses.md says why nothing is lost by either shortcut.
"""

from symbis.applied.language.reductions import Reduction
from symbis.applied.search.horn.clauses import ATTACKER, Clause, Vocabulary, is_open
from symbis.applied.search.horn.nodes import Head, Node
from symbis.applied.search.horn.simplification import decomposed
from symbis.applied.search.horn.store import Store
from symbis.applied.search.horn.unification import Substitution, unifiers


class Premises:
    def __init__(self, words: Vocabulary, store: Store, reductions: frozenset[Reduction]) -> None:
        self.store = store
        self._words = words
        self._skips_phases = Reduction.PHASE_SKIPPING in reductions
        self._sets_aside = Reduction.SETTING_ASIDE in reductions
        self._carries: set[Clause] = set()
        self._earlier: dict[Head, Head] = {}
        self._later: dict[Head, Head] = {}
        self._renewed: set[tuple[Clause, Head]] = set()
        self._shapes: dict[Node, _Prospect] = {}

    def note_fixed(self, clause: Clause) -> None:
        """If it carries knowledge into the next phase, resolution will go straight past it."""
        facts, fact = clause.hypotheses, clause.conclusion
        is_carry = len(facts) == 1 and facts[0].args == fact.args and fact.head.kind == ATTACKER
        if self._skips_phases and is_carry and clause.selected < 0:
            self._carries.add(clause)
            self._earlier[fact.head], self._later[facts[0].head] = facts[0].head, fact.head

    def of(self, fact: Node) -> list[Clause]:
        """The solved clauses to resolve it with. Their conclusions may be of an earlier phase."""
        found = self.store.solved(fact)
        head = self._earlier.get(fact.head)
        if head is None:
            return found
        while head is not None:
            older = self.store.solved(head.of(fact.args))
            found += [solved for solved in older if not self._is_renewed(solved, fact.head)]
            head = self._earlier.get(head)
        return [solved for solved in found if solved not in self._carries]

    def waiting(self, solved: Clause) -> list[Clause]:
        """The clauses to resolve with it."""
        fact = solved.conclusion
        found = self.store.waiting(fact)
        head = self._later.get(fact.head)
        while head is not None:
            if not self._is_renewed(solved, head):
                found += self.store.waiting(head.of(fact.args))
            head = self._later.get(head)
        return found

    def _is_renewed(self, solved: Clause, later: Head) -> bool:
        """Whether a solved clause of the `later` phase does as much, as for a public function."""
        if solved.parents is not None:
            return False
        if (solved, later) not in self._renewed:
            moved = [later.of(h.args) if h.head.kind == ATTACKER else h for h in solved.hypotheses]
            twin = Clause(tuple(moved), solved.constraints, later.of(solved.conclusion.args))
            for other in self.store.above(twin.conclusion):
                if not other.is_fixed and self.store.matcher.subsumes(other, twin):
                    self._renewed.add((solved, later))
        return (solved, later) in self._renewed

    def obstacle(self, clause: Clause) -> Node | None:
        """A hypothesis of which the solved clauses so far derive no instance."""
        if self._sets_aside:
            for fact in clause.hypotheses:
                if not self.is_possible(fact):
                    return fact
        return None

    def is_possible(self, fact: Node) -> bool:
        """Errs towards true."""
        if is_open(fact):
            return True
        prospect = self._shapes.get(fact)
        if prospect is None:
            shape = Substitution({}, self._words.own.restart()).apply(fact)
            prospect = self._shapes.get(shape) or _Prospect(shape)
            self._shapes[fact] = self._shapes[shape] = prospect
        if not prospect.is_possible and prospect.checked < self.store.solutions:
            prospect.is_possible = self._has_premise(prospect.fact)
            prospect.checked = self.store.solutions
        return prospect.is_possible

    def _has_premise(self, fact: Node) -> bool:
        if fact.head.kind == ATTACKER and (fact.args[0].head.is_data or fact.args[-1].head.is_data):
            return True  # data is made with no clause
        words = self._words
        for solved in self.of(fact):
            words.work += 1
            premise = words.renamed(solved)
            for unifier in unifiers(fact.args, premise.conclusion.args, {}, words.spare.restart()):
                if self._may_meet(premise, Substitution(unifier), fact):
                    return True
        return False

    def _may_meet(self, premise: Clause, substitution: Substitution, fact: Node) -> bool:
        """Only what is less than `fact` is looked into, so that this ends."""
        for needed in decomposed(substitution.apply_all(premise.hypotheses)):
            is_older = needed.size == fact.size and needed.head.phase < fact.head.phase
            if (needed.size < fact.size or is_older) and not self.is_possible(needed):
                return False
        return True


class _Prospect:
    """What is known of `fact` and its renamings, as of so many solved clauses."""

    def __init__(self, fact: Node) -> None:
        self.fact = fact
        self.is_possible = False
        self.checked = -1
