"""Recognises what the solved clauses derive from the hypotheses of a clause."""

from typing import Final

from symbis.applied.search.horn.clauses import (
    ATTACKER,
    BLOCKING,
    EVENT,
    Clause,
    Vocabulary,
    is_open,
)
from symbis.applied.search.horn.nodes import Bindings, Node, Row
from symbis.applied.search.horn.simplification import decomposed
from symbis.applied.search.horn.store import Store
from symbis.applied.search.horn.unification import replacing

_DEEPEST: Final = 8


def without_repeats(words: Vocabulary, store: Store, clause: Clause) -> Clause:
    """Without the hypotheses that the others derive. Any other way to meet one only asks more."""
    facts = clause.hypotheses
    notes: Row = ()
    for fact in clause.hypotheses:
        if not is_open(fact) and fact.head.kind != EVENT:
            rest = tuple([other for other in facts if other is not fact])
            proof = Redundancy(words, store, rest, clause.constraints)
            if proof.follows(fact):
                facts, notes = rest, proof.notes(fact) + notes
    if facts is clause.hypotheses:
        return clause
    return Clause(facts, clause.constraints, clause.conclusion, notes + words.noted(clause).notes)


class Redundancy:
    """Proves facts from `hypotheses` and `constraints`, reading their variables as names."""

    def __init__(self, words: Vocabulary, store: Store, hypotheses: Row, constraints: Row) -> None:
        self._words = words
        self._store = store
        self._hypotheses = hypotheses
        self._constraints = constraints
        self._proofs: dict[Node, _Proof | None] = {}

    def follows(self, fact: Node, depth: int = _DEEPEST) -> bool:
        for hypothesis in self._hypotheses:
            if hypothesis is fact:
                return True
        if fact not in self._proofs:
            self._proofs[fact] = None  # so that no proof uses itself
            self._proofs[fact] = self._proof(fact, depth) if depth else None
        return self._proofs[fact] is not None

    def notes(self, fact: Node) -> Row:
        """The history of a fact that follows, but for what was told of before."""
        proof = self._proofs.pop(fact, None)
        if proof is None:
            return ()
        notes = tuple([note for needed in proof.needs for note in self.notes(needed)])
        if proof.rule is None:
            return notes
        return notes + replacing(proof.bindings).apply_all(self._words.noted(proof.rule).notes)

    def _proof(self, fact: Node, depth: int) -> "_Proof | None":
        if fact.head.kind == ATTACKER:
            left, right = fact.args[0], fact.args[-1]
            if left is right and left.is_public:
                return _Proof(None, {}, ())
            if left.head is right.head and left.head.is_data:
                parts = decomposed((fact,))
                return _Proof(None, {}, parts) if self._all_follow(parts, depth) else None
        for rule in self._store.above(fact):
            proof = self._by(rule, fact, depth)
            if proof is not None:
                return proof
        return None

    def _by(self, rule: Clause, fact: Node, depth: int) -> "_Proof | None":
        """What the conclusion fixes is proved in turn. The rest must be among the hypotheses."""
        self._words.work += 1
        if rule.rigid is None:
            rule.rigid = _rigid(rule)
        bindings = self._store.matcher.embedding(
            rule.rigid, Clause(self._hypotheses, self._constraints, fact)
        )
        if bindings is None:
            return None
        needs = replacing(bindings).apply_all(rule.rigid.notes)
        return _Proof(rule, bindings, needs) if self._all_follow(needs, depth - 1) else None

    def _all_follow(self, facts: Row, depth: int) -> bool:
        for fact in facts:  # noqa: SIM110, see support/recursion.py
            if not self.follows(fact, depth):
                return False
        return True


class _Proof:
    def __init__(self, rule: Clause | None, bindings: Bindings, needs: Row) -> None:
        self.rule = rule
        self.bindings = bindings
        self.needs = needs


def _rigid(rule: Clause) -> Clause:
    """With the hypotheses that must be found as they are. Its notes are the others."""
    fixed = rule.conclusion.variables
    later = [
        h
        for h in rule.hypotheses
        # A name that is put together here might be none of the run's.
        if h.head.kind != BLOCKING and not (h.variables & ~fixed or h.has_key)
    ]
    now = sorted([h for h in rule.hypotheses if h not in later], key=is_open)
    return Clause(tuple(now), rule.constraints, rule.conclusion, tuple(later))
