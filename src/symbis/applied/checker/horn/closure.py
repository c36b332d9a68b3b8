"""Checks that the solved clauses of a certificate derive all that the starting clauses do."""

from symbis.applied.checker.horn.clauses import (
    ATTACKER,
    BAD,
    BEFORE,
    EVENT,
    GOAL,
    INPUT,
    KNEW,
    MESSAGE,
    TABLE,
    Clause,
    Index,
    Vocabulary,
    is_open,
)
from symbis.applied.checker.horn.lemmas import Lemmas
from symbis.applied.checker.horn.simplification import (
    components,
    data_side,
    keyed_parts,
    simplified,
)
from symbis.applied.checker.horn.terms import Node, matches, replaced, variables
from symbis.evidence.rejection import Rejected

_DEEPEST = 10  # of a derivation that makes a clause redundant


def check_closure(
    words: Vocabulary,
    starting: list[Clause],
    fixed: list[Clause],
    final: list[Clause],
    lemmas: Lemmas,
) -> None:
    """The `fixed` clauses are the checker's own, and make nothing redundant by subsumption."""
    solved = [clause for clause in fixed + final if clause.selected < 0]
    rules, kept = Index(solved), Index(final)

    def is_redundant(clause: Clause) -> bool:
        return all(
            kept.subsumes(words, simple)
            or _Derivation(words, rules, simple).reaches(simple.conclusion, _DEEPEST)
            or ((cases := lemmas.cases(simple)) is not None and all(map(is_redundant, cases)))
            for simple in simplified(words, clause)
        )

    if not all(map(is_redundant, starting)):
        raise Rejected("a clause of the model does not follow from those of the certificate")
    for number, waiting in enumerate(fixed + final, 1 - len(fixed)):
        at = waiting.selected
        for premise in rules.near(waiting.hypotheses[at]) if at >= 0 else ():
            if not all(map(is_redundant, words.resolvents(waiting, at, premise))):
                which = f"clause {number}" if number > 0 else "a clause of the attacker"
                raise Rejected(f"a resolvent of {which} is missing from the certificate")


def check_shapes(final: list[Clause], knows: bool) -> None:
    for number, clause in enumerate(final, 1):
        if flaw := _flaw(clause, knows):
            raise Rejected(f"clause {number} {flaw}")


def _flaw(clause: Clause, knows: bool) -> str | None:
    """What simplification assumes: only its own constructor gives the attacker data."""
    fact = clause.conclusion
    if fact.head.kind not in (ATTACKER, MESSAGE, INPUT, TABLE, BAD):
        return "concludes what no clause may"
    if any(h.head.kind in (BAD, BEFORE, EVENT, GOAL) for h in clause.hypotheses):
        return "assumes what no clause may"
    if set(clause.variables) != set(variables((fact, *clause.hypotheses))):
        return "has a variable only in a constraint, or a wildcard outside one"
    if clause.selected >= 0:
        chosen = clause.hypotheses[clause.selected]
        if is_open(chosen) or (chosen.head.kind == ATTACKER and data_side(chosen)):
            return "selects a hypothesis that resolution cannot settle"
    elif fact.head.kind == BAD:
        return "lets the attacker tell the sides apart"
    elif fact.head.kind == ATTACKER and (
        data_side(fact) or any(isinstance(side, int) for side in fact.args)
    ):
        return "gives the attacker data, or any message"
    elif knows and fact.head.kind == ATTACKER:
        knew = [h for h in clause.hypotheses if h.head.kind == KNEW and h.args == fact.args]
        if not any(h.head.phase <= fact.head.phase for h in knew):
            return "gives the attacker a message that it need not know"
    return None


class _Derivation:
    """From the hypotheses of a clause, by solved clauses, with its variables read as names."""

    def __init__(self, words: Vocabulary, rules: Index, clause: Clause) -> None:
        self._words, self._rules, self._clause = words, rules, clause
        self._known = dict.fromkeys(clause.hypotheses, True)
        self._keyed = set(keyed_parts((clause.conclusion, *clause.hypotheses)))

    def reaches(self, fact: Node, depth: int) -> bool:
        if fact not in self._known:
            self._known[fact] = False  # so that no derivation uses itself
            # A name that the clause does not mention might be none of the run's.
            if depth and fact.args and self._keyed.issuperset(keyed_parts((fact,))):
                self._known[fact] = self._derives(fact, depth)
        return self._known[fact]

    def _derives(self, fact: Node, depth: int) -> bool:
        if (inner := components(fact)) is not None:
            return all(self.reaches(part, depth) for part in inner)
        return any(self._applies(rule, fact, depth) for rule in self._rules.above(fact))

    def _applies(self, rule: Clause, fact: Node, depth: int) -> bool:
        """What the conclusion fixes is derived in turn. The rest must be among the hypotheses."""
        self._words.budget.tick()
        for start in matches(rule.conclusion.args, fact.args, {}):
            later = [h for h in rule.facts if all(v in start for v in variables((h,)))]
            now = tuple([h for h in rule.facts if h not in later])
            images = next(self._words.embeddings(rule, now, self._clause, start, False), None)
            if images is not None:
                needed = [replaced(h, images) for h in later]
                if all(isinstance(h, Node) and self.reaches(h, depth - 1) for h in needed):
                    return True
        return False
