"""What the solved clauses can derive."""

from typing import cast

from symbis.applied.checker.horn.clauses import ATTACKER, Clause, Facts, Index, Vocabulary, is_open
from symbis.applied.checker.horn.simplification import data_side, decomposed
from symbis.applied.checker.horn.terms import Images, Node, replaced_all, variables


class Premises:
    def __init__(self, words: Vocabulary, solved: Index) -> None:
        self._words, self._solved = words, solved
        self._needs: dict[Node, dict[Clause, list[Clause]]] = {}
        self._possible: dict[Node, bool] = {}

    def of(self, fact: Node) -> dict[Clause, list[Clause]]:
        """The solved clauses that give an instance of it, each with what it then needs."""
        if fact not in self._needs:
            numbers: Images = {variable: i for i, variable in enumerate(variables((fact,)))}
            (shape,) = cast(Facts, replaced_all((fact,), numbers))
            if shape not in self._needs:
                alone, near = Clause((shape,), (), self._words.bad), self._solved.near(shape)
                found = {rule: self._words.resolvents(alone, 0, rule) for rule in near}
                self._needs[shape] = {rule: needs for rule, needs in found.items() if needs}
            self._needs[fact] = self._needs[shape]
        return self._needs[fact]

    def hopeful(self, fact: Node) -> list[Clause]:
        """Those of them whose needs may be met. This only guides a choice."""
        return [
            rule
            for rule, ways in self.of(fact).items()
            if any(all(map(self._is_possible, decomposed(way.facts))) for way in ways)
        ]

    def is_hopeless(self, clause: Clause) -> bool:
        """Whether no instance of one of its hypotheses is derivable."""
        return not all(map(self._is_possible, clause.facts))

    def _is_possible(self, fact: Node) -> bool:
        """Only what is less than `fact` is looked into, so that this ends."""
        if is_open(fact) or (fact.head.kind == ATTACKER and data_side(fact)):
            return True
        if fact not in self._possible:
            rank = fact.size, fact.head.phase
            self._possible[fact] = any(
                all(
                    self._is_possible(h)
                    for h in decomposed(way.facts)
                    if (h.size, h.head.phase) < rank
                )
                for ways in self.of(fact).values()
                for way in ways
            )
        return self._possible[fact]
