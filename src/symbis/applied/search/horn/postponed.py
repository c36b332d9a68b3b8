"""The hypotheses that stand for tests not yet made: comparisons, and recursive predicates.

`gives(f(M), b)` says that the predicate test `f(M)` is `b`. To split on its rules at once would
multiply the paths, though a later resolution mostly tells what `M` is.
"""

from symbis.applied.search.horn.clauses import Clause, Vocabulary, live_variables
from symbis.applied.search.horn.functions import Functions
from symbis.applied.search.horn.nodes import Node, Row
from symbis.applied.search.horn.paths import Evaluator, Path, is_open_value
from symbis.applied.search.horn.simplification import Rule
from symbis.terms.expression import SETTLED


class Postponed:
    def __init__(self, evaluator: Evaluator, functions: Functions, words: Vocabulary) -> None:
        self.rules: list[Rule] = [evaluator.arithmetic.simplified] if evaluator.arithmetic else []
        self.rules += [self._simplified] if SETTLED in functions.theory.primitives else []
        self._evaluator = evaluator
        self._functions = functions
        self._words = words
        self._waits: dict[Node, bool] = {}

    def solved(self, notes: Row) -> Row:
        """An instance of the notes of a derivation that passes its tests, if one is found."""
        evaluator, path = self._evaluator, Path(self._words)
        for note in [note for note in notes if note.head is evaluator.tested]:
            ways = [end for end, value in self._outcomes(path, note) if value is note.args[1]]
            path = ways[0] if ways else path
        notes = path.read(tuple([note for note in notes if note.head is not evaluator.tested]))
        return evaluator.arithmetic.solved(notes) if evaluator.arithmetic else notes

    def _outcomes(self, path: Path, fact: Node) -> list[tuple[Path, Node | None]]:
        call = fact.args[0]
        return self._evaluator.rewritten(
            path, self._functions.meanings[call.head], call.args, False
        )

    def _simplified(self, clause: Clause) -> list[Clause] | None:
        own = [fact for fact in clause.hypotheses if fact.head is self._evaluator.gives]
        if len({fact.args[0] for fact in own}) < len(own):  # one test with two results
            return []
        live = live_variables(clause, own) if own else 0
        for fact in own:
            rest = tuple([other for other in clause.hypotheses if other is not fact])
            if not self._must_wait(fact):
                start = Path(self._words, rest, clause.notes, clause.constraints)
                ways = [end for end, value in self._outcomes(start, fact) if value is fact.args[1]]
                return [end.concluding(clause.conclusion) for end in ways]
            if not fact.variables or fact.variables & ~live:  # nothing will tell more of it
                return [Clause(rest, clause.constraints, clause.conclusion, clause.notes)]
        return None

    def _must_wait(self, fact: Node) -> bool:
        if fact not in self._waits:
            outcomes = self._outcomes(Path(self._words), fact)
            self._waits[fact] = any(is_open_value(value) for _, value in outcomes)
        return self._waits[fact]
