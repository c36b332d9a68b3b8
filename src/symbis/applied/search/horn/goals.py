"""Proves a correspondence: each solved clause for its premises must meet its conclusion."""

from collections.abc import Generator, Iterator

from symbis.applied.language.problem import (
    FALSE,
    Conclusion,
    Correspondence,
    Happened,
    Known,
    Nested,
    Timed,
    conclusion_parts,
    terms_in,
)
from symbis.applied.search.horn.answers import Answer, Answers, for_solver
from symbis.applied.search.horn.clauses import ATTACKER, GOAL, Clause, Unproved
from symbis.applied.search.horn.formulas import Formulas
from symbis.applied.search.horn.nodes import Head, Node, Row
from symbis.applied.search.horn.obligations import Conclusions, Met
from symbis.applied.search.horn.paths import Path
from symbis.applied.search.horn.saturation import Agenda, Saturation
from symbis.support.records import NamedTuple

_ROUNDS_OF_IMPLIED = 2  # how often the events that lemmas imply are derived in their turn


class Learnt(Head):
    """In a note: the attacker must compute this term, for premise number `index`."""

    def __init__(self, index: int, phase: int) -> None:
        super().__init__("learnt")
        self.index = index
        self.phase = phase


class _Question(NamedTuple):
    """Its clauses conclude `goal(values of the variables..., owner, context)`.

    The owner is the occurrences that injectivity tells apart. The context is the hypotheses of
    the clause that asked, which need not have come before.
    """

    variables: Row
    conclusion: Conclusion
    rounds: int = _ROUNDS_OF_IMPLIED


class Goal:
    def __init__(self, claim: Correspondence, formulas: Formulas) -> None:
        if claim.obstacle:
            raise Unproved(claim.obstacle)
        self._formulas = formulas
        self._words = words = formulas.words
        self._goal, self._row = words.head("goal", GOAL), words.head("row")
        self.unrolled = 0  # how often it has resolved a hypothesis that feeds a loop
        self._uses: list[tuple[Happened, Clause]] = []
        self.conclusions = Conclusions(formulas)  # for Z3 to confirm
        terms = tuple([premise.term for premise in claim.premises])
        needed = self._variables(claim.conclusion)
        self._shared = tuple([v for v in formulas.variables(terms) if v in needed])
        moments = formulas.variables([premise.at for premise in claim.premises if premise.at])
        self._question = _Question(self._shared + moments, claim.conclusion)
        self._starts = [self._start(claim, *way) for way in formulas.evaluated(Path(words), terms)]

    def _start(self, claim: Correspondence, path: Path, terms: Row) -> Clause:
        words, phases = self._words, self._formulas.translation.outline.problem.phases
        tests = [part for part in claim.parts if isinstance(part, Timed)]
        later = {test.right for test in tests if test.sign in ("<", "<=")}
        owner: list[Node] = []
        moments: list[Node] = []
        for i, (premise, term) in enumerate(zip(claim.premises, terms, strict=True)):
            if isinstance(premise, Known):
                phase = max(p for p in phases if premise.phase is None or p <= premise.phase)
                fact = words.predicate(ATTACKER, phase).of((term,))
                path = path.assuming((fact,), (Learnt(i, phase).of((term,)),))
            else:
                fact = words.event.of((term, words.fresh.next()))
                path = path.assuming((fact,))
                owner += fact.args[1:] if premise.injective else ()
            moments += [fact] if premise.at else []
            if premise.at in later:
                path = path.assuming((self._formulas.no_later.of((fact, fact)),))
        rest = (self._row.of(tuple(owner)), self._row.of())
        return path.concluding(self._goal.of((*self._shared, *moments, *rest)))

    def _variables(self, conclusion: Conclusion) -> Row:
        return self._formulas.variables(
            [t for p in conclusion_parts(conclusion) for t in terms_in(p)]
        )

    def breaches(self, saturation: Saturation) -> Iterator[Clause | None]:
        """The solved clauses that may break the claim, and None after each other clause."""
        self._uses, self.conclusions.met, self.unrolled = [], [], 0
        return self._breaches(saturation, self._question, *self._starts)

    def _breaches(
        self, saturation: Saturation, asked: _Question, *starts: Clause
    ) -> Iterator[Clause | None]:
        words = self._words
        agenda = saturation.agenda()
        for clause in [clause for start in starts for clause in words.instances(start, (), ())]:
            agenda.push(clause)
        while agenda.queue:
            yield None
            if (popped := agenda.pop()) is None:
                continue
            clause, reading = popped, Answers(self._formulas, popped)
            values = dict(zip(asked.variables, clause.conclusion.args, strict=False))
            answers = reading.of(asked.conclusion, Answer(values))
            if plain := [answer for answer in answers if not (answer.uses or answer.nested)]:
                self._rely(clause, asked, plain[0])
                agenda.keep(clause)
            elif clause.selected >= 0:
                agenda.keep(clause)
                fact = clause.hypotheses[clause.selected]
                self.unrolled += saturation.selection.feeds_a_loop(fact)
                for solved in saturation.premises.of(fact):
                    self._resolve(agenda, clause, solved)
            elif not answers and (cases := self._cases(saturation, clause, reading)):
                for case in cases:
                    agenda.push(case)
            elif not answers and asked.rounds and (fuller := self._with_implied(clause)):
                deeper = asked._replace(rounds=asked.rounds - 1)
                yield from self._breaches(saturation, deeper, fuller)
            elif not answers:
                yield from self._in_context(saturation, clause)
            elif found := (yield from self._doubts(saturation, clause, asked, answers)):
                yield from found
            else:
                agenda.keep(clause)

    def _rely(self, clause: Clause, asked: _Question, answer: Answer) -> None:
        earlier, implied = self._words.earlier, self._formulas.implied
        facts = [earlier.of(h.args) if h.head is implied else h for h in clause.hypotheses]
        told = Clause(tuple(facts), clause.constraints, clause.conclusion)
        conclusion = for_solver(self._formulas, asked.conclusion, answer)
        followed = answer.uses + answer.nested
        self.conclusions.met.append(
            Met(told, asked.variables, conclusion, answer.bindings, followed, answer.met)
        )

    def _orders(self, clause: Clause, fact: Node, earlier: Row) -> Row:
        """That the `earlier` facts come no later than the premises that `fact` comes before."""
        order = self._formulas.no_later
        later = [h.args[1] for h in clause.hypotheses if h.head is order and h.args[0] is fact]
        return tuple([order.of((each, premise)) for premise in later for each in earlier])

    def _resolve(self, agenda: Agenda, waiting: Clause, solved: Clause) -> None:
        words, fact = self._words, waiting.hypotheses[waiting.selected]
        premise = words.renamed(solved)
        orders = self._orders(waiting, fact, premise.hypotheses)
        if not orders:
            agenda.resolve(waiting, solved)
            return
        rest = [h for h in waiting.hypotheses if h is not fact]
        joined = Clause(
            (*premise.hypotheses, *rest, *orders),
            premise.constraints + waiting.constraints,
            waiting.conclusion,
            premise.notes + words.noted(waiting).notes,
        )
        for resolvent in words.instances(joined, fact.args, premise.conclusion.args):
            agenda.push(resolvent)

    def _with_implied(self, clause: Clause) -> Clause | None:
        """An event that a lemma implies has happened, so it has a derivation too."""
        words, more = self._words, list[Node]()
        past = [h.args[0] for h in clause.hypotheses if h.head is words.earlier]
        for fact in clause.hypotheses:
            if fact.head is self._formulas.implied and fact.args[0] not in past:
                event = words.event.of((fact.args[0], words.fresh.next()))
                more += [event, *self._orders(clause, fact, (event,))]
        facts, notes = (*clause.hypotheses, *more), words.noted(clause).notes
        return Clause(facts, clause.constraints, clause.conclusion, notes) if more else None

    def _cases(self, saturation: Saturation, clause: Clause, reading: Answers) -> list[Clause]:
        """A split on a test. None if one of its cases is the clause again, and would be lost."""
        words = self._words
        noted = words.noted(clause)
        facts, constraints, goal, notes = *noted.key, noted.notes
        cases = []
        if reading.undecided:
            left, right = reading.undecided[0]
            unlike = words.disequalities.unlike(left, right)
            assert unlike is not None
            cases = [
                Clause(facts, constraints + unlike, goal, notes),
                *words.instances(noted, left, right),
            ]
        elif reading.unbounded:
            cases = [
                Clause((*facts, f), constraints, goal, (*notes, f)) for f in reading.unbounded[0]
            ]
        simple = [each for case in cases for each in saturation.simplifier.simplified(case)]
        return [] if any(_is_same(each, clause) for each in simple) else cases

    def _in_context(self, saturation: Saturation, clause: Clause) -> Iterator[Clause | None]:
        """A breach counts only if the hypotheses that were set aside can hold too."""
        *values, context = clause.conclusion.args
        if not context.args:
            yield clause
            return
        facts, notes = clause.hypotheses + context.args, self._words.noted(clause).notes
        goal = self._goal.of((*values, self._row.of()))
        whole = Clause(facts, clause.constraints, goal, notes)
        yield from self._breaches(saturation, _Question((), FALSE), whole)

    def _doubts(
        self, saturation: Saturation, clause: Clause, asked: _Question, answers: list[Answer]
    ) -> Generator[None, None, list[Clause]]:
        """Nothing if one of the answers stands. Else a breach of each of the first few."""
        found: list[Clause] = []
        for answer in answers:
            registered = len(self._uses)
            doubt = None
            for doubt in self._obligations(saturation, clause, answer):
                if doubt is not None:
                    break
                yield None
            if doubt is None:
                self._rely(clause, asked, answer)
                return []
            del self._uses[registered:]
            found.append(doubt)
        return found

    def _obligations(
        self, saturation: Saturation, clause: Clause, answer: Answer
    ) -> Iterator[Clause | None]:
        words, row = self._words, self._row
        *_, owner, context = clause.conclusion.args
        notes, facts = words.noted(clause).notes, clause.hypotheses + context.args
        for fact, earlier in answer.uses:
            use = Clause(facts, clause.constraints, self._goal.of((earlier, owner)), notes)
            self._uses.append((fact, use))
            for other in [other for alike, other in self._uses if alike is fact]:
                for both in self._sharing(use, words.renamed(other)):
                    yield from self._breaches(saturation, _Question((), FALSE), both)
        inner = [n.conclusion for n, _ in answer.nested if isinstance(n, Nested)]
        own = [variable for conclusion in inner for variable in self._variables(conclusion)]
        own = [variable for variable in own if variable not in answer.bindings]
        if len(own) > len(set(own)):
            raise Unproved("two nested conclusions share a variable of their own")
        for nested, earlier in answer.nested:
            event, bindings = words.event.of(earlier.args), dict(answer.bindings)
            start: Row = (event,)
            mine, conclusion = owner, nested if isinstance(nested, Timed) else nested.conclusion
            if isinstance(nested, Timed):
                start += (self._formulas.no_later.of((event, event)),)
                bindings[self._formulas.variable(nested.right)] = event
            elif nested.event.injective:
                mine = row.of(earlier.args[1:])
            goal = self._goal.of((*bindings.values(), mine, row.of(facts)))
            asked = _Question(tuple(bindings), conclusion)
            yield from self._breaches(
                saturation, asked, Clause(start, clause.constraints, goal, notes)
            )

    def _sharing(self, one: Clause, other: Clause) -> list[Clause]:
        """The instances of both in which different owners take the same event."""
        (event, owner), (theirs, rival) = one.conclusion.args, other.conclusion.args
        unlike = self._words.disequalities.unlike((owner,), (rival,))
        if unlike is None:
            return []
        both = Clause(
            one.hypotheses + other.hypotheses,
            one.constraints + other.constraints + unlike,
            self._goal.of((owner, rival, self._row.of())),
            one.notes + other.notes,
        )
        return self._words.instances(both, (event,), (theirs,))


def _is_same(one: Clause, other: Clause) -> bool:
    alike = {*one.hypotheses, *one.constraints} == {*other.hypotheses, *other.constraints}
    return alike and one.conclusion is other.conclusion
