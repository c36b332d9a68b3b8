"""Whether one clause is more general than another, and whether a clause repeats itself."""

from typing import Final

from symbis.applied.search.horn.clauses import ATTACKER, Clause, Vocabulary, is_open
from symbis.applied.search.horn.nodes import Bindings, Node, Row
from symbis.applied.search.horn.unification import replacing

_SMALL: Final = 8  # a larger pattern is matched once, however often it occurs
_MOST_TRIES: Final = 2_000  # to give up only keeps a clause that was not needed


class Matcher:
    """Links the parts of a pattern to those of a term, and takes the links back as it returns."""

    def __init__(self, words: Vocabulary) -> None:
        self._words = words
        self._trail: list[Node] = []
        self._forks: list[Node] = []  # linked to a term with several forms, and not yet matched
        self._tries = 0
        self._work = 0
        self._one_to_one = True
        self._wants_bindings = False
        self._bindings: Bindings = {}

    def subsumes(self, general: Clause, special: Clause) -> bool:
        """Hypotheses map one to one, or a clause could subsume its own resolvent."""
        if len(general.hypotheses) > len(special.hypotheses):
            return False
        self._words.work += 1 + len(general.hypotheses) * len(special.hypotheses) // 256
        for pattern in general.hypotheses:
            if not _is_input(pattern) and not _has_candidate(pattern, special.hypotheses):
                return False
        self._one_to_one, self._wants_bindings = True, False
        return self._maps(general, special)

    def embedding(self, general: Clause, special: Clause) -> Bindings | None:
        """A substitution that takes each part of `general` to one of `special`."""
        self._one_to_one, self._wants_bindings = False, True
        return self._bindings if self._maps(general, special) else None

    def condensed(self, clause: Clause) -> Clause:
        """Without the hypotheses that an instance of the others repeats.

        An earlier event costs no resolution, so it is looked at only once nothing else is left.
        """
        facts = clause.hypotheses
        is_last = False not in [is_open(fact) for fact in facts]
        for i, fact in enumerate(facts):
            is_loose = fact.variables & ~clause.conclusion.variables
            is_due = not is_open(fact) or (is_last and fact.head.kind != ATTACKER)
            if is_loose and is_due and self._repeats(clause, fact):
                rest = Clause(facts[:i] + facts[i + 1 :], clause.constraints, clause.conclusion)
                moved = Clause((fact, *rest.hypotheses), clause.constraints, clause.conclusion)
                bindings = self.embedding(moved, rest)
                if bindings is not None:
                    substitution = replacing(bindings)
                    images = set(substitution.apply_all(facts))
                    rest.hypotheses = tuple([kept for kept in facts if kept in images])
                    rest.notes = substitution.apply_all(self._words.noted(clause).notes)
                    rest.constraints = constraints_within(rest)
                    return rest
        return clause

    def _repeats(self, clause: Clause, fact: Node) -> bool:
        for other in clause.hypotheses:
            if other is not fact and _may_match(fact, other):
                alike = self._match(fact, other)
                for node in self._trail:
                    if node.rank >= 0 and node.variables & clause.conclusion.variables:
                        alike = alike and (node.link is node or bool(self._forks))
                self._undo(0, 0)
                if alike:
                    return True
        return False

    def _maps(self, general: Clause, special: Clause) -> bool:
        self._tries = self._work = 0
        found = self._match(general.conclusion, special.conclusion)
        found = found and self._rest(general, special, 0, 0, 0)
        self._undo(0, 0)
        self._words.work += self._tries // 8 + self._work // 32
        return found

    def _rest(self, general: Clause, special: Clause, done: int, forks: int, used: int) -> bool:
        """`done` hypotheses and so many `forks` are matched. `used` has a bit for each image."""
        linked, forked = len(self._trail), len(self._forks)
        self._tries += 1
        if self._tries > (_MOST_TRIES if self._one_to_one else _MOST_TRIES // 10):
            return False
        if forks < forked:
            pattern = self._forks[forks]
            assert pattern.link is not None
            for form in pattern.link.forms or []:
                fits = self._match_all(pattern.args, form)
                if fits and self._rest(general, special, done, forks + 1, used):
                    return True
                self._undo(linked, forked)
            return False
        if done == len(general.hypotheses):
            return self._constraints_follow(general, special)
        pattern = general.hypotheses[done]
        first = pattern.args[0].link if pattern.args else None
        for i, fact in enumerate(special.hypotheses):
            if fact.head is pattern.head and (first is None or fact.args[0] is first):
                if not _may_match(pattern, fact) or (self._one_to_one and used >> i & 1):
                    continue
                fits = self._match(pattern, fact)
                if fits and self._rest(general, special, done + 1, forks, used | 1 << i):
                    return True
                self._undo(linked, forked)
        return False

    def _constraints_follow(self, general: Clause, special: Clause) -> bool:
        if general.constraints or self._wants_bindings:
            self._bindings = {node: node.link for node in self._trail if node.link is not None}
        if not general.constraints:
            return True
        self._tries += 4 * len(general.constraints)
        disequalities = self._words.disequalities
        substitution, before = replacing(self._bindings), disequalities.work
        wanted = disequalities.under(general.constraints, substitution)
        follows = wanted is not None and disequalities.imply(special.constraints, wanted)
        self._work += 4 * (substitution.work + disequalities.work - before)
        return follows

    def _match(self, pattern: Node, term: Node) -> bool:
        if not pattern.variables:
            return pattern is term
        if pattern.link is not None:
            return pattern.link is term
        if pattern.rank < 0 and (pattern.head is not term.head or pattern.size > term.size):
            return False
        self._work += 1
        forks = pattern.rank < 0 and term.permutes
        if pattern.rank >= 0 or forks or pattern.size > _SMALL:
            pattern.link = term
            self._trail.append(pattern)
        if forks:
            self._forks.append(pattern)
            return True
        return self._match_all(pattern.args, term.args)

    def _match_all(self, patterns: Row, terms: Row) -> bool:
        for i in range(len(patterns)):  # noqa: SIM110, see support/recursion.py
            if not self._match(patterns[i], terms[i]):
                return False
        return True

    def _undo(self, linked: int, forked: int) -> None:
        while len(self._trail) > linked:
            self._trail.pop().link = None
        while len(self._forks) > forked:
            self._forks.pop()


def _is_input(fact: Node) -> bool:
    return fact.head.kind == ATTACKER and is_open(fact)


def _may_match(pattern: Node, fact: Node) -> bool:
    if pattern.head is not fact.head or pattern.size > fact.size:
        return False
    if pattern.features & ~fact.features or not (pattern.variables or pattern is fact):
        return False
    return (
        not pattern.args or pattern.args[0].rank >= 0 or pattern.args[0].head is fact.args[0].head
    )


def _has_candidate(pattern: Node, facts: Row) -> bool:
    for fact in facts:  # noqa: SIM110, since a generator would cost more than the test
        if _may_match(pattern, fact):
            return True
    return False


def constraints_within(clause: Clause) -> Row:
    """Without those on a variable that occurs nowhere else, which a fresh name satisfies."""
    if not clause.constraints:
        return ()
    live = clause.variables | 1
    return tuple([part for part in clause.constraints if not part.variables & ~live])
