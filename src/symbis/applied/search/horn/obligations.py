"""Has Z3 confirm the decisions that a proof by clauses rests on, before the proof counts."""

from collections.abc import Callable, Iterable, Iterator

from symbis.applied.language.problem import (
    AllOf,
    AnyOf,
    AtLeast,
    Compared,
    Conclusion,
    Happened,
    Nested,
    Timed,
)
from symbis.applied.search.horn.arithmetic import Arithmetic
from symbis.applied.search.horn.clauses import ATTACKER, Clause, Vocabulary
from symbis.applied.search.horn.disequalities import sides
from symbis.applied.search.horn.formulas import Formulas
from symbis.applied.search.horn.moments import Moments
from symbis.applied.search.horn.nodes import Bindings, Head, Node, Row, instance
from symbis.applied.search.horn.statements import Equal, Formula, Joined, Script, Statement, Unlike
from symbis.smt.prover import Refuter
from symbis.support.budget import Disproved, SolverGaveUp
from symbis.support.records import NamedTuple


class Met(NamedTuple):
    """`clause` meets `conclusion`, whose first `variables` have the values that it concludes.

    The `witnesses` are for the others. What injectivity or nesting asks more of an earlier event
    has been shown of those in `followed`. The comparisons that it needs are in `used`.
    """

    clause: Clause
    variables: Row
    conclusion: Conclusion
    witnesses: Bindings
    followed: tuple[tuple[Conclusion, Node], ...]
    used: tuple[Conclusion, ...]


class Obligations:
    """Those of one set of clauses. A clause may serve any proof, so each proof answers for all."""

    def __init__(self, refuter: Refuter, words: Vocabulary, numbers: Arithmetic | None) -> None:
        self._refuter = refuter
        self._words = words
        self._numbers = numbers
        self._rewritten: list[tuple[Clause, list[Clause]]] = []
        self._confirmed: set[Statement] = set()

    def watched(
        self, rule: Callable[[Clause], list[Clause] | None]
    ) -> Callable[[Clause], list[Clause] | None]:
        """The same simplification. That of numbers leaves a record of what it did."""
        if self._numbers is None or rule != self._numbers.simplified:
            return rule

        def recorded(clause: Clause) -> list[Clause] | None:
            cases = rule(clause)
            if cases is not None:
                self._rewritten.append((clause, cases))
            return cases

        return recorded

    def discharge(self, goals: Iterable[Statement] = ()) -> None:
        """Raises `Disproved` unless Z3 answers `unsat` on each, so that no other proof is tried."""
        for statement in (*self._of_disequalities(), *self._of_numbers(), *goals):
            if statement not in self._confirmed:
                self._words.budget.check()
                try:
                    self._refuter.refute(statement.claim, Script(statement, self._numbers).text)
                except SolverGaveUp as error:
                    raise Disproved(str(error)) from error
                self._confirmed.add(statement)
        self._rewritten.clear()
        self._words.disequalities.forget()

    def _of_disequalities(self) -> Iterator[Statement]:
        decided = self._words.disequalities
        for (left, right), solved in decided.solutions.items():
            given = Unlike(left, right)
            if solved is None and left != right:
                yield Statement("no messages meet a disequality", (given,), Joined("or", ()))
            elif solved is not None and _needs_equations(left, right):
                parts = _unlike(solved)
                if parts and parts != (given,):
                    claim = "a disequality implies its solved form"
                    yield Statement(claim, (given,), Joined("and", parts))
                if given not in parts:
                    yield Statement("a disequality follows from its solved form", parts, given)
        for known, wanted in decided.implications:
            claim = "the constraints of a clause imply another"
            yield Statement(claim, _unlike(known), Unlike(*sides(wanted)))

    def _of_numbers(self) -> Iterator[Statement]:
        for clause, cases in self._rewritten:
            assert self._numbers is not None
            own, rest = _comparisons(self._numbers, clause)
            premises = [*own, *_unlike(clause.constraints), *self._counted(rest)]
            ways = []
            for case in cases:
                left, changed = _comparisons(self._numbers, case)
                pairs = zip(rest, changed, strict=True)
                same = [pair for s, t in pairs for pair in zip(s.args, t.args, strict=True)]
                ways.append(Joined("and", (*left, *[Equal(s, t) for s, t in same if s is not t])))
            claim = "the comparisons of a clause imply what replaces them"
            yield Statement(claim, tuple(premises), Joined("or", tuple(ways)))

    def _counted(self, facts: list[Node]) -> Iterator[Formula]:
        """The attacker can count, so it tells a number from all else. This is taken as given."""
        assert self._numbers is not None
        for fact in facts[:-1]:
            if fact.head.kind == ATTACKER and fact.args[0] is not fact.args[-1]:
                neither = tuple([self._numbers.no_number.of((side,)) for side in fact.args])
                yield Joined("or", (Joined("and", neither), Equal(*fact.args)))


class Conclusions:
    """The goal clauses of one claim that were found to meet it, and what each says to Z3."""

    def __init__(self, formulas: Formulas) -> None:
        self.met: list[Met] = []
        self._numbers = formulas.translation.runner.evaluator.arithmetic
        self._words = formulas.words
        self._term = formulas.term
        self._moments = Moments(formulas)
        self._happened = Head("happened")
        self._marks: dict[Conclusion, Head] = {}

    def statements(self) -> Iterator[Statement]:
        for clause, variables, conclusion, witnesses, followed, used in self.met:
            values = witnesses | dict(zip(variables, clause.conclusion.args, strict=False))
            events: set[Head] = set()
            wanted = self._formula(conclusion, values, events)
            earlier = [h.args[0] for h in clause.hypotheses if h.head is self._words.earlier]
            known: list[Formula] = [self._happened.of((e,)) for e in earlier if e.head in events]
            known += [self._mark(part).of(fact.args[:1]) for part, fact in followed]
            if wanted not in known:
                premises = (*known, *_unlike(clause.constraints))
                yield Statement("a goal clause meets its conclusion", premises, wanted)
            for test in [part for part in used if isinstance(part, AtLeast)]:
                yield self._bounded(clause, test, values)
            for order in [part for part in used if isinstance(part, Timed)]:
                yield self._timed(clause, order, values, any(order is p for p, _ in followed))

    def _timed(self, clause: Clause, test: Timed, values: Bindings, is_followed: bool) -> Statement:
        left, right = [values[self._term(moment)] for moment in (test.left, test.right)]
        premises = [*self._moments.premises(clause, left, right), *_unlike(clause.constraints)]
        premises += [self._moments.order(left, "<=", right)] if is_followed else []
        wanted = self._moments.order(left, test.sign, right)
        return Statement("a goal clause meets an order in time", tuple(premises), wanted)

    def _bounded(self, clause: Clause, test: AtLeast, values: Bindings) -> Statement:
        assert self._numbers is not None
        compared = tuple([instance(self._term(side), values) for side in (test.left, test.right)])
        fact = self._numbers.at_least.of(compared)
        premises = (*_comparisons(self._numbers, clause)[0], *_unlike(clause.constraints))
        wanted = fact if test.holds else Joined("not", (fact,))
        return Statement("a goal clause meets a comparison of numbers", premises, wanted)

    def _formula(self, part: Conclusion, values: Bindings, events: set[Head]) -> Formula:
        if isinstance(part, AllOf | AnyOf):
            parts = tuple([self._formula(each, values, events) for each in part.parts])
            return Joined("and" if isinstance(part, AllOf) else "or", parts)
        if isinstance(part, Compared):
            left, right = [instance(self._term(side), values) for side in (part.left, part.right)]
            return Equal(left, right) if part.equal else Unlike((left,), (right,))
        assert isinstance(part, (Happened, Nested))
        fact = part if isinstance(part, Happened) else part.event
        event = instance(self._term(fact.term), values)
        events.add(event.head)
        more = [*[fact] * fact.injective, *[part] * isinstance(part, Nested)]
        facts = tuple([head.of((event,)) for head in (self._happened, *map(self._mark, more))])
        return Joined("and", facts) if more else facts[0]

    def _mark(self, part: Conclusion) -> Head:
        return self._marks.setdefault(part, Head("nested" if isinstance(part, Nested) else "own"))


def _comparisons(numbers: Arithmetic, clause: Clause) -> tuple[list[Node], list[Node]]:
    """Those of `clause`, and its other facts."""
    heads, facts = (numbers.at_least, numbers.no_number), (*clause.hypotheses, clause.conclusion)
    return [f for f in facts if f.head in heads], [f for f in facts if f.head not in heads]


def _unlike(constraints: Row) -> tuple[Formula, ...]:
    return tuple([Unlike(*sides(constraint)) for constraint in constraints])


def _needs_equations(left: Row, right: Row) -> bool:
    """Whether two terms with a permutative head face each other, and no free symbols clash."""
    todo, seen, found = list(zip(left, right, strict=True)), set(), False
    for s, t in todo:
        if s is not t and s.rank < 0 and t.rank < 0 and (s, t) not in seen:
            seen.add((s, t))
            if s.head is not t.head:
                return False
            found = found or bool(s.head.swaps)
            todo += () if s.head.swaps else zip(s.args, t.args, strict=True)
    return found
