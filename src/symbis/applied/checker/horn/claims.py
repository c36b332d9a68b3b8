"""Checks a claim: its premises are unfolded by the solved clauses until its conclusion is seen."""

import heapq
from collections.abc import Sequence
from itertools import count

from symbis.applied.checker.horn.choices import Choices
from symbis.applied.checker.horn.clauses import (
    ATTACKER,
    BEFORE,
    EARLIER,
    EVENT,
    GOAL,
    KNEW,
    Clause,
    Index,
    is_open,
)
from symbis.applied.checker.horn.conclusions import Answer, Formulas, Reading
from symbis.applied.checker.horn.constraints import unlike
from symbis.applied.checker.horn.evaluation import start
from symbis.applied.checker.horn.lemmas import Lemmas
from symbis.applied.checker.horn.premises import Premises
from symbis.applied.checker.horn.terms import Images, Node, Term, parts, top, variables
from symbis.applied.language.problem import (
    FALSE,
    Conclusion,
    Correspondence,
    Happened,
    Known,
    Nested,
    Timed,
    conclusion_parts,
)

_MOST_ROUNDS = 6  # of unfolding an event that came earlier


def needs(claim: Correspondence, is_given: bool = False) -> Choices:
    """What the clauses must say, to prove `claim` or to apply it."""
    premises = [part for part in claim.premises if isinstance(part, Happened)]
    inner = conclusion_parts(claim.conclusion)
    past = [part for part in inner if isinstance(part, Happened)]
    tests = [part for part in inner if isinstance(part, Timed)]
    exact = {test.right for test in tests} | {t.left for t in tests if t.sign in ("=", "<>")}
    later = [part.event for part in inner if isinstance(part, Nested)]
    later += [fact for fact in past if fact.at in exact]
    counted = [fact for fact in premises + past if fact.injective] + later
    counted += [fact for fact in premises + past * is_given if fact.at]
    assumed = past + [fact for fact in premises if is_given or fact.at]
    concluded = past if is_given else premises + later
    knows = any(isinstance(part, Known) for part in (claim.premises if is_given else inner))
    names = [
        frozenset([f.term.symbol.name for f in facts]) for facts in (concluded, assumed, counted)
    ]
    return Choices(names[0], names[1], names[2], knows=knows)


class Claim:
    """A goal clause concludes `goal(owner, values of the variables...)`.

    The owner is the occurrences of the premises that injectivity tells apart.
    """

    def __init__(
        self,
        formulas: Formulas,
        solved: Premises,
        claim: Correspondence,
        lemmas: Sequence[Correspondence],
    ) -> None:
        self._formulas, self._words, self._solved = formulas, formulas.words, solved
        self._claim, inner = claim, conclusion_parts(claim.conclusion)
        self._order = any(isinstance(part, Timed | Nested) for part in inner)
        asked = [*inner, *[premise for lemma in lemmas for premise in lemma.premises]]
        secrets = parts([formulas.term(fact.term) for fact in asked if isinstance(fact, Known)])
        self._secrets = {top(term) for term in secrets}
        self._lemmas = Lemmas(formulas, lemmas, self._order)
        needed = formulas.variables(*inner)
        self._asked = [v for v in formulas.variables(*claim.premises) if v in needed]
        self._uses: list[tuple[Happened, Clause]] = []
        self._has_choice, self._direction = False, 1
        self._goals = count()

    def holds(self) -> bool:
        formulas, words, premises = self._formulas, self._words, self._claim.premises
        own: Images = {variable: variable for variable in formulas.variables(*premises)}
        goals = []
        for path, row in formulas.evaluated(start(words), tuple([p.term for p in premises]), own):
            if row is None:
                continue
            values, owner = dict(own), list[Term]()
            for premise, term in zip(premises, row, strict=True):
                if isinstance(premise, Known):
                    phase = formulas.phase(premise)
                    fact, stamp = [words.fact(kind, phase, (term,)) for kind in (ATTACKER, KNEW)]
                else:
                    args = (term, next(words.fresh))
                    fact, stamp = [words.fact(kind, 0, args) for kind in (EVENT, EARLIER)]
                    owner += args[1:] if premise.injective else ()
                path = path.assuming(fact, stamp)
                if premise.at:
                    values[formulas.term(premise.at)] = stamp
                    path = path.assuming(*self._by(stamp, fact))
            goals += path.concluding(self._goal(owner, [values[v] for v in self._asked]))
        conclusion = self._claim.conclusion
        if self._follows(goals, conclusion, _MOST_ROUNDS):
            return True
        # An injective fact takes the first event that will do, which may be another's only one.
        may_retry, self._uses, self._direction = self._has_choice, [], -1
        return may_retry and self._follows(goals, conclusion, _MOST_ROUNDS)

    def _by(self, stamp: Node, fact: Node) -> list[Node]:
        """`fact` is derivable by the moment of `stamp`, which is marked as being unfolded."""
        return [self._words.fact(BEFORE, 0, (each, stamp)) for each in (fact, stamp)]

    def _goal(self, owner: Sequence[Term], values: Sequence[Term]) -> Node:
        row = self._words.head("row", len(owner)).of(*owner)
        return self._words.fact(GOAL, 0, (row, *values))

    def _follows(self, goals: list[Clause], conclusion: Conclusion, rounds: int) -> bool:
        """Whether each instance of `goals` whose hypotheses are derivable meets `conclusion`."""
        words, kept = self._words, Index([])
        queue: list[tuple[int, int, Clause]] = []

        def push(clauses: list[Clause]) -> None:
            for simple in [each for clause in clauses for each in self._formulas.settled(clause)]:
                for own in words.renamed(self._trimmed(simple), 0):
                    size = sum([fact.size for fact in own.hypotheses]) + own.conclusion.size
                    heapq.heappush(queue, (size, next(self._goals), own))

        push(goals)
        while queue:
            words.budget.tick()
            clause = heapq.heappop(queue)[-1]
            if self._solved.is_hopeless(clause) or kept.subsumes(words, clause):
                continue
            reading = Reading(self._formulas, clause)
            values: Images = dict(zip(self._asked, clause.conclusion.args[1:], strict=False))
            answers = list(reading.answers([(conclusion, None)], Answer(values)))[
                :: self._direction
            ]
            self._has_choice |= len(answers) > 1
            if any(not answer.uses for answer in answers):
                pass
            elif (cases := self._lemmas.cases(clause)) is not None:
                push(cases)
                continue  # or it would subsume its own cases
            elif (at := self._selected(clause)) is not None:
                for premise in self._solved.of(clause.hypotheses[at]):
                    push(words.resolvents(clause, at, premise))
            elif not any(self._is_injective(clause, answer) for answer in answers):
                fuller = self._unfolded(clause, reading.later) if rounds else None
                if not fuller and (cases := reading.split()) is not None:
                    push(cases)
                    continue
                implied = [s for s in reading.stamps if isinstance(s.args[-1], int)]
                fuller = fuller or (self._unfolded(clause, implied) if rounds else None)
                # More hypotheses make a derivation larger, so nothing kept here may subsume it.
                if not (fuller and self._follows([fuller], conclusion, rounds - 1)):
                    return False
            kept.add(clause)
        return True

    def _unfolded(self, clause: Clause, stamps: list[Node]) -> Clause | None:
        """An event that has happened is derivable by its moment, if it gets clauses."""
        for stamp in stamps:
            if stamp.head.kind == EARLIER and self._formulas.translation.concludes(stamp.args[0]):
                event = self._words.fact(EVENT, 0, stamp.args)
                order, mark = self._by(stamp, event)
                if mark not in clause.hypotheses:
                    facts = (event, *[order] * self._order, mark, *clause.hypotheses)
                    return Clause(facts, clause.constraints, clause.conclusion)
        return None

    def _selected(self, clause: Clause) -> int | None:
        """Any choice is sound. This one puts off what may loop, or what the attacker can build."""
        costs = []
        for at, fact in enumerate(clause.hypotheses):
            if not is_open(fact):
                loops = any(not all(map(is_open, c.hypotheses)) for c in self._solved.of(fact))
                rules = self._solved.hopeful(fact)
                built = fact.head.kind == ATTACKER and any(map(_is_constructor, rules))
                costs.append((loops and fact.head.kind != EVENT, built, len(rules), -fact.size, at))
        return min(costs)[-1] if costs else None

    def _is_injective(self, clause: Clause, answer: Answer) -> bool:
        """No run has two owners that take one event for one fact of the conclusion."""
        words, owner, registered = self._words, clause.conclusion.args[0], len(self._uses)
        for fact, stamp in answer.uses:
            use = Clause(clause.hypotheses, clause.constraints, self._goal((), (stamp, owner)))
            self._uses += [(fact, apart) for apart in words.renamed(use)]
            for other in [each for alike, each in self._uses if alike is fact]:
                _, theirs, rival = other.conclusion.args
                if (differ := unlike((owner,), (rival,))) is None:
                    continue
                constraints = clause.constraints + other.constraints + differ
                goal = self._goal((owner, rival), ())
                both = Clause(clause.hypotheses + other.hypotheses, constraints, goal)
                if not self._follows(words.instances(both, (stamp,), (theirs,)), FALSE, 0):
                    del self._uses[registered:]
                    return False
        return True

    def _is_asked(self, term: Term) -> bool:
        return bool(self._secrets) and (
            None in self._secrets or top(term) in {None, *self._secrets}
        )

    def _trimmed(self, clause: Clause) -> Clause:
        """Without what nothing else needs. To assume less is sound."""
        facts = [h for h in clause.hypotheses if h.head.kind != KNEW or self._is_asked(h.args[0])]
        inputs = [h for h in facts if h.head.kind == ATTACKER and is_open(h)]
        others = [h for h in facts if h not in inputs and h.head.kind != BEFORE]
        live = set(variables([clause.conclusion, *others]))
        facts = [h for h in facts if h not in inputs or h.args[0] in live]
        about = {*facts, *clause.conclusion.args}
        facts = [h for h in facts if h.head.kind != BEFORE or h.args[0] in about]
        constraints = [
            c
            for c in clause.constraints
            if all(v < 0 or v in live for v in variables(c.left + c.right))
        ]
        return Clause(tuple(facts), tuple(constraints), clause.conclusion)


def _is_constructor(rule: Clause) -> bool:
    term = rule.conclusion.args[0]
    return isinstance(term, Node) and 1 < term.size == 1 + len(variables((term,)))
