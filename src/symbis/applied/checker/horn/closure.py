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
from symbis.applied.checker.horn.premises import Premises
from symbis.applied.checker.horn.simplification import (
    components,
    data_side,
    keyed_parts,
    simplified,
)
from symbis.applied.checker.horn.terms import Head, Node, matches, replaced, variables
from symbis.evidence.rejection import Rejected

_DEEPEST = 10  # of a derivation that makes a clause redundant


class Closure:
    """The `fixed` clauses are the checker's own, and make nothing redundant by subsumption."""

    def __init__(
        self, words: Vocabulary, fixed: list[Clause], final: list[Clause], lemmas: Lemmas
    ) -> None:
        self._words, self._fixed, self._final, self._lemmas = words, fixed, final, lemmas
        self._rules = Index([clause for clause in fixed + final if clause.selected < 0])
        self._kept = Index(final)
        self._premises = Premises(words, self._rules)
        self._renewed: dict[tuple[Clause, Head], bool] = {}

    def check(self, starting: list[Clause]) -> None:
        if not all(map(self._is_redundant, starting)):
            raise Rejected("a clause of the model does not follow from those of the certificate")
        for number, waiting in enumerate(self._fixed + self._final, 1 - len(self._fixed)):
            at = waiting.selected
            if at >= 0 and not self._is_resolved(waiting, at, waiting.hypotheses[at].head):
                which = f"clause {number}" if number > 0 else "a clause of the attacker"
                raise Rejected(f"a resolvent of {which} is missing from the certificate")

    def _is_redundant(self, clause: Clause) -> bool:
        return all(
            self._kept.subsumes(self._words, simple)
            or self._premises.is_hopeless(simple)
            or _Derivation(self._words, self._rules, simple).reaches(simple.conclusion, _DEEPEST)
            or (
                (cases := self._lemmas.cases(simple)) is not None
                and all(map(self._is_redundant, cases))
            )
            for simple in simplified(self._words, clause)
        )

    def _is_resolved(self, waiting: Clause, at: int, asked: Head) -> bool:
        """Its hypothesis may have been moved back from the phase in which it was `asked`."""
        facts, fact = waiting.hypotheses, waiting.hypotheses[at]
        for premise in self._premises.of(fact):
            if premise in self._fixed and premise.hypotheses[0].args == premise.conclusion.args:
                back = (*facts[:at], premise.hypotheses[0].head.of(*fact.args), *facts[at + 1 :])
                moved = Clause(back, waiting.constraints, waiting.conclusion)
                if not (self._is_resolved(moved, at, asked) or self._is_redundant(moved)):
                    return False
            elif fact.head is not asked and self._is_renewed(premise, asked):
                continue
            elif not all(map(self._is_redundant, self._words.resolvents(waiting, at, premise))):
                return False
        return True

    def _is_renewed(self, solved: Clause, later: Head) -> bool:
        """Whether a solved clause of the `later` phase does as much, as for a public function."""
        if (solved, later) not in self._renewed:
            known = [h for h in solved.facts if h.head.kind == ATTACKER]
            carried = [
                h for h in known if h.head.phase <= later.phase and h.head.arity == later.arity
            ]
            moved = [later.of(*h.args) if h in carried else h for h in solved.hypotheses]
            twin = Clause(tuple(moved), solved.constraints, later.of(*solved.conclusion.args))
            others = [c for c in self._rules.above(twin.conclusion) if c not in self._fixed]
            self._renewed[solved, later] = any(self._words.subsumes(c, twin) for c in others)
        return self._renewed[solved, later]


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
