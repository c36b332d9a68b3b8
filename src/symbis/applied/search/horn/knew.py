"""The `knew` facts, by which clauses tell what the attacker can indeed deduce in a run."""

from symbis.applied.search.horn.clauses import ATTACKER, EVENT, GOAL, Clause, Vocabulary
from symbis.applied.search.horn.nodes import Head, Node
from symbis.applied.search.horn.unification import unifiers
from symbis.support.subterms import subterms


class Knew:
    """`heads` has the predicate of each phase. A conclusion may ask for the `wanted` terms."""

    def __init__(self, words: Vocabulary, heads: dict[int, Head], wanted: list[Node]) -> None:
        self._words = words
        self._heads = heads
        self._wanted = [n for n in subterms(wanted) if n.rank < 0 and not n.head.is_data]
        self._wants_values = any(node.variables for node in wanted)

    def assumed(self, clause: Clause) -> list[Clause] | None:
        """A clause that gives the attacker a term assumes that the attacker `knew` it.

        So it is never found redundant by way of a term that is derivable, but not known.
        """
        conclusion, own = clause.conclusion, []
        if conclusion.head.kind == ATTACKER and len(conclusion.args) == 1:
            if conclusion.args[0].head.is_data:
                return [
                    Clause(clause.hypotheses, clause.constraints, fact, clause.notes)
                    for fact in opened(conclusion)
                ]
            own = [self._heads[conclusion.head.phase].of(conclusion.args)]
        facts = [h for h in clause.hypotheses if h in own or self._is_kept(h, conclusion)]
        facts += [fact for fact in own if fact not in facts]
        return with_hypotheses(clause, facts)

    def _is_kept(self, fact: Node, conclusion: Node) -> bool:
        if fact.head is not self._heads.get(fact.head.phase):
            return True
        is_asked = self._wants_values and conclusion.head.kind in (EVENT, GOAL)
        if is_asked and fact.args[0] in subterms([conclusion]):
            return True
        alike = [term for term in self._wanted if term.head is fact.args[0].head]
        return any(unifiers((term,), fact.args, {}, self._words.spare.restart()) for term in alike)


def opened(fact: Node) -> list[Node]:
    """To know data is to know its parts."""
    if fact.head.kind != ATTACKER or not fact.args[0].head.is_data:
        return [fact]
    return [part for arg in fact.args[0].args for part in opened(fact.head.of((arg,)))]


def with_hypotheses(clause: Clause, facts: list[Node]) -> list[Clause] | None:
    """As the answer of a simplification."""
    if set(facts) == set(clause.hypotheses):
        return None
    return [Clause(tuple(facts), clause.constraints, clause.conclusion, clause.notes)]
