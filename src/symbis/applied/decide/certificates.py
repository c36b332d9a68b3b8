"""Makes the certificate of a proof by Horn clauses. Nothing here is trusted.

The prover saturates once more, from the starting clauses that the checker makes.
"""

import weakref
from collections.abc import Iterator
from contextlib import suppress
from enum import Enum, auto
from typing import Any

from symbis.applied.checker.horn import clauses as theirs
from symbis.applied.checker.horn import terms
from symbis.applied.checker.horn.certificate import Shared, Start, Subject, given_to, subject_of
from symbis.applied.checker.horn.claims import needs
from symbis.applied.checker.horn.known import check_claim
from symbis.applied.checker.horn.stored import MOST_ITEMS, MOST_PARTS, TYPE, VERSION
from symbis.applied.checker.horn.translation import Choices
from symbis.applied.decide.scheduling import Method
from symbis.applied.language.alignment import aligned
from symbis.applied.language.problem import Correspondence
from symbis.applied.language.process import Process
from symbis.applied.language.questions import NOTHING, Context, Question, Reachability
from symbis.applied.search.horn import clauses as ours
from symbis.applied.search.horn.disequalities import sides
from symbis.applied.search.horn.nodes import WILD, Head, Node, Row
from symbis.applied.search.horn.saturation import Saturation
from symbis.evidence.rejection import Rejected
from symbis.results import Certificate, Result
from symbis.support.budget import Budget
from symbis.support.records import replace
from symbis.syntax.model import Model
from symbis.terms.expression import PRIMITIVES

_LEAST_TICKS = 500_000  # for one saturation, which otherwise gets a multiple of those spent
_MULTIPLE = 3
_MOST_CROSSINGS = 8  # and doublings, each of which is tried alone
_KINDS = {
    theirs.ATTACKER: ours.ATTACKER,
    theirs.MESSAGE: ours.MESSAGE,
    theirs.INPUT: ours.INPUT,
    theirs.TABLE: ours.TABLE,
    theirs.EARLIER: ours.BLOCKING,
    theirs.TAKEN: ours.BLOCKING,
}
_Data = dict[str, Any]


class _Failure(Enum):
    BAD = auto()
    UNFINISHED = auto()


_Outcomes = dict[tuple[Subject, Choices], _Data | _Failure]
# The claims about one process share a budget, and so their saturations.
_MADE: weakref.WeakKeyDictionary[Budget, _Outcomes] = weakref.WeakKeyDictionary()


def with_certificate(model: Model[Context, Question], result: Result, budget: Budget) -> Result:
    if result.method != Method.HORN.value:
        return result
    question = model.queries[result.query - 1]._question
    subject, shared = subject_of(model._context, question, result), Shared.of(budget)
    ticks, made = max(_LEAST_TICKS, _MULTIPLE * budget.ticks), _MADE.setdefault(budget, {})
    coarse = Choices()
    if isinstance(question, Reachability):
        assumed, lemmas = given_to(question)
        coarse = needs(_claims(model, question.process) + lemmas, assumed + lemmas)
    outcome: _Data | _Failure = _Failure.UNFINISHED
    needs_laws = subject.sides == 2 and not result.sessions and aligned(subject.problem, budget)
    for choices in _refinements(shared, subject, coarse, bool(needs_laws)):
        start = shared.start(subject, choices)
        if (subject, choices) not in made:
            made[subject, choices] = _saturated(start, budget, ticks)
        if not isinstance(outcome := made[subject, choices], _Failure):
            proof = shared.proof(subject, outcome)
            if not isinstance(question, Reachability) or proof.meets(question):
                return replace(result, certificate=Certificate(TYPE, VERSION, outcome))
    if outcome is _Failure.UNFINISHED:
        return replace(result, uncertified="the checker's clauses did not saturate")
    if lacking := "the laws of replication" if needs_laws else _lacking(question, start):
        return replace(
            result, uncertified=f"the proof needs more of {lacking} than the checker knows"
        )
    raise Rejected("the finest of its own clauses do not give the query")


def _lacking(question: Question, start: Start) -> str | None:
    """Where the prover may rightly see more than the checker's clauses say."""
    given, translation = getattr(question, "given", NOTHING), start.translation
    if given.restrictions or any(s.is_usable and not s.claim.obstacle for s in given.lemmas):
        return "lemmas, axioms or restrictions"
    if not translation.theory.heads.keys().isdisjoint(PRIMITIVES):
        return "numbers or predicates"
    return "the ways to pair threads" if translation.rivals else None


def _claims(model: Model[Context, Question], process: Process) -> list[Correspondence]:
    claims = []
    for question in [query._question for query in model.queries]:
        if isinstance(question, Reachability) and question.process is process:
            with suppress(theirs.Unsupported):
                check_claim(question.claim)
                claims.append(question.claim)
    return claims


def _refinements(
    shared: Shared, subject: Subject, coarse: Choices, doubles: bool
) -> Iterator[Choices]:
    """Each is made wherever it applies."""
    for unfolds in (False, True):
        base = coarse._replace(unfolds=unfolds)
        yield base
        translation = shared.start(subject, base).translation
        precise = base._replace(precise=frozenset(translation.branching))
        if doubles:
            points = [*translation.endless][:_MOST_CROSSINGS]
            yield from [base._replace(doubled=frozenset([point])) for point in points]
        yield precise
        if translation.rivals:
            pairings = [frozenset(pair) for pair in translation.rivals][:_MOST_CROSSINGS]
            for choices in (base, precise):
                yield choices._replace(alike=True)
                yield from [choices._replace(crossed=pair) for pair in pairings]
        if subject.sides == 1:
            yield precise._replace(synchronous=frozenset(translation.sending))
        if not translation.has_folded:
            return


def _saturated(start: Start, budget: Budget, ticks: int) -> _Data | _Failure:
    exchange = _Exchange(budget)
    clauses = [c for clause in start.clauses for c in exchange.clause(clause, False)]
    clauses += [c for clause in start.fixed for c in exchange.clause(clause, True)]
    try:
        saturation = Saturation(exchange.words, clauses, [])
        if saturation.advance(budget.ticks + ticks) is not None:
            return _Failure.BAD
    except ours.Unproved:
        return _Failure.UNFINISHED
    if saturation.queue:
        return _Failure.UNFINISHED
    choices = {
        key: value if isinstance(value, bool) else sorted(value)
        for key, value in start.translation.choices._asdict().items()
    }
    return choices | exchange.written([c for c in saturation.store.clauses() if not c.is_fixed])


class _Exchange:
    """From the checker's clauses to the prover's, and from those to the data of a certificate."""

    def __init__(self, budget: Budget) -> None:
        self.words = ours.Vocabulary(budget)
        self._heads: dict[terms.Head, Head] = {}
        self._names: dict[Head, str] = {self.words.bad.head: f"{theirs.BAD} 0/0"}
        self._nodes: dict[terms.Term, Node] = {}
        self._symbols: dict[str, int] = {}
        self._places: dict[Node, int] = {}
        self._texts: list[str] = []

    def clause(self, clause: theirs.Clause, is_fixed: bool) -> list[ours.Clause]:
        constraints: Row = ()
        for left, right in clause.constraints:
            unlike = self.words.disequalities.unlike(self._row(left), self._row(right))
            if unlike is None:
                return []
            constraints += unlike
        whole = ours.Clause(
            self._row(clause.hypotheses), constraints, self._node(clause.conclusion)
        )
        own = self.words.instance(whole, {})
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
                self._nodes[term] = self.words.disequalities.wildcards.at(-1 - term)
            else:
                self._nodes[term] = self.words.fresh.next()
        return self._nodes[term]

    def _head(self, old: terms.Head) -> Head:
        if old.kind == theirs.BAD:
            return self.words.bad.head
        if old not in self._heads:
            keys = old.keys if old.keys < old.arity or old.name.startswith("new") else -1
            new = self._heads[old] = self.words.head(old.name, _KINDS.get(old.kind, 0), keys)
            new.phase, new.is_public, new.is_data = old.phase, old.is_public, old.is_data
            new.swaps = [(self._row(left), self._row(right)) for left, right in old.swaps]
            self._names[new] = old.name
        return self._heads[old]

    def written(self, clauses: list[ours.Clause]) -> _Data:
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
                symbol = self._symbols.setdefault(self._names[term.head], len(self._symbols))
                text = " ".join(map(str, [symbol, *map(self._place, term.args)]))
            self._places[term] = len(self._texts)
            self._texts.append(text)
        return self._places[term]
