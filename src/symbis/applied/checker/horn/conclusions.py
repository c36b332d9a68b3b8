"""What a clause says of the facts and tests of a claim, on all its instances at once.

A fact of a claim is met by a *stamp*, `earlier(E, o)` or `knew(M)`, which also stands for the first
moment at which it is true. A temporal variable has a stamp as its value.
"""

from collections.abc import Iterator
from functools import cached_property

from symbis.applied.checker.horn.clauses import ATTACKER, BEFORE, EARLIER, KNEW, Clause
from symbis.applied.checker.horn.evaluation import Path, Values
from symbis.applied.checker.horn.simplification import simplified
from symbis.applied.checker.horn.terms import (
    Head,
    Images,
    Node,
    Row,
    Term,
    Unifier,
    matches,
    variables,
)
from symbis.applied.checker.horn.translation import Translation
from symbis.applied.language.problem import (
    AllOf,
    AnyOf,
    AtLeast,
    Compared,
    Conclusion,
    Happened,
    Known,
    Nested,
    Timed,
    is_restriction,
    terms_in,
)
from symbis.support.records import NamedTuple
from symbis.terms import expression as ex

Test = Compared | AtLeast | Timed
_Asked = tuple[Conclusion, Node | None]  # with the stamp that it must come before


class Answer(NamedTuple):
    values: Images
    uses: tuple[tuple[Happened, Node], ...] = ()  # the events that injective facts take


class Formulas:
    """The expressions of claims, as terms of one translation."""

    def __init__(self, translation: Translation) -> None:
        self.translation, self.words = translation, translation.words
        self._variables: dict[ex.Identifier, Term] = {}
        self._inside: dict[ex.Expression, list[int]] = {}
        self._terms: dict[ex.Expression, Term] = {}

    def term(self, expression: ex.Expression) -> Term:
        """As written. A term of a run is a normal form, so one that matches it is its value."""
        if expression not in self._terms:
            self._terms[expression] = self.translation.theory.term(expression, self._variables)
        return self._terms[expression]

    def inside(self, expression: ex.Expression) -> list[int]:
        if expression not in self._inside:
            self._inside[expression] = variables([self.term(expression)])
        return self._inside[expression]

    def variables(self, *parts: Conclusion) -> list[int]:
        """Those that they mention themselves, temporal ones too."""
        terms = [term for part in parts for term in terms_in(part)]
        terms += [p.at for p in parts if isinstance(p, Happened | Known) and p.at]
        terms += [moment for p in parts if isinstance(p, Timed) for moment in (p.left, p.right)]
        return [*dict.fromkeys([variable for term in terms for variable in self.inside(term)])]

    def group(self, fact: Happened) -> tuple[Head, Head]:
        return self.words.earlier, self.translation.theory.head(fact.term.symbol)

    def phase(self, fact: Known) -> int:
        phases = self.translation.problem.phases
        return max(p for p in phases if fact.phase is None or p <= fact.phase)

    def evaluated(
        self, path: Path, terms: tuple[ex.Expression, ...], values: Images
    ) -> list[tuple[Path, Row | None]]:
        def lookup(path: Path, identifier: ex.Identifier, _: bool) -> Values:
            return [(path, values[self.term(identifier)])]

        return self.translation.theory.values(path, terms, lookup, True)

    def outcomes(self, path: Path, test: Test, values: Images) -> list[tuple[Path, bool]]:
        """Each instance of `path` lies on one of these, which tells whether `test` holds of it."""
        if isinstance(test, Timed):
            stamps = [values[self.term(moment)] for moment in (test.left, test.right)]
            return [(end, test.holds(sign, 0)) for end, sign in self._orders(path, *stamps)]
        if isinstance(test, AtLeast):
            true = (self.translation.theory.head(ex.TRUE).of(),)
            found = self.evaluated(path, (ex.Application(ex.AT_LEAST, terms_in(test)),), values)
            return [(end, (row == true) is test.holds) for end, row in found]
        ways: list[tuple[Path, bool]] = []
        for middle, row in self.evaluated(path, terms_in(test), values):
            same = [end for end, _ in middle.equal(row[:1], row[1:])] if row else []
            other = middle.unlike(row[:1], [row[1:]]) if row else [middle]
            ways += [(end, test.equal) for end in same] + [(end, not test.equal) for end in other]
        return ways

    def _orders(self, path: Path, one: Term, other: Term) -> list[tuple[Path, int]]:
        """With the sign of the moment of `one` less that of `other`."""
        first, second = [self.words.fact(BEFORE, 0, pair) for pair in ((one, other), (other, one))]
        same, apart = [path.assuming(first, second)], [path]
        if one is other or is_alone(one) or is_alone(other):
            same = [end for end, _ in path.equal((one,), (other,))]
            apart = path.unlike((one,), [(other,)])
        ordered = [
            (end.assuming(h), sign) for end in apart for h, sign in ((first, -1), (second, 1))
        ]
        return [(end, 0) for end in same] + ordered

    def settled(self, clause: Clause) -> list[Clause]:
        """Simplified. Two stamps that each come before the other are one."""
        found = []
        for simple in simplified(self.words, clause):
            reading = Reading(self, simple)
            for one, other in reading.orders:
                is_single = one is not other and (is_alone(one) or is_alone(other))
                if is_single and one in reading.stamps and reading.precedes(other, one):
                    cases = self.words.instances(simple, (one,), (other,))
                    found += [each for case in cases for each in self.settled(case)]
                    break
            else:
                found.append(simple)
        return found


def is_alone(stamp: Term) -> bool:
    """Whether no other stamp has its moment. Hidden events may share one."""
    event = stamp.args[0] if isinstance(stamp, Node) and stamp.head.kind == EARLIER else 0
    return isinstance(event, Node) and not event.head.name.startswith("`#")


class Reading:
    """Of one clause. Beside its answers, it notes what might give more of them."""

    def __init__(self, formulas: Formulas, clause: Clause) -> None:
        self._splits: list[list[Path]] = []  # each covers the instances of the clause
        self.later: list[Node] = []  # the stamps that something was to come before
        self.path = Path(formulas.words, Unifier({}), clause.hypotheses, clause.constraints)
        self.orders = [h.args for h in clause.hypotheses if h.head.kind == BEFORE]
        self._formulas, self._words, self._clause = formulas, formulas.words, clause

    @cached_property
    def stamps(self) -> list[Node]:
        facts = map(self._stamp, self._clause.hypotheses)
        return [f for f in facts if isinstance(f, Node) and f.head.kind in (EARLIER, KNEW)]

    def _stamp(self, fact: Term) -> Term:
        """If the clauses say what it `knew`, all that they give the attacker is so."""
        is_true = self._formulas.translation.choices.knows
        if is_true and isinstance(fact, Node) and fact.head.kind == ATTACKER:
            return self._words.fact(KNEW, fact.head.phase, fact.args)
        return fact

    def precedes(self, stamp: Term, other: Term) -> bool:
        """Whether the moment of `stamp` is no later."""
        past = [other]
        for fact in past:
            more = [self._stamp(one) for one, later in self.orders if later is fact]
            past += [one for one in dict.fromkeys(more) if one not in past]
        if isinstance(stamp, Node) and stamp.head.kind == KNEW:
            return self._is_built(stamp.args[0], _known(past, None))
        return stamp in past

    def _is_built(self, term: Term, known: list[Term]) -> bool:
        self._words.budget.tick()
        forms = term.forms if isinstance(term, Node) and term.head.is_public else []
        return term in known or any(all(self._is_built(a, known) for a in form) for form in forms)

    def answers(self, asked: list[_Asked], start: Answer) -> Iterator[Answer]:
        """The ways in which all that is `asked` holds on every instance of the clause."""
        self._words.budget.tick()
        if not asked:
            yield start
            return
        (part, until), *rest = sorted(asked, key=lambda each: _rank(each[0]))
        match part:
            case AllOf(inside):
                yield from self.answers([(each, until) for each in inside] + rest, start)
            case AnyOf(options):
                for option in options:
                    yield from self.answers([(option, until), *rest], start)
            case Compared() | AtLeast() | Timed():
                for values in self._passed(part, start.values):
                    yield from self.answers(rest, Answer(values, start.uses))
            case Happened() | Known() | Nested():
                fact = part.event if isinstance(part, Nested) else part
                is_timeless = isinstance(fact, Happened) and is_restriction(fact.term.symbol)
                for values, stamp in self.meeting(fact, start.values):
                    if until is None or is_timeless or self.precedes(stamp, until):
                        inner = [(part.conclusion, stamp)] if isinstance(part, Nested) else []
                        self.later += [stamp] if inner else []
                        is_used = isinstance(fact, Happened) and fact.injective
                        uses = ((fact, stamp),) if isinstance(fact, Happened) and is_used else ()
                        yield from self.answers([*inner, *rest], Answer(values, start.uses + uses))

    def meeting(self, fact: Happened | Known, given: Images) -> Iterator[tuple[Images, Node]]:
        """The stamps that meet it, each with the values of its variables."""
        formulas = self._formulas
        value = self._value(fact.term, given)
        if isinstance(fact, Happened):
            stamps = self._clause.groups.get(formulas.group(fact), [])
        else:
            known = _known([*self.stamps], formulas.phase(fact))
            known = [value] if value is not None and self._is_built(value, known) else known
            stamps = [self._words.fact(KNEW, formulas.phase(fact), (term,)) for term in known]
        moment = (formulas.term(fact.at),) if fact.at else ()
        for stamp in stamps:
            same = [given] if stamp.args[0] == value else []
            for found in same or matches((formulas.term(fact.term),), stamp.args[:1], given):
                for values in matches(moment, (stamp,) * len(moment), found):
                    yield values, stamp

    def _value(self, term: ex.Expression, values: Images) -> Term | None:
        """If it has one, and the same on every instance."""
        if not all(variable in values for variable in self._formulas.inside(term)):
            return None
        ways = self._formulas.evaluated(self.path, (term,), values)
        (end, row), *others = ways or [(self.path, None)]
        if others:
            self._splits.append([end for end, _ in ways])
        return row[0] if row and end is self.path else None

    def _passed(self, test: Test, values: Images) -> Iterator[Images]:
        formulas = self._formulas
        if not values.keys() >= set(formulas.variables(test)):
            sides = terms_in(test) if isinstance(test, Compared) and test.equal else ()
            for pattern, other in zip(sides, sides[::-1], strict=True):
                if (value := self._value(other, values)) is not None:
                    yield from matches((formulas.term(pattern),), (value,), values)
            return
        outcomes = formulas.outcomes(self.path, test, values)
        if len(outcomes) > 1 and not isinstance(test, Compared):
            outcomes = [(end, holds) for end, holds in outcomes if self.cases([end])]
        if all(holds for _, holds in outcomes):
            yield values
        elif any(holds for _, holds in outcomes):
            self._splits.append([end for end, _ in outcomes])
            later = values[formulas.term(test.right)] if isinstance(test, Timed) else None
            self.later += [later] if isinstance(later, Node) else []

    def cases(self, paths: list[Path]) -> list[Clause]:
        """The clause on paths that go on from its own."""
        clauses = [each for path in paths for each in path.concluding(self._clause.conclusion)]
        return [case for clause in clauses for case in self._formulas.settled(clause)]

    def are_new(self, cases: list[Clause]) -> bool:
        """Whether each says more than the clause."""
        old = {*self._clause.hypotheses, *self._clause.constraints, self._clause.conclusion}
        return not any(old >= {*c.hypotheses, *c.constraints, c.conclusion} for c in cases)

    def split(self) -> list[Clause] | None:
        """The cases of a test that was asked, and that holds only of some instances."""
        return next(filter(self.are_new, map(self.cases, self._splits)), None)


def _known(facts: list[Term], phase: int | None) -> list[Term]:
    knew = [fact for fact in facts if isinstance(fact, Node) and fact.head.kind == KNEW]
    return [fact.args[0] for fact in knew if phase is None or fact.head.phase <= phase]


def _rank(part: Conclusion) -> int:
    """What gives variables their values comes before what only reads them."""
    if isinstance(part, Compared) and part.equal:
        return 2
    return 4 if isinstance(part, Test) else {AnyOf: 1, Known: 3}.get(type(part), 0)
