"""Splits a clause by what is true of every run that counts: a restriction, an axiom or a lemma."""

from collections.abc import Iterator, Sequence
from itertools import product
from typing import cast

from symbis.applied.checker.horn.clauses import BEFORE, EARLIER, EVENT, Clause, Facts
from symbis.applied.checker.horn.conclusions import Answer, Formulas, Reading, Test, is_alone
from symbis.applied.checker.horn.evaluation import Path
from symbis.applied.checker.horn.terms import Images, Node, Term, matches
from symbis.applied.language.problem import (
    AllOf,
    AnyOf,
    Compared,
    Conclusion,
    Correspondence,
    Happened,
    Known,
    Nested,
    Timed,
)

_Way = tuple[Happened | Test, ...]  # a conjunction, with its events first
_Met = tuple[tuple[Images, ...], tuple[Node, ...]]  # the values on each side, and the stamps
_LARGEST = 2_000  # no lemma is applied to a larger fact, so that equalities cannot go on for ever


class Lemmas:
    """Their conclusions are weakened to what a clause can say. Only a goal keeps their `order`."""

    def __init__(self, formulas: Formulas, claims: Sequence[Correspondence], order: bool) -> None:
        self._formulas, self._words, self._order = formulas, formulas.words, order
        self._sides = formulas.translation.sides
        for claim in claims:  # so that a certificate may name their symbols
            formulas.variables(*claim.parts)
        self._groups = {
            claim: {formulas.group(p) for p in claim.premises if isinstance(p, Happened)}
            for claim in claims
        }
        self._ways = {
            claim: [self._weakened(claim, way) for way in self._dnf(claim.conclusion)]
            for claim in claims
        }

    def _dnf(self, conclusion: Conclusion) -> list[_Way]:
        self._words.budget.tick()
        match conclusion:
            case AnyOf(options):
                return [way for option in options for way in self._dnf(option)]
            case AllOf(parts):
                return [sum(ways, ()) for ways in product(*map(self._dnf, parts))]
            case Nested(event, inner):
                return self._dnf(AllOf((event, inner)))
            case Known():
                return [()]
        return [(conclusion,)]

    def _weakened(self, claim: Correspondence, way: _Way) -> _Way:
        """Without the tests on a variable that nothing fixes, but for an equation that does so."""
        events = [part for part in way if isinstance(part, Happened) and self._sides == 1]
        premises = (*claim.premises, *(claim.right.premises if claim.right else ()))
        fixed = set(self._formulas.variables(*premises, *events))
        tests = [t for part in way if isinstance(part, Test) for t in self._unordered(claim, part)]
        equations = [test for test in tests if isinstance(test, Compared) and test.equal]
        kept = [t for t in tests if t in equations or fixed >= set(self._formulas.variables(t))]
        return (*events, *kept)

    def _unordered(self, claim: Correspondence, test: Test) -> list[Test]:
        """Different moments have different stamps. An event that the model names has its own."""
        if not isinstance(test, Timed) or (self._order and test.sign in ("<", "<=")):
            return [test]
        dated = [p for p in claim.parts if isinstance(p, Happened | Known) and p.at is test.left]
        is_named = all(isinstance(p, Happened) and p.term.symbol.name[0] != "#" for p in dated)
        if test.sign == "<=" or (test.sign == "=" and not is_named):
            return []
        return [Compared(test.left, test.right, test.sign == "=")]

    def cases(self, clause: Clause) -> list[Clause] | None:
        """By a postponed test, or a lemma whose premises it meets and not yet the conclusion."""
        reading = Reading(self._formulas, clause)
        if (paths := self._formulas.translation.theory.resumed(reading.path)) is not None:
            return reading.cases(paths)
        for claim, ways in self._ways.items():
            if not clause.groups.keys() >= self._groups[claim]:
                continue
            asked = AnyOf(tuple([AllOf(way) for way in ways]))
            for sides, stamps in self._instances(claim, reading, clause.conclusion):
                if any(any(reading.answers([(asked, None)], Answer(values))) for values in sides):
                    continue
                later = [*stamps, *[stamp for _, stamp in reading.orders]] if self._order else []
                later = [s for s in later if all(reading.precedes(each, s) for each in stamps)]
                paths = [
                    path
                    for values, way in product(sides, ways)
                    for path in self._paths(reading.path, way, values, later)
                ]
                if reading.are_new(cases := reading.cases(paths)):
                    return cases
        return None

    def _instances(self, claim: Correspondence, reading: Reading, concluded: Node) -> list[_Met]:
        """An event that a lemma added meets the premises only of one that adds none."""
        adds = any(isinstance(part, Happened) for way in self._ways[claim] for part in way)
        found: list[_Met] = [(({},) * (1 if claim.right else self._sides), ())]
        for i in range(len(claim.premises)):
            found = [
                (more, (*stamps, stamp))
                for sides, stamps in found
                for more, stamp in self._meeting(claim, i, reading, sides)
                if stamp.size <= _LARGEST and not _is_own(stamp, concluded)
                if not (adds and stamp.head.kind == EARLIER and isinstance(stamp.args[1], int))
            ]
        return found

    def _meeting(
        self, claim: Correspondence, i: int, reading: Reading, sides: tuple[Images, ...]
    ) -> Iterator[tuple[tuple[Images, ...], Node]]:
        self._words.budget.tick()
        if self._sides == 1:
            yield from [((v,), stamp) for v, stamp in reading.meeting(claim.premises[i], sides[0])]
            return
        left, right = [
            self._formulas.term(c.premises[i].term) for c in (claim, claim.right or claim)
        ]
        for stamp in reading.stamps:
            if claim.right:  # the two sides share their variables
                ways = [matches((left, right), stamp.args, sides[0])]
            else:
                ways = [matches((left,), (e,), v) for e, v in zip(stamp.args, sides, strict=True)]
            yield from [(more, stamp) for more in product(*ways)]

    def _paths(self, path: Path, way: _Way, given: Images, later: list[Term]) -> list[Path]:
        """On which `way` holds. Its events come before the `later` stamps."""
        formulas, words = self._formulas, self._words
        own: Images = {variable: next(words.fresh) for variable in formulas.variables(*way)}
        found = [(path, own | given)]
        for part in way:
            before, found = found, []
            for start, values in before:
                if not isinstance(part, Happened):
                    outcomes = formulas.outcomes(start, part, values)
                    found += [(end, values) for end, holds in outcomes if holds]
                    continue
                for end, row in formulas.evaluated(start, (part.term,), values):
                    if row:
                        stamp = words.fact(EARLIER, 0, (*row, next(words.fresh)))
                        orders = [words.fact(BEFORE, 0, (stamp, s)) for s in later]
                        moment: Images = {formulas.term(part.at): stamp} if part.at else {}
                        found.append((end.assuming(stamp, *orders), values | moment))
        return [end for end, _ in found]


def _is_own(stamp: Node, concluded: Node) -> bool:
    """Whether it may happen in the very step of the concluded event, which no induction covers."""
    if concluded.head.kind != EVENT or stamp.head.kind != EARLIER:
        return False
    ours, theirs = cast(Facts, (stamp.args[0], concluded.args[0]))
    return ours is theirs or (ours.args == theirs.args and not is_alone(stamp))
