"""Applies restrictions, axioms and proved lemmas to each clause, as it is made.

After Blanchet, Cheval and Cortier, "ProVerif with Lemmas, Induction, Fast Subsumption, and Much
More". docs/horn-claims.md says why this is sound, and why it ends.
"""

from typing import TypeAlias

from symbis.applied.language.problem import (
    AllOf,
    AnyOf,
    AtLeast,
    Compared,
    Conclusion,
    Correspondence,
    Happened,
    Known,
    Nested,
    Timed,
    terms_in,
)
from symbis.applied.search.horn import bounds
from symbis.applied.search.horn.clauses import EVENT, GOAL, Clause
from symbis.applied.search.horn.formulas import Formulas
from symbis.applied.search.horn.nodes import Bindings, Head, Node, Row, matches, variables_of
from symbis.applied.search.horn.paths import Path
from symbis.applied.search.horn.unification import replacing
from symbis.support.records import NamedTuple

_DEEPEST = 60  # no lemma is applied to a deeper fact, so that equalities cannot go on for ever
_MOST_CASES = 64  # a lemma with more is left out

_Way: TypeAlias = tuple[Path, Row]  # with the facts that it adds
_Events: TypeAlias = dict[Head, list[Node]]  # those among the hypotheses of a clause, by symbol


class _Case(NamedTuple):
    """One way for a conclusion to hold: the variables of the premises then have these values."""

    values: Row
    events: Row
    constraints: Row
    bounds: Row


class _Lemma:
    def __init__(self, claim: Correspondence, formulas: Formulas) -> None:
        outline = formulas.translation.outline
        self.premises = claim.premises
        self.rights = claim.right.premises if claim.right else None
        self.is_inductive = claim in outline.problem.inductive
        self._formulas = formulas
        self._adds_events = len(outline.codes) == 1
        # A clause forgets the bounds on a variable that only an `attacker` fact has.
        self._adds_bounds = all(isinstance(premise, Happened) for premise in claim.premises)
        self._moments = [p.at for p in claim.premises if isinstance(p, Happened) and p.at]
        terms = [premise.term for premise in (*claim.premises, *(self.rights or ()))]
        self.variables = formulas.variables([*terms, *self._moments])
        ways = self._ways(claim.conclusion, (Path(formulas.words), ()))
        self.cases = [self._case(*way) for way in ways]
        adds = any(case.events for case in self.cases)
        self.heads = [formulas.variants((p.term,))[0].terms[0].head for p in claim.premises]
        # By the facts that may meet each premise. A resolvent has most of those of its parents.
        self.instances: dict[tuple[Row, ...], list[list[Row]]] = {}
        self.takes_implied = not (self._moments or adds or self.is_inductive)

    def _ways(self, conclusion: Conclusion, way: _Way) -> list[_Way]:
        """Of a conclusion that may be weaker: what no clause can express is taken to be true."""
        formulas, (path, events) = self._formulas, way
        formulas.words.budget.tick()
        match conclusion:
            case AnyOf(options):
                return [found for option in options for found in self._ways(option, way)]
            case AllOf(parts):
                ways = [way]
                for part in parts:
                    more = [found for start in ways for found in self._ways(part, start)]
                    ways = more if len(more) <= _MOST_CASES else ways
                return ways
            case Nested(event, rest):
                return self._ways(AllOf((event, rest)), way)
            case Happened(term) if self._adds_events:
                return [(end, events + row) for end, row in formulas.evaluated(path, (term,))]
            case AtLeast(_, _, holds) if self._adds_bounds:
                return [
                    (end, (*events, fact))
                    for end, (one, other) in formulas.evaluated(path, terms_in(conclusion))
                    for fact in bounds.ways(formulas.numbers, one, other, holds)
                ]
            case Timed(left, "=" | "<>" | "<" as sign, right) if {left, right} <= {*self._moments}:
                return self._ways(Compared(left, right, sign == "="), way)
            case Compared(_, _, equal):
                return [
                    (end, events)
                    for start, (one, other) in formulas.evaluated(path, terms_in(conclusion))
                    for end in (
                        start.equal((one,), (other,))
                        if equal
                        else start.unlike(((one,),), (other,))
                    )
                ]
        return [way]

    def _case(self, path: Path, facts: Row) -> _Case:
        """Without the tests on a variable that neither a premise nor an event fixes."""
        values, facts = path.read(self.variables), path.read(facts)
        events = tuple([fact for fact in facts if not fact.head.kind])
        fixed = set(variables_of(values + events))
        unlike, limits = [
            tuple([test for test in tests if fixed.issuperset(variables_of((test,)))])
            for tests in (path.constraints, [fact for fact in facts if fact.head.kind])
        ]
        return _Case(values, events, unlike, limits)


class Lemmas:
    """A simplification of clauses. On two sides, a clause keeps the runs in which either obeys."""

    def __init__(self, formulas: Formulas) -> None:
        self._formulas = formulas
        self._words = formulas.words
        outline = formulas.translation.outline
        self._sides = len(outline.codes)
        problem = outline.problem
        self._lemmas = [
            _Lemma(claim, formulas)
            for claim in (*problem.restrictions, *problem.lemmas, *problem.inductive)
            if (self._sides == 1 and claim not in problem.inductive) or self._suits(claim)
        ]
        if self._lemmas:
            formulas.translation.rules.append(self._applied)

    def _suits(self, claim: Correspondence) -> bool:
        """For two sides, or for an induction."""
        return all(
            isinstance(p, Happened) and not (p.at and self._sides > 1) for p in claim.premises
        )

    def _applied(self, clause: Clause) -> list[Clause] | None:
        events: _Events = {}
        for fact in clause.hypotheses:
            if fact.head is self._words.earlier or fact.head is self._formulas.implied:
                events.setdefault(fact.args[0].head, []).append(fact)
        for lemma in self._lemmas:
            if lemma.is_inductive and clause.conclusion.head.kind == GOAL:
                continue
            for sides in self._instances(lemma, clause, events):
                if not self._is_evident(lemma.cases, sides, clause, events):
                    cases = [(case, row) for row in sides for case in lemma.cases]
                    found = [new for case, row in cases for new in self._under(case, row, clause)]
                    if all(new.key != clause.key for new in found):
                        return found
        return None

    def _instances(self, lemma: _Lemma, clause: Clause, events: _Events) -> list[list[Row]]:
        """For each way to meet the premises, the values of their variables on each side.

        Those are left out of which the conclusion is true whatever the clause says.
        """
        rows: list[Row] = []
        for i in range(len(lemma.premises)):
            rows.append(self._candidates(lemma, i, clause, events))
            if not rows[-1]:
                return []
        key = tuple(rows)
        found = lemma.instances.get(key)
        if found is None:
            ways: list[list[Bindings]] = [[{}] * (1 if lemma.rights else self._sides)]
            for i, facts in enumerate(rows):
                self._words.work += len(ways)
                ways = [more for w in ways for f in facts for more in self._met(lemma, i, w, f)]
            wanted, nothing = lemma.variables, Clause((), (), clause.conclusion)
            plain = [case for case in lemma.cases if not (case.constraints or case.bounds)]
            found = lemma.instances[key] = []
            for way in ways:
                if all(variable in bindings for bindings in way for variable in wanted):
                    sides = [tuple([bindings[v] for v in wanted]) for bindings in way]
                    if not self._is_evident(plain, sides, nothing, {}):
                        found.append(sides)
        return found

    def _candidates(self, lemma: _Lemma, index: int, clause: Clause, events: _Events) -> Row:
        """The events, or the terms that the attacker knows, that may meet a premise."""
        premise = lemma.premises[index]
        if isinstance(premise, Known):
            found = self._formulas.known(clause.hypotheses, premise.phase)
        elif lemma.heads[index] in events:
            found = [
                fact
                for fact in events[lemma.heads[index]]
                if lemma.rights or lemma.takes_implied or fact.head is self._words.earlier
                if not (lemma.is_inductive and _may_be_last(fact, clause.conclusion))
            ]
        else:
            return ()
        return tuple([each for each in found if each.depth <= _DEEPEST])

    def _met(
        self, lemma: _Lemma, index: int, way: list[Bindings], fact: Node
    ) -> list[list[Bindings]]:
        formulas, premise = self._formulas, lemma.premises[index]
        if isinstance(premise, Known):
            return [[bindings] for bindings in formulas.matching(premise.term, fact, way[0])]
        if lemma.rights:  # the two sides share their variables
            return [
                [bindings]
                for some in formulas.matching(premise.term, fact.args[0], way[0])
                for bindings in formulas.matching(lemma.rights[index].term, fact.args[1], some)
            ]
        at = {formulas.variable(premise.at): fact} if premise.at else {}
        ways: list[list[Bindings]] = [[]]
        for side, start in enumerate(way):
            found = formulas.matching(premise.term, fact.args[side], start)
            ways = [[*sides, bindings | at] for sides in ways for bindings in found]
        return ways

    def _is_evident(
        self, cases: list[_Case], sides: list[Row], clause: Clause, events: _Events
    ) -> bool:
        self._words.work += 1
        return any(self._holds(case, row, clause, events) for row in sides for case in cases)

    def _holds(self, case: _Case, values: Row, clause: Clause, events: _Events) -> bool:
        words = self._words
        found = matches(case.values, values, {})
        for event in case.events:
            past = [fact.args[:1] for fact in events.get(event.head, [])]
            found = [more for b in found for term in past for more in matches((event,), term, b)]
        for bindings in found:
            wanted = words.disequalities.under(case.constraints, replacing(bindings))
            if wanted is not None and words.disequalities.imply(clause.constraints, wanted):
                limits = replacing(bindings).apply_all(case.bounds)
                if all(self._is_bounded(clause, limit) for limit in limits):
                    return True
        return False

    def _is_bounded(self, clause: Clause, limit: Node) -> bool:
        numbers = self._formulas.numbers
        return bounds.excludes(numbers, clause, bounds.opposites(numbers, limit))

    def _under(self, case: _Case, values: Row, clause: Clause) -> list[Clause]:
        self._words.tick()
        facts = clause.hypotheses + tuple([self._formulas.implied.of((e,)) for e in case.events])
        facts, notes = facts + case.bounds, clause.notes + case.bounds
        more = Clause(facts, clause.constraints + case.constraints, clause.conclusion, notes)
        return self._words.instances(more, case.values, values)


def _may_be_last(event: Node, conclusion: Node) -> bool:
    """Whether it is the concluded event, or announces the same entry in the same step."""
    return (
        conclusion.head.kind == EVENT
        and event.args[0].args == conclusion.args[0].args
        and (event.args == conclusion.args or event.args[0].head.name.startswith("#"))
    )
