"""The clauses that are kept, indexed for resolution and for subsumption."""

from typing import Final

from symbis.applied.search.horn.clauses import Clause, Vocabulary
from symbis.applied.search.horn.index import Index, numbers
from symbis.applied.search.horn.nodes import Node
from symbis.applied.search.horn.subsumption import Matcher

_FEW: Final = 8  # so many candidates are tried without a look at a second index


class Store:
    def __init__(self, words: Vocabulary) -> None:
        self.matcher = Matcher(words)
        self.solutions = 0  # how many solved clauses were ever added
        self._words = words
        self._clauses: list[Clause] = []
        self._features: list[int] = []
        self._alive = 0
        self._solved = 0
        self._facts = 0  # those with no hypothesis
        self._fixed = 0
        self._above: dict[Node, list[Clause]] = {}
        self._conclusions = Index()
        self._selected = Index()
        self._largest = Index()  # the first hypothesis of each

    def __len__(self) -> int:
        return self._alive.bit_count()

    def solved(self, fact: Node) -> list[Clause]:
        """Those whose conclusion may unify with `fact`."""
        return self._members(self._conclusions.find(fact, self._solved, True, True))

    def above(self, fact: Node) -> list[Clause]:
        """The solved ones of whose conclusion `fact` may be an instance."""
        found = self._above.get(fact)
        if found is None:
            alike = self._members(self._conclusions.find(fact, self._solved, True, False))
            found = [c for c in alike if not c.conclusion.features & ~fact.features]
            self._above[fact] = found
        return found

    def waiting(self, fact: Node) -> list[Clause]:
        """Those whose selected hypothesis may unify with `fact`."""
        return self._members(self._selected.find(fact, self._alive, True, True))

    def has(self, clause: Clause) -> bool:
        return bool(self._alive >> clause.number & 1)

    def subsumes(self, clause: Clause) -> bool:
        found = self._conclusions.find(clause.conclusion, self._alive & ~self._fixed, True, False)
        if found.bit_count() > _FEW:
            fitting = found & self._facts
            for fact in clause.hypotheses:
                fitting |= self._largest.find(fact, found, True, False)
            found = fitting
        missing = ~_features(clause)
        for number in self._counted(found):
            fits = not self._features[number] & missing
            if fits and self.matcher.subsumes(self._clauses[number], clause):
                return True
        return False

    def add(self, clause: Clause) -> None:
        """It replaces those that it subsumes. A solved clause gives way only to another."""
        features = _features(clause)
        rivals = self._alive & ~self._fixed
        if clause.selected >= 0:
            rivals &= ~self._solved
        if clause.is_fixed:
            rivals = 0
        for number in self._counted(self._conclusions.find(clause.conclusion, rivals, False, True)):
            fits = self._features[number] & features == features
            if fits and self.matcher.subsumes(clause, self._clauses[number]):
                self.remove(self._clauses[number])
        clause.number = len(self._clauses)
        bit = 1 << clause.number
        self._clauses.append(clause)
        self._features.append(features)
        self._alive |= bit
        self._fixed |= bit if clause.is_fixed else 0
        self._conclusions.add(clause.conclusion, bit)
        if clause.hypotheses:
            self._largest.add(clause.hypotheses[0], bit)
        else:
            self._facts |= bit
        if clause.selected >= 0:
            self._selected.add(clause.hypotheses[clause.selected], bit)
        else:
            self._solved |= bit
            self.solutions += 1
            self._above = {}

    def remove(self, clause: Clause) -> None:
        others = ~(1 << clause.number)
        self._alive &= others
        self._solved &= others

    def clauses(self) -> list[Clause]:
        return self._members(self._alive)

    def _members(self, members: int) -> list[Clause]:
        return [self._clauses[number] for number in numbers(members)]

    def _counted(self, members: int) -> list[int]:
        found = numbers(members)
        self._words.work += len(found) // 64
        return found


def _features(clause: Clause) -> int:
    features = 0
    for fact in clause.hypotheses:
        features |= fact.features
    return features | clause.conclusion.features
