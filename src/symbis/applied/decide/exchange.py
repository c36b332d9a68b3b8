"""Lets the prover's resolution work on the checker's clauses. Nothing here is trusted."""

from typing import Any

from symbis.applied.checker.horn import clauses as theirs
from symbis.applied.checker.horn import terms
from symbis.applied.checker.horn.certificate import Start
from symbis.applied.checker.horn.constraints import Unlike
from symbis.applied.checker.horn.stored import MOST_ITEMS, MOST_PARTS
from symbis.applied.language.problem import Known, Unselected
from symbis.applied.language.reductions import Reduction
from symbis.applied.search.horn import clauses as ours
from symbis.applied.search.horn.arithmetic import Arithmetic
from symbis.applied.search.horn.disequalities import sides
from symbis.applied.search.horn.knew import Knew, with_hypotheses
from symbis.applied.search.horn.nodes import WILD, Head, Node, Row
from symbis.applied.search.horn.saturation import Saturation
from symbis.applied.search.horn.simplification import Rule
from symbis.support.budget import Budget

_KNOWN_TO_THE_CHECKER = frozenset([Reduction.SETTING_ASIDE, Reduction.PHASE_SKIPPING])
_KINDS = {
    theirs.ATTACKER: ours.ATTACKER,
    theirs.MESSAGE: ours.MESSAGE,
    theirs.INPUT: ours.INPUT,
    theirs.TABLE: ours.TABLE,
    theirs.EARLIER: ours.BLOCKING,
    theirs.TAKEN: ours.BLOCKING,
    theirs.KNEW: ours.BLOCKING,
}


class Exchange:
    """From the checker's clauses to the prover's, and from those to the data of a certificate."""

    def __init__(self, start: Start, budget: Budget) -> None:
        self._start, self._words = start, ours.Vocabulary(budget)
        self._heads: dict[terms.Head, Head] = {}
        self._old_heads: dict[Head, terms.Head] = {}
        self._nodes: dict[terms.Term, Node] = {}
        self._old_terms: dict[Node, terms.Term] = {}
        self._symbols: dict[str, int] = {}
        self._places: dict[Node, int] = {}
        self._texts: list[str] = []
        old = start.translation.words
        numerals = self._head(old.numbers.zero.head), self._head(old.numbers.successor)
        self._numbers = Arithmetic(*numerals, self._words)
        self._pair(old.bad.head, self._words.bad.head)
        self._pair(old.numbers.at_least, self._numbers.at_least)
        self._pair(old.numbers.no_number, self._numbers.no_number)

    def saturation(
        self,
        wanted: list[Known],
        unselected: tuple[Unselected, ...],
        reductions: frozenset[Reduction],
    ) -> Saturation:
        """The claims may ask whether the attacker knew what is `wanted`."""
        start, translation = self._start, self._start.translation
        clauses = [new for clause in start.clauses for new in self._clause(clause, False)]
        clauses += [new for clause in start.fixed for new in self._clause(clause, True)]
        rules: list[Rule] = []
        if start.given or any(clause.comparisons for clause in start.clauses):
            rules.append(self._numbers.simplified)
        if translation.choices.knows:
            heads = {p: self._fact(theirs.KNEW, p, 0).head for p in translation.problem.phases}
            asked = [self._node(start.formulas.term(fact.term)) for fact in wanted]
            rules.append(Knew(self._words, heads, asked).assumed)
        rules += [self._split] if start.given or translation.theory.postponed else []
        rules += [self._without_idle_tests] if translation.theory.postponed else []
        saturation = Saturation(self._words, clauses, rules, reductions & _KNOWN_TO_THE_CHECKER)
        for term, rigid in unselected if translation.sides == 1 else ():
            for phase in translation.problem.phases:
                fact = self._fact(theirs.ATTACKER, phase, start.formulas.term(term))
                saturation.selection.avoid(
                    fact, [self._node(start.formulas.term(v)) for v in rigid]
                )
        return saturation

    def _fact(self, kind: str, phase: int, term: terms.Term) -> Node:
        return self._node(self._start.translation.words.fact(kind, phase, (term,)))

    def _split(self, clause: ours.Clause) -> list[ours.Clause] | None:
        """As the checker would, by a lemma or a postponed test."""
        unlike = [Unlike(*map(self._old_row, sides(each))) for each in clause.constraints]
        facts = self._old_row((*clause.hypotheses, clause.conclusion))
        *hypotheses, conclusion = [fact for fact in facts if isinstance(fact, terms.Node)]
        cases = self._start.lemmas.cases(theirs.Clause((*hypotheses,), (*unlike,), conclusion))
        return cases if cases is None else [new for c in cases for new in self._clause(c, False)]

    def _without_idle_tests(self, clause: ours.Clause) -> list[ours.Clause] | None:
        """Those that are postponed, and of whose arguments nothing will tell more."""
        postponed, facts = self._start.translation.theory.postponed, clause.hypotheses
        tests = [h for h in facts if self._old_heads.get(h.args[0].head) in postponed]
        live = ours.live_variables(clause, tests)
        idle = [test for test in tests if not test.variables or test.variables & ~live]
        return with_hypotheses(clause, [fact for fact in facts if fact not in idle])

    def _old_row(self, row: Row) -> terms.Row:
        return tuple([self._old_term(node) for node in row])

    def _old_term(self, node: Node) -> terms.Term:
        if node.rank >= 0:
            return WILD - 1 - node.rank if node.rank >= WILD else node.rank
        if node not in self._old_terms:
            self._old_terms[node] = self._old_heads[node.head].of(*self._old_row(node.args))
        return self._old_terms[node]

    def _clause(self, clause: theirs.Clause, is_fixed: bool) -> list[ours.Clause]:
        constraints: Row = ()
        for left, right in clause.constraints:
            unlike = self._words.disequalities.unlike(self._row(left), self._row(right))
            if unlike is None:
                return []
            constraints += unlike
        whole = ours.Clause(
            self._row(clause.hypotheses), constraints, self._node(clause.conclusion)
        )
        own = self._words.instance(whole, {})
        if own is None:
            return []
        own.is_fixed, own.selected = is_fixed, clause.selected
        return [own]

    def _row(self, row: terms.Row) -> Row:
        return tuple([self._node(term) for term in row])

    def _node(self, term: terms.Term) -> Node:
        if term not in self._nodes:
            if not isinstance(term, int):
                self._nodes[term] = self._head(term.head).of(self._row(term.args))
            elif term < 0:
                self._nodes[term] = self._words.disequalities.wildcards.at(-1 - term)
            else:
                self._nodes[term] = self._words.fresh.next()
        return self._nodes[term]

    def _head(self, old: terms.Head) -> Head:
        if old not in self._heads:
            keys = old.keys if old.keys < old.arity or old.name.startswith("new") else -1
            new = self._words.head(old.name, _KINDS.get(old.kind, 0), keys)
            self._pair(old, new)
            new.phase, new.is_public, new.is_data = old.phase, old.is_public, old.is_data
            new.swaps = [(self._row(left), self._row(right)) for left, right in old.swaps]
        return self._heads[old]

    def _pair(self, old: terms.Head, new: Head) -> None:
        self._heads[old], self._old_heads[new] = new, old

    def written(self, clauses: list[ours.Clause]) -> dict[str, Any]:
        items = [
            {
                "hypotheses": [*map(self._place, clause.hypotheses)],
                "unlike": [
                    {"left": [*map(self._place, left)], "right": [*map(self._place, right)]}
                    for left, right in map(sides, clause.constraints)
                ],
                "conclusion": self._place(clause.conclusion),
                "selected": None if clause.selected < 0 else clause.selected,
            }
            for clause in clauses
        ]
        sizes = [
            len(part) for clause in clauses for part in (clause.hypotheses, clause.constraints)
        ]
        sizes += [term.depth for term in self._places]
        if len(self._texts) > MOST_ITEMS or max(sizes, default=0) > MOST_PARTS:
            raise theirs.Unsupported("the proof is too large for a certificate")
        return {"symbols": list(self._symbols), "terms": self._texts, "clauses": items}

    def _place(self, term: Node) -> int:
        if term not in self._places:
            if term.rank >= 0:
                text = f"_{term.rank - WILD}" if term.rank >= WILD else f"x{term.rank}"
            else:
                name = self._old_heads[term.head].name
                symbol = self._symbols.setdefault(name, len(self._symbols))
                text = " ".join(map(str, [symbol, *map(self._place, term.args)]))
            self._places[term] = len(self._texts)
            self._texts.append(text)
        return self._places[term]
