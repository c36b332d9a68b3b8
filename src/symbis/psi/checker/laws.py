"""States up to the laws of replication, for certificates. docs/psi-method.md argues each law."""

from collections import Counter
from collections.abc import Collection, Hashable, Iterable
from itertools import permutations

from symbis.psi.checker.conditions import Conditions, Values
from symbis.psi.checker.open_machine import OpenMachine, Parts
from symbis.psi.language.certificates import REPLICATED
from symbis.psi.language.problem import Bisimilarity
from symbis.psi.language.process import TRUE, Agent, Call, Case, Parallel, Replication, Restriction
from symbis.symbolic.terms import Scope, Term, leaves_of
from symbis.symbolic.triples import BAG, Tree

_MOST_PERMUTED = 5  # private names of one component; a copy with more may go unnoticed


class LawfulMachine(OpenMachine):
    def __init__(self, conditions: Conditions, question: Bisimilarity) -> None:
        super().__init__(conditions, question)
        for i, agent in enumerate(self._numbers):
            self._agents[REPLICATED, i] = Replication(agent.place, agent, None)
        self._idle: dict[Tree, set[Hashable]] = {}

    def load(self, agent: Agent, values: Values) -> Parts:
        if isinstance(agent, Replication) and agent.copies is None and self._sessions is None:
            return self._replicated(agent.then, values)
        return super().load(agent, values)

    def _replicated(self, agent: Agent, values: Values) -> Parts:
        """`!(P | Q)` and `!(P + Q)` are `!P | !Q`, `!!P` is `!P`, and an unused `new` goes."""
        self._logic.budget.tick()
        match agent:
            case Call(definition=definition, args=args):
                given = self._conditions.terms(args, values)
                values = dict(zip(definition.parameters, given, strict=True))
                return self._replicated(definition.body, values)
            case Replication(copies=0):
                return ()
            case Parallel() | Replication():
                pass
            case Case() if all(condition is TRUE for condition, _ in agent.branches):
                pass
            case Restriction() if agent.name not in agent.then.variables:
                pass
            case _:
                terms = tuple([values[name] for name in agent.variables])
                return (Tree((REPLICATED, self._numbers[agent]), terms),)
        return tuple([tree for part in agent.parts for tree in self._replicated(part, values)])

    def state(self, parts: Parts) -> Tree:
        return super().state(self._absorbed(parts))

    def _absorbed(self, parts: Parts) -> Parts:
        """`P | !P` and `!P | !P` are `!P`. A copy shares the private names that `!P` holds."""
        for bang in dict.fromkeys([part for part in parts if part.label[0] == REPLICATED]):
            held, idle = _private([bang]), self._copies(bang)
            groups = _components(parts, held)
            rest = [p for g in groups if self._shape(g, _private(g, held)) not in idle for p in g]
            if len(rest) + 1 < len(parts):
                return self._absorbed((bang, *rest))
        return parts

    def _copies(self, bang: Tree) -> set[Hashable]:
        """Its own shape, and those of the components of a copy."""
        if bang not in self._idle:
            [body], held = self._agents[bang.label].parts, _private([bang])
            values = dict(zip(body.variables, bang.terms, strict=True))
            copy = self._absorbed(self.load(body, values))
            self._idle[bang] = set()
            for group in [[bang], *_components(copy, held)]:
                names = _private(group, held)
                orders = permutations(names) if len(names) <= _MOST_PERMUTED else [names]
                self._idle[bang].update([self._shape(group, order) for order in orders])
        return self._idle[bang]

    def _shape(self, group: list[Tree], own: Iterable[Term]) -> Hashable:
        """Equal only for components that are equal up to their `own` private names."""
        terms = self._logic.terms
        self._logic.budget.tick()
        renaming: dict[Term, Term] = {
            name: terms.name(name.sort, Scope.PRIVATE, ("shape", i)) for i, name in enumerate(own)
        }
        renamed = Tree(BAG, (), tuple(group)).mapped(lambda term: terms.substitute(term, renaming))
        return frozenset(Counter(renamed.parts).items())


def _private(parts: Iterable[Tree], held: Collection[Term] = ()) -> list[Term]:
    leaves = leaves_of([term for part in parts for term in part.terms])
    return [leaf for leaf in leaves if leaf.private and leaf not in held]


def _components(parts: Parts, held: Collection[Term]) -> list[list[Tree]]:
    """The smallest groups that share no private name but those `held`."""
    names, users = [_private([part], held) for part in parts], dict[Term, list[int]]()
    for i, own in enumerate(names):
        for name in own:
            users.setdefault(name, []).append(i)
    groups, seen = [], set[int]()
    for first in range(len(parts)):
        todo, group = [first], []
        for i in todo:
            if i not in seen:
                seen.add(i)
                group.append(parts[i])
                todo += [j for name in names[i] for j in users.pop(name, ())]
        groups += [group] if group else []
    return groups
