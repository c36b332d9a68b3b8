"""The ways in which the conclusion of a claim holds on every instance of a clause."""

from symbis.applied.language.problem import (
    FALSE,
    AllOf,
    AnyOf,
    AtLeast,
    Compared,
    Conclusion,
    Happened,
    Known,
    Nested,
    Timed,
    conclusion_parts,
    terms_in,
)
from symbis.applied.search.horn import bounds
from symbis.applied.search.horn.clauses import ATTACKER, Clause
from symbis.applied.search.horn.formulas import Formulas, can_build
from symbis.applied.search.horn.nodes import Bindings, Node, Row, instance, matches
from symbis.support.records import NamedTuple
from symbis.terms.expression import symbols


class Answer(NamedTuple):
    """A temporal variable is bound to its fact."""

    bindings: Bindings
    uses: tuple[tuple[Happened, Node], ...] = ()  # the events that injective facts take
    nested: tuple[tuple[Nested | Timed, Node], ...] = ()  # what is yet to show of earlier events
    met: tuple[Conclusion, ...] = ()  # the facts and tests that it relies on


class Answers:
    def __init__(self, formulas: Formulas, clause: Clause) -> None:
        self.undecided: list[tuple[Row, Row]] = []  # a case split on one of these might give more
        self.unbounded: list[list[Node]] = []  # or one on the facts of one of these
        self._formulas = formulas
        self._words = formulas.words
        self._clause = clause

    def of(self, conclusion: Conclusion, start: Answer) -> list[Answer]:
        self._words.budget.tick()
        start = start._replace(met=(*start.met, conclusion))
        match conclusion:
            case AnyOf(options):
                return [answer for option in options for answer in self.of(option, start)]
            case AllOf(parts):
                answers = [start]
                for part in sorted(parts, key=_tests_last):
                    answers = [more for answer in answers for more in self.of(part, answer)]
                return answers
            case Compared():
                return [start._replace(bindings=b) for b in self._compared(conclusion, start)]
            case Known():
                return [start._replace(bindings=b) for b in self._known(conclusion, start)]
            case AtLeast():
                return [start] if self._is_bounded(conclusion, start.bindings) else []
            case Timed():
                return self._timed(conclusion, start)
        return self._happened(conclusion, start)

    def _happened(self, asked: Happened | Nested, start: Answer) -> list[Answer]:
        """An event that a lemma implies has no occurrence, so it cannot be counted."""
        formulas, fact = self._formulas, asked if isinstance(asked, Happened) else asked.event
        heads = [self._words.earlier, *[formulas.implied] * (fact is asked and not fact.injective)]
        answers = []
        for earlier in [h for h in self._clause.hypotheses if h.head in heads]:
            uses = start.uses + (((fact, earlier),) if fact.injective else ())
            nested = start.nested + (((asked, earlier),) if isinstance(asked, Nested) else ())
            for bindings in formulas.matching(fact.term, earlier.args[0], start.bindings):
                answers += [
                    Answer(b, uses, nested, start.met) for b in self._at(fact, earlier, bindings)
                ]
        return answers

    def _at(self, fact: Happened | Known, value: Node, bindings: Bindings) -> list[Bindings]:
        moment = (self._formulas.variable(fact.at),) if fact.at else ()
        return matches(moment, (value,), bindings)

    def _known(self, fact: Known, start: Answer) -> list[Bindings]:
        formulas, found = self._formulas, []
        known = formulas.known(self._clause.hypotheses, fact.phase)
        ways = [
            (term, bindings)
            for term in known
            for bindings in formulas.matching(fact.term, term, start.bindings)
        ]
        for variant in formulas.variants((fact.term,)):
            for bindings in formulas.fitting(variant, start.bindings):
                term = instance(variant.terms[0], bindings)
                ways += [(term, bindings)] if term not in known and can_build(term, known) else []
        for term, bindings in ways:
            found += self._at(fact, self._words.predicate(ATTACKER).of((term,)), bindings)
        return found

    def _compared(self, test: Compared, start: Answer) -> list[Bindings]:
        formulas, found = self._formulas, []
        for variant in formulas.variants((test.left, test.right)):
            for bindings in formulas.fitting(variant, start.bindings, whole=False):
                left, right = [instance(pattern, bindings) for pattern in variant.terms]
                closed = [not side.variables & 1 for side in (left, right)]
                normal = [formulas.is_normal(pattern, bindings) for pattern in variant.terms]
                ways = []
                if not test.equal:
                    ways = [bindings] * (all(closed + normal) and self._differ((left,), (right,)))
                elif all(closed):
                    ways = [bindings] * (left is right)
                elif closed[0] and normal[0]:
                    ways = matches(variant.terms[1:], (left,), bindings)
                elif closed[1] and normal[1]:
                    ways = matches(variant.terms[:1], (right,), bindings)
                found += [whole for way in ways for whole in formulas.fitting(variant, way)]
        return found

    def _is_bounded(self, test: AtLeast, bindings: Bindings) -> bool:
        formulas, numbers = self._formulas, self._formulas.numbers
        variant, *others = formulas.variants(terms_in(test))
        left, right = [instance(pattern, bindings) for pattern in variant.terms]
        if others or (left.variables | right.variables) & 1:
            return False
        meeting, breaking = [
            bounds.ways(numbers, left, right, h) for h in (test.holds, not test.holds)
        ]
        if bounds.excludes(numbers, self._clause, breaking):
            return True
        if not bounds.excludes(numbers, self._clause, meeting):
            self.unbounded.append(meeting + breaking)
        return False

    def _differ(self, left: Row, right: Row) -> bool:
        disequalities = self._words.disequalities
        unlike = disequalities.unlike(left, right)
        if unlike is not None and disequalities.imply(self._clause.constraints, unlike):
            return True
        self.undecided += [] if unlike is None else [(left, right)]
        return False

    def _timed(self, test: Timed, start: Answer) -> list[Answer]:
        left, right = [
            start.bindings.get(self._formulas.variable(t)) for t in (test.left, test.right)
        ]
        if left is None or right is None:
            return []
        same = len(left.args) == 2 and left.args == right.args
        if test.sign == "=" or same:
            return [start] if same and "=" in test.sign else []
        if test.sign != "<=" and ATTACKER not in (left.head.kind, right.head.kind):
            width = min(len(left.args), len(right.args))
            if not self._differ(left.args[:width], right.args[:width]):
                return []
        if test.sign == "<>" or self._is_no_later(left, right):
            return [start]
        is_past = right.head is self._words.earlier
        return [start._replace(nested=(*start.nested, (test, right)))] if is_past else []

    def _is_no_later(self, fact: Node, premise: Node) -> bool:
        words, formulas = self._words, self._formulas
        if premise.head is words.earlier:
            premise = words.event.of(premise.args)
        orders = [h.args for h in self._clause.hypotheses if h.head is formulas.no_later]
        past = [earlier for earlier, later in orders if later is premise]
        if fact.head.kind == ATTACKER:
            return can_build(fact.args[0], formulas.known(past, None))
        return (words.earlier.of(fact.args) if fact.head is words.event else fact) in past


def for_solver(formulas: Formulas, part: Conclusion, answer: Answer) -> Conclusion:
    """What needs knowledge, rewriting or a statement of its own is told as `answer` found it."""
    if isinstance(part, (AllOf, AnyOf)):
        return type(part)(tuple([for_solver(formulas, each, answer) for each in part.parts]))
    functions = formulas.translation.functions.theory.functions
    used = symbols(terms_in(part.event if isinstance(part, Nested) else part))
    if isinstance(part, (Known, Timed, AtLeast)) or any(functions[symbol].rules for symbol in used):
        return AllOf(()) if part in answer.met else FALSE
    return part


def _tests_last(conclusion: Conclusion) -> int:
    """What binds variables comes before what only reads them."""
    return max([_rank(part) for part in conclusion_parts(conclusion)])


def _rank(part: Conclusion) -> int:
    if isinstance(part, Compared):
        return 1 if part.equal else 3
    return 2 if isinstance(part, Known) else 4 if isinstance(part, (Timed, AtLeast)) else 0
