"""Resolution with selection, after Blanchet, Cheval and Cortier, "ProVerif with Lemmas,
Induction, Fast Subsumption, and Much More".
"""

import heapq

from symbis.applied.language.reductions import Reduction
from symbis.applied.search.horn.clauses import (
    ATTACKER,
    BLOCKING,
    EVENT,
    GOAL,
    Clause,
    Unproved,
    Vocabulary,
    has_bare_side,
)
from symbis.applied.search.horn.nodes import Node, Row
from symbis.applied.search.horn.premises import Premises
from symbis.applied.search.horn.redundancy import Redundancy, without_repeats
from symbis.applied.search.horn.selection import Selection, lineage, must_select
from symbis.applied.search.horn.simplification import Rule, Simplifier
from symbis.applied.search.horn.store import Store
from symbis.applied.search.horn.unification import unifiers


class Agenda:
    """The clauses that wait to be looked at, smallest first, and those that were kept.

    They are resolved with the solved clauses of `premises`, which are their own if they saturate.
    """

    def __init__(
        self, simplifier: Simplifier, selection: Selection, premises: Premises, store: Store
    ) -> None:
        self.words = simplifier.words
        self.simplifier = simplifier
        self.selection = selection
        self.premises = premises
        self.store = store
        self.queue: list[tuple[int, int, Clause]] = []
        self.aside: dict[Node, list[Clause]] = {}  # each under a hypothesis that nothing meets yet
        self._serial = 0
        self._seen: set[tuple[Row, Row, Node]] = set()

    def push(self, clause: Clause) -> None:
        self.words.tick()
        for simple in self.simplifier.simplified(clause):
            known = len(self._seen)
            self._seen.add(simple.key)
            if len(self._seen) > known:
                simple.parents, simple.lineage = clause.parents, clause.lineage
                self.queue_up(simple)

    def queue_up(self, clause: Clause) -> None:
        self._serial += 1
        heapq.heappush(self.queue, (_weight(clause), self._serial, clause))

    def pop(self) -> Clause | None:
        """The next clause, with its selection made. None if it brings nothing."""
        self.words.tick()
        clause: Clause = heapq.heappop(self.queue)[2]
        obstacle = self.premises.obstacle(clause)
        if obstacle is not None:
            self.aside.setdefault(obstacle, []).append(clause)
            return None
        if self.store.subsumes(clause):
            return None
        shorter = self.store.matcher.condensed(clause)
        if shorter is clause and not _is_ordered(clause):
            shorter = without_repeats(self.words, self.premises.store, clause)
        if shorter is not clause:
            shorter.lineage = clause.lineage
            self.push(shorter)
            return None
        clause.selected = self.selection.selected(clause)
        return clause

    def keep(self, clause: Clause) -> None:
        self.words.budget.states += 1
        self.store.add(clause)

    def resolve(self, waiting: Clause, solved: Clause) -> None:
        for resolvent in resolvents(self.words, waiting, solved, False):
            resolvent.parents, resolvent.lineage = (waiting, solved), lineage(waiting, solved)
            self.push(resolvent)


class Saturation(Agenda):
    """Once the queue is empty, the solved clauses derive all that the given ones do."""

    def __init__(
        self,
        words: Vocabulary,
        clauses: list[Clause],
        rules: list[Rule],
        reductions: frozenset[Reduction] = frozenset(),
    ) -> None:
        store = Store(words)
        premises = Premises(words, store, reductions)
        super().__init__(Simplifier(words, rules), Selection(), premises, store)
        self._review = 0  # so many solved clauses call for a look at those that were set aside
        self.largest: Clause | None = None  # the solved clause with the deepest conclusion
        for clause in clauses:
            if clause.is_fixed:
                self.store.add(clause)
                premises.note_fixed(clause)
            elif clause.conclusion.head.kind == EVENT:
                # No clause needs an event, so a goal can resolve just as much as it has to.
                for simple in self.simplifier.simplified(clause):
                    simple.is_fixed = True
                    self.store.add(simple)
            else:
                self.push(clause)

    def agenda(self) -> Agenda:
        """For goals."""
        return Agenda(self.simplifier, self.selection, self.premises, Store(self.words))

    def advance(self, until: int) -> Clause | None:
        """Work up to tick `until`, or up to a solved clause that concludes `bad`."""
        breach = None
        while breach is None and self.queue and self.words.budget.ticks < until:
            clause = self.pop()
            if clause is not None and clause.selected < 0 and clause.conclusion.head.kind == GOAL:
                breach = clause
            elif clause is not None and not self._is_redundant(clause):
                self._take(clause)
            if not self.queue or self.store.solutions > self._review:
                self._take_back()
        return breach

    def _is_redundant(self, clause: Clause) -> bool:
        proof = Redundancy(self.words, self.store, clause.hypotheses, clause.constraints)
        return proof.follows(clause.conclusion)

    def _take(self, clause: Clause) -> None:
        conclusion = clause.conclusion
        if clause.selected >= 0:
            self.keep(clause)
            for solved in self.premises.of(clause.hypotheses[clause.selected]):
                self.resolve(clause, solved)
            return
        if has_bare_side(conclusion):
            raise Unproved("the clauses let the attacker know anything")
        if conclusion.head.kind == ATTACKER:
            self.selection.leaked.add(conclusion.args[0].head)
        self.keep(clause)
        if self.largest is None or conclusion.depth > self.largest.conclusion.depth:
            self.largest = clause
        if self.selection.note_growth(clause):
            self._select_again()
        for waiting in self.premises.waiting(clause):
            self.resolve(waiting, clause)

    def _take_back(self) -> None:
        """The queue stays empty only if all that is set aside still has its obstacle."""
        self._review = self.store.solutions * 5 // 4 + 4
        for fact in list(self.aside):
            if self.premises.is_possible(fact):
                for clause in self.aside.pop(fact):
                    self.queue_up(clause)

    def _select_again(self) -> None:
        """The clauses that wait on a hypothesis which has turned out to feed a loop start anew."""
        for clause in self.store.clauses():
            is_free = clause.selected >= 0 and not (clause.is_fixed or must_select(clause))
            if is_free and self.selection.feeds_a_loop(clause.hypotheses[clause.selected]):
                self.store.remove(clause)
                again = self.words.noted(clause)
                again.lineage = clause.lineage
                self.queue_up(again)


def resolvents(words: Vocabulary, waiting: Clause, solved: Clause, noted: bool) -> list[Clause]:
    """If they are `noted`, each says how it uses its parents."""
    words.work += 1
    at, facts, premise = waiting.selected, waiting.hypotheses, words.renamed(solved)
    found: list[Clause] = []
    for unifier in unifiers(facts[at].args, premise.conclusion.args, {}, words.spare.restart()):
        joined = Clause(
            facts[:at] + premise.hypotheses + facts[at + 1 :],
            premise.constraints + waiting.constraints,
            waiting.conclusion,
            premise.notes + words.noted(waiting).notes if noted else (),
        )
        resolvent = words.instance(joined, unifier)
        if resolvent is not None:
            found.append(resolvent)
    return found


def _is_ordered(clause: Clause) -> bool:
    """Whether it says when a hypothesis held. That tells of earlier events once it is resolved."""
    for fact in clause.hypotheses:
        if fact.head.kind == BLOCKING and fact.args and fact.args[0].head.kind:
            return True
    return False


def _weight(clause: Clause) -> int:
    weight = clause.conclusion.size
    for fact in clause.hypotheses:
        weight += fact.size
    return weight
