"""Proves the lemmas of a model, before a proof of a query may rely on them."""

from collections.abc import Iterator
from contextlib import suppress

from symbis.applied.checker.correspondence import confirm_violation
from symbis.applied.checker.restrictions import check_readable
from symbis.applied.checker.witnesses import Vetoed, admitted
from symbis.applied.decide.horn import Alone
from symbis.applied.decide.problems import reductions_of, without_clauses
from symbis.applied.decide.strategy import Effort
from symbis.applied.language.posing import problem_for, unrolled, watching
from symbis.applied.language.problem import UNBOUNDED, Correspondence, Problem, ThreadAttack
from symbis.applied.language.questions import Context, Given, Lemma, Reachability
from symbis.options import Options
from symbis.results import LemmaVerdict, Result
from symbis.support.budget import Budget, Undecided
from symbis.support.records import replace

_SHARE = 0.3  # of the time that is left


class Relying(Alone):
    """Its proofs say which axioms they assume."""

    axioms: tuple[Lemma, ...] = ()

    def results(self, ticks: float, checking: int) -> Iterator[Result | None]:
        lines = list(dict.fromkeys([str(axiom.line) for axiom in self.axioms]))
        which = "axiom on line" if len(lines) == 1 else "axioms on lines"
        for result in super().results(ticks, checking):
            if result is not None and result.verdict == "holds" and lines:
                notes = [f"this assumes the {which} {', '.join(lines)}", result.note]
                yield replace(result, note="; ".join(filter(None, notes)))
            else:
                yield result


class Lemmas:
    def __init__(self, context: Context, given: Given, options: Options, budget: Budget) -> None:
        self._context = context
        self._given = given
        self._options = options
        self._budget = budget
        usable = [lemma for lemma in given.lemmas if lemma.is_usable and not lemma.claim.obstacle]
        self._axioms = tuple([lemma for lemma in usable if lemma.word == "axiom"])
        self._helpful = [lemma for lemma in usable if lemma.word != "axiom"]
        self._verdicts: dict[Lemma, Result] = {}

    def usable(self, sessions: int) -> tuple[Correspondence, ...]:
        """The axioms, and the lemmas that can be proved for so many sessions."""
        self._verdicts.clear()  # they may be for fewer
        self._prove(self._helpful, sessions, Effort.FIRST_PROOF)
        return self._proved()

    def relying(self, prover: Relying) -> Relying:
        prover.axioms = self._axioms
        return prover

    def shown(self, results: list[Result]) -> list[Result]:
        """With the verdicts of the lemmas beside the first. The queries have had their time."""
        stated = [lemma for lemma in self._given.lemmas if lemma.word != "query"]
        lemmas = [lemma for lemma in stated if lemma.word != "axiom" or lemma.claim.obstacle]
        untried = [x for x in lemmas if x not in self._verdicts and not x.claim.obstacle]
        self._prove(untried, self._options.sessions or UNBOUNDED, Effort.UNASKED_BOUND)
        first = results[0]
        verdicts = [
            replace(self._verdicts.get(lemma) or self._blank(lemma), file=first.file, query=number)
            for number, lemma in enumerate(lemmas, 1)
        ]
        pairs = zip(lemmas, verdicts, strict=True)
        shown = tuple([LemmaVerdict(lemma.line, lemma.text, result) for lemma, result in pairs])
        return [replace(first, lemmas=shown), *results[1:]]

    def _blank(self, lemma: Lemma) -> Result:
        return Result("", 0, lemma.word, None, "unknown", reason=lemma.claim.obstacle)

    def _proved(self) -> tuple[Correspondence, ...]:
        holding = [x for x, result in self._verdicts.items() if result.verdict == "holds"]
        proved = [lemma for lemma in self._helpful if lemma in holding]
        return tuple([lemma.claim for lemma in (*self._axioms, *proved)])

    def _prove(self, lemmas: list[Lemma], sessions: int, ticks: int) -> None:
        """Those about one process together, and again for as long as one helps the others.

        What an induction assumes is true only for its own claim, which is therefore proved alone.
        """
        reserve = self._budget.seconds_left * (1 - _SHARE) if self._options.timeout else None
        groups: dict[object, list[Lemma]] = {}
        for lemma in lemmas:
            groups.setdefault(lemma if lemma.is_inductive else lemma.process, []).append(lemma)
        for waiting in groups.values():
            known = None
            while waiting and known != self._proved():
                known = self._proved()
                try:
                    self._round(waiting, sessions, ticks, reserve)
                except Undecided as error:
                    for lemma in waiting:
                        blank = replace(self._blank(lemma), reason=str(error))
                        self._verdicts.setdefault(lemma, blank)
                waiting = [x for x in waiting if self._verdicts[x].verdict == "unknown"]

    def _round(self, lemmas: list[Lemma], sessions: int, ticks: int, reserve: float | None) -> None:
        if reason := without_clauses(self._options):
            raise Undecided(reason)
        question = Reachability(lemmas[0].process, lemmas[0].claim, self._given)
        problem = problem_for(self._context, question, self._options)
        problem = replace(problem, sessions=sessions, lemmas=self._proved())
        if lemmas[0].is_inductive:
            problem = replace(problem, inductive=(lemmas[0].claim,))
        posed = {x.claim: replace(self._blank(x), query=i) for i, x in enumerate(lemmas)}
        prover = Relying(
            watching(problem, posed),
            posed.items(),
            self._confirmed,
            self._budget,
            self._options.dump_smt,
            reductions_of(self._options),
        )
        for result in self.relying(prover).results(ticks, Effort.CHECK):
            if result is not None:
                self._verdicts[lemmas[result.query]] = result
            if reserve is not None and self._budget.seconds_left < reserve:
                break
        for i, lemma in enumerate(lemmas):
            if lemma.claim in prover.prover.open:
                self._verdicts[lemma] = replace(self._blank(lemma), reason=prover.why(i))

    def _confirmed(
        self, posed: Result, claim: object, problem: Problem, attack: ThreadAttack
    ) -> Result | None:
        assert isinstance(claim, Correspondence)
        with suppress(Vetoed):
            check_readable(self._given)
            problem = unrolled(problem, problem.sessions)
            replay = confirm_violation(problem, attack, claim, self._budget)
            return replace(posed, verdict="fails", evidence=admitted(self._context, replay))
        return None
