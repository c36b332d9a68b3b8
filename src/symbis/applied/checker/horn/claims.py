"""Checks a claim: its premises are unfolded by the solved clauses until its conclusion is seen."""

import heapq
from collections import Counter
from collections.abc import Iterator, Sequence
from itertools import count, product

from symbis.applied.checker.horn.clauses import (
    ATTACKER,
    EARLIER,
    EVENT,
    GOAL,
    Clause,
    Facts,
    Index,
    Unsupported,
    is_open,
)
from symbis.applied.checker.horn.constraints import Unlike, unlike
from symbis.applied.checker.horn.simplification import simplified
from symbis.applied.checker.horn.terms import Images, Node, Row, Term, matches, replaced, variables
from symbis.applied.checker.horn.translation import Choices, Translation
from symbis.applied.language.problem import (
    FALSE,
    AllOf,
    AnyOf,
    Compared,
    Conclusion,
    Correspondence,
    Happened,
    Known,
    Nested,
    Timed,
    conclusion_parts,
)
from symbis.support.records import NamedTuple
from symbis.terms.expression import Application, Expression, Identifier, parts

_MOST_GOALS = 20_000
_MOST_LEMMAS = 3  # applied one after the other, to one goal


class _Answer(NamedTuple):
    values: Images
    uses: tuple[tuple[Happened, Node], ...] = ()  # the events that injective facts take
    nested: tuple[tuple[Nested, Node], ...] = ()  # what is yet to be shown of earlier events
    dated: tuple[Identifier | None, ...] = ()  # the moments of the events that were found


def needs(claims: Sequence[Correspondence], lemmas: Sequence[Correspondence] = ()) -> Choices:
    """What the clauses must say about events, to prove `claims` and to apply `lemmas`."""
    premises = [p for claim in claims for p in claim.premises if isinstance(p, Happened)]
    inner = [part for claim in claims for part in conclusion_parts(claim.conclusion)]
    past = [part for part in inner if isinstance(part, Happened)]
    nested = [part.event for part in inner if isinstance(part, Nested)]
    counted = [fact for fact in premises + past if fact.injective] + nested
    for lemma in lemmas:
        past += [p for p in lemma.premises if isinstance(p, Happened)]
        premises += [p for p in conclusion_parts(lemma.conclusion) if isinstance(p, Happened)]
    concluded, assumed, told_apart = [
        frozenset([fact.term.symbol.name for fact in facts])
        for facts in (premises + nested, past, counted)
    ]
    return Choices(concluded, assumed, told_apart)


class Claim:
    """A goal clause concludes `goal(owner, context, values of the variables...)`.

    The owner is the occurrences that injectivity tells apart. The context is the hypotheses of the
    clause that asked a nested question. They hold in the run, but need not have come before.
    """

    def __init__(
        self,
        translation: Translation,
        solved: Index,
        claim: Correspondence,
        lemmas: Sequence[Correspondence],
    ) -> None:
        """`lemmas` are true of the runs that count, and have only events as their premises."""
        self._lemmas, self._lemmas_applied = lemmas, 0
        self._translation, self._words = translation, translation.words
        self._solved, self._claim = solved, claim
        self._variables: dict[Identifier, Term] = {}
        self._uses: list[tuple[Happened, Clause]] = []
        self._undecided: list[tuple[Row, Row]] = []
        self._goals = count()
        self._premises: dict[Node, list[Clause]] = {}

    def holds(self) -> bool:
        words, phases = self._words, self._translation.problem.phases
        facts, owner = [], []
        for premise in self._claim.premises:
            term = self._term(premise.term)
            if isinstance(premise, Known):
                phase = max(p for p in phases if premise.phase is None or p <= premise.phase)
                facts.append(words.fact(ATTACKER, phase, (term,)))
            else:
                facts.append(words.fact(EVENT, 0, (term, next(words.fresh))))
                owner += [facts[-1].args[1]] if premise.injective else []
        needed = self._variables_of(self._claim.conclusion)
        asked = tuple([variable for variable in variables(facts) if variable in needed])
        start = Clause(tuple(facts), (), self._goal(self._row(*owner), (), asked))
        return self._follows(start, asked, self._claim.conclusion)

    def _row(self, *terms: Term) -> Node:
        return self._words.head("row", len(terms)).of(*terms)

    def _goal(self, owner: Term, context: Facts, values: Row) -> Node:
        return self._words.fact(GOAL, 0, (owner, self._row(*context), *values))

    def _term(self, expression: Expression) -> Term:
        theory = self._translation.theory
        for part in parts([expression]):
            if isinstance(part, Application) and not theory.is_normal(part):
                raise Unsupported(f"a rule of `{part.symbol.name}` may apply in the claim")
        return theory.term(expression, self._variables)

    def _variables_of(self, conclusion: Conclusion) -> list[int]:
        inner = conclusion_parts(conclusion)
        terms = [part.term for part in inner if isinstance(part, Happened)]
        sides = [side for p in inner if isinstance(p, Compared) for side in (p.left, p.right)]
        return variables([self._term(term) for term in (*terms, *sides)])

    def _follows(self, start: Clause, asked: Row, conclusion: Conclusion) -> bool:
        """Whether every instance of `start` whose hypotheses are derivable meets `conclusion`."""
        words, kept = self._words, Index([])
        queue: list[tuple[int, int, Clause]] = []

        def push(clauses: list[Clause]) -> None:
            for simple in [simple for clause in clauses for simple in simplified(words, clause)]:
                for own in words.renamed(_trimmed(simple), 0):
                    size = sum([fact.size for fact in own.hypotheses]) + own.conclusion.size
                    heapq.heappush(queue, (size, next(self._goals), own))

        push([start])
        while queue:
            _, number, clause = heapq.heappop(queue)
            if number > _MOST_GOALS:
                raise Unsupported("the checker gave up unfolding the premises of the claim")
            if kept.subsumes(words, clause):
                continue
            self._undecided = []
            values = dict(zip(asked, clause.conclusion.args[2:], strict=True))
            answers = list(self._answers(conclusion, _Answer(values), clause))
            if any(not (answer.uses or answer.nested) for answer in answers):
                pass
            elif (at := self._selected(clause)) is not None:
                for premise in self._premises[clause.hypotheses[at]]:
                    push(words.resolvents(clause, at, premise))
            elif self._undecided and not answers:
                left, right = self._undecided[0]
                differ = clause.constraints + (unlike(left, right) or ())
                push([Clause(clause.hypotheses, differ, clause.conclusion)])
                push(words.instances(clause, left, right))
                continue  # or it would subsume its own cases
            elif not any(self._stands(clause, answer) for answer in answers):
                facts = _with_context(clause)
                whole = Clause(facts, clause.constraints, self._goal(self._row(), (), ()))
                is_void = facts != clause.hypotheses and self._follows(whole, (), FALSE)
                if not (is_void or self._by_a_lemma(clause, asked, conclusion)):
                    return False
            kept.add(clause)
        return True

    def _by_a_lemma(self, clause: Clause, asked: Row, conclusion: Conclusion) -> bool:
        """Whether the earlier events meet the premises of one, and each of its cases will do."""
        earlier = [fact.args[0] for fact in clause.hypotheses if fact.head.kind == EARLIER]
        for lemma in self._lemmas if self._lemmas_applied < _MOST_LEMMAS else ():
            patterns = tuple([self._term(premise.term) for premise in lemma.premises])
            for events in product(earlier, repeat=len(patterns)):
                self._words.budget.tick()
                for values in matches(patterns, events, {}):
                    own: Images = {
                        v: next(self._words.fresh) for v in self._variables_of(lemma.conclusion)
                    }
                    cases = self._cases(lemma.conclusion, own | values, clause)
                    registered = len(self._uses)
                    self._lemmas_applied += 1
                    follows = all(self._follows(case, asked, conclusion) for case in cases)
                    self._lemmas_applied -= 1
                    if follows:
                        return True
                    del self._uses[registered:]
        return False

    def _cases(self, conclusion: Conclusion, values: Images, clause: Clause) -> list[Clause]:
        """The instances of `clause` in which it holds. What no clause can say is left out."""
        words, found = self._words, []
        for way in _ways(conclusion):
            facts, constraints = clause.hypotheses, clause.constraints
            equal: tuple[Row, Row] = (), ()
            for part in way:
                if isinstance(part, Happened):
                    event = replaced(self._term(part.term), values)
                    facts += (words.fact(EVENT, 0, (event, next(words.fresh))),)
                    continue
                left, right = [(replaced(self._term(t), values),) for t in (part.left, part.right)]
                if part.equal:
                    equal = equal[0] + left, equal[1] + right
                else:
                    constraints += (Unlike(left, right),)
            found += words.instances(Clause(facts, constraints, clause.conclusion), *equal)
        return found

    def _selected(self, clause: Clause) -> int | None:
        """Any choice is sound. This one puts off what may loop, and fails soonest."""
        costs = []
        for at, fact in enumerate(clause.hypotheses):
            if not is_open(fact):
                if fact not in self._premises:
                    alone = Clause((fact,), (), self._words.bad)
                    near = self._solved.near(fact)
                    self._premises[fact] = [c for c in near if self._words.resolvents(alone, 0, c)]
                premises = self._premises[fact]
                loops = any(not all(map(is_open, c.hypotheses)) for c in premises)
                costs.append((loops and fact.head.kind != EVENT, len(premises), -fact.size, at))
        return min(costs)[-1] if costs else None

    def _stands(self, clause: Clause, answer: _Answer) -> bool:
        registered = len(self._uses)
        if self._is_injective(clause, answer) and self._nested_follow(clause, answer):
            return True
        del self._uses[registered:]
        return False

    def _is_injective(self, clause: Clause, answer: _Answer) -> bool:
        """No run has two owners that take one event for one fact of the conclusion."""
        owner, facts = clause.conclusion.args[0], _with_context(clause)
        for fact, earlier in answer.uses:
            use = Clause(facts, clause.constraints, self._row(earlier, owner))
            self._uses.append((fact, use))
            others = [each for alike, each in self._uses if alike is fact]
            for other in [apart for each in others for apart in self._words.renamed(each)]:
                theirs, rival = other.conclusion.args
                differ = unlike((owner,), (rival,))
                if differ is None:
                    continue
                both = Clause(
                    facts + other.hypotheses,
                    clause.constraints + other.constraints + differ,
                    self._goal(self._row(owner, rival), (), ()),
                )
                shared = self._words.instances(both, (earlier,), (theirs,))
                if not all(self._follows(instance, (), FALSE) for instance in shared):
                    return False
        return True

    def _nested_follow(self, clause: Clause, answer: _Answer) -> bool:
        values = {v: value for v, value in answer.values.items() if isinstance(v, int)}
        own = [v for n, _ in answer.nested for v in self._variables_of(n.conclusion)]
        if any(many > 1 and v not in values for v, many in Counter(own).items()):
            raise Unsupported("two nested conclusions share a variable of their own")
        for nested, earlier in answer.nested:
            injective = nested.event.injective
            owner = self._row(earlier.args[1]) if injective else clause.conclusion.args[0]
            goal = self._goal(owner, _with_context(clause), tuple(values.values()))
            start = Clause((self._words.fact(EVENT, 0, earlier.args),), clause.constraints, goal)
            if not self._follows(start, tuple(values), nested.conclusion):
                return False
        return True

    def _answers(self, conclusion: Conclusion, start: _Answer, clause: Clause) -> Iterator[_Answer]:
        """The ways in which `conclusion` holds on every instance of `clause`."""
        self._words.budget.tick()
        match conclusion:
            case AnyOf(options):
                for option in options:
                    yield from self._answers(option, start, clause)
            case AllOf(all_parts):
                answers = [start]
                for part in sorted(all_parts, key=_comparisons_last):
                    answers = [more for a in answers for more in self._answers(part, a, clause)]
                yield from answers
            case Timed(left):  # `known.py` lets only those through that hold of any earlier event
                yield from [start] if left in start.dated else []
            case Compared():
                for values in self._compared(conclusion, start.values, clause):
                    yield start._replace(values=values)
            case Happened() | Nested():
                fact = conclusion.event if isinstance(conclusion, Nested) else conclusion
                pattern = self._term(fact.term)
                for earlier in [h for h in clause.hypotheses if h.head.kind == EARLIER]:
                    uses = ((fact, earlier),) if fact.injective else ()
                    nested = ((conclusion, earlier),) if isinstance(conclusion, Nested) else ()
                    for values in matches((pattern,), earlier.args[:1], start.values):
                        dated = (*start.dated, fact.at)
                        yield _Answer(values, start.uses + uses, start.nested + nested, dated)

    def _compared(self, test: Compared, values: Images, clause: Clause) -> Iterator[Images]:
        patterns = [self._term(test.left), self._term(test.right)]
        closed = [all(v in values for v in variables([side])) for side in patterns]
        sides = [(replaced(side, dict(values)),) for side in patterns]
        if test.equal and any(closed):
            yield from matches((patterns[closed[0]],), sides[not closed[0]], values)
        elif all(closed) and (differ := unlike(*sides)) is not None:
            if self._words.disequalities.imply(clause.constraints, differ):
                yield values
            else:
                self._undecided.append((sides[0], sides[1]))


def _ways(conclusion: Conclusion) -> list[tuple[Happened | Compared, ...]]:
    """In disjunctive normal form, perhaps weakened."""
    match conclusion:
        case AnyOf(options):
            return [way for option in options for way in _ways(option)]
        case AllOf(all_parts):
            return [sum(ways, ()) for ways in product(*map(_ways, all_parts))]
        case Happened() | Compared():
            return [(conclusion,)]
    return [(conclusion.event,)] if isinstance(conclusion, Nested) else [()]


def _with_context(clause: Clause) -> Facts:
    context = clause.conclusion.args[1]
    assert isinstance(context, Node)
    return clause.hypotheses + tuple([fact for fact in context.args if isinstance(fact, Node)])


def _trimmed(clause: Clause) -> Clause:
    """Without the inputs and constraints that nothing else needs. To assume less is sound."""
    inputs = [h for h in clause.hypotheses if h.head.kind == ATTACKER and is_open(h)]
    live = set(variables([clause.conclusion, *[h for h in clause.hypotheses if h not in inputs]]))
    facts = [h for h in clause.hypotheses if h not in inputs or h.args[0] in live]
    constraints = [
        c
        for c in clause.constraints
        if all(v < 0 or v in live for v in variables(c.left + c.right))
    ]
    return Clause(tuple(facts), tuple(constraints), clause.conclusion)


def _comparisons_last(conclusion: Conclusion) -> int:
    tests = [part for part in conclusion_parts(conclusion) if isinstance(part, Compared)]
    is_timed = any(isinstance(part, Timed) for part in conclusion_parts(conclusion))
    return max([1 if test.equal else 2 for test in tests], default=int(is_timed))
