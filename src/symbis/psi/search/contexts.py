"""The ways to write two states as one context around smaller pairs of states.

A context is built from `|`, `new` and common components. It never has a prefix over a hole.
"""

from collections import Counter
from collections.abc import Iterator, Sequence
from typing import TypeAlias

from symbis.psi.language.problem import LEFT, RIGHT
from symbis.psi.language.process import Agent, Replication, inside, reachable
from symbis.psi.search.structure import Structural, components, is_replication, joined
from symbis.psi.search.transitions import State
from symbis.support.records import NamedTuple
from symbis.support.walks import on_cycles
from symbis.symbolic.terms import Scope, Sort, Term, leaves_of

Sides: TypeAlias = Sequence[list[State]]  # the components of the left state, and of the right


class Cut(NamedTuple):
    """The pairs in the holes. `bound` gives a private name for each that the context restricts.

    It is a cut of `states`, in which those names are open. If it is a chain, it has two `links`.
    """

    holes: tuple[tuple[State, ...], ...]
    bound: dict[Term, Term]
    states: Sequence[State]
    links: tuple["Cut", ...] = ()


class Contexts:
    """If `transitive`, a cut may also chain its holes, which is sound only in the strong game."""

    def __init__(self, semantics: Structural, transitive: bool) -> None:
        self._semantics = semantics
        self._terms = semantics.signature.terms
        self._transitive = transitive
        self._endless: dict[Agent, bool] = {}

    def cuts(self, states: Sequence[State], before: Sequence[State]) -> Iterator[Cut]:
        """Every cut is sound, whatever `before` is. Best are the states one move earlier."""
        yield from self._cuts(states, before, {})
        if self._transitive and not any(term.private for state in before for term in state.terms):
            yield from self._rewritings(states, before)
        openings = [self._opening(state) for state in states]
        bound: dict[Term, Term] = {
            name: self._terms.name(name.sort, Scope.PRIVATE, ("bound", name.serial))
            for opening in openings
            for name in opening.values()
        }
        if bound:
            opened = list(map(self._semantics.substitute, states, openings))
            yield from self._cuts(opened, before, bound)

    def common(self, cut: Cut) -> list[State]:
        """The components of its context. A side that lacks one can unfold it."""
        left, right = [
            self._shapes([cut.states[side]]) - self._shapes([hole[side] for hole in cut.holes])
            for side in (LEFT, RIGHT)
        ]
        return [*(left | right).elements()]

    def _shapes(self, states: list[State]) -> Counter[State]:
        return Counter([self._semantics.shape(c) for state in states for c in components(state)])

    def _rewritings(self, states: Sequence[State], before: Sequence[State]) -> Iterator[Cut]:
        """If `P` is like `Q`, then `P | R` is like whatever `Q | R` is like."""
        for side, other in ((LEFT, RIGHT), (RIGHT, LEFT)):
            rest = Counter(components(states[side]))
            rest.subtract(components(before[side]))
            if before[other].width < before[side].width and min(rest.values()) >= 0:
                smaller = list(states)
                smaller[side] = self._state([*rest.elements()], [before[other]])
                ends = {side: states[side], other: smaller[side]}
                first = Cut((tuple(before),), {}, (ends[LEFT], ends[RIGHT]))
                for then in self._cuts(smaller, before, {}):
                    links = (first, then) if side == LEFT else (then, first)
                    yield Cut(first.holes + then.holes, {}, states, links)

    def _opening(self, state: State) -> dict[Term, Term]:
        """Pairs the private names of the threads that never end, by order of occurrence."""
        threads = [thread for thread in state.threads if self._is_endless(thread.agent)]
        threads.sort(key=is_replication, reverse=True)
        counts: Counter[Sort] = Counter()
        opening: dict[Term, Term] = {}
        for name in leaves_of([arg for thread in threads for arg in thread.args]):
            if name.private:
                counts[name.sort] += 1
                label = ("bound", counts[name.sort])
                opening[name] = self._terms.name(name.sort, Scope.OPENED, label)
        return opening

    def _cuts(
        self, states: Sequence[State], before: Sequence[State], bound: dict[Term, Term]
    ) -> Iterator[Cut]:
        left, right = sides = list(map(components, states))
        rest = [self._unmatched(left, right), self._unmatched(right, left)]
        endless, ending = zip(*map(self._by_end, sides), strict=True)
        kept = [
            endless[side] + self._unmatched(ending[side], sides[1 - side]) for side in (LEFT, RIGHT)
        ]
        groupings: list[Sequence[Sides]] = [[rest], [kept]]
        for parted in (map(_by_age, rest, before), map(self._by_end, rest)):
            groupings.append(list(zip(*parted, strict=True)))
        lasting = [list(filter(_is_idempotent, side)) for side in sides]
        nothing: Sides = [[], []]
        for shared in (nothing, lasting):
            for groups in groupings:
                holes = [tuple(map(self._state, group, shared)) for group in groups if any(group)]
                yield Cut(tuple([hole for hole in holes if hole[0] != hole[1]]), bound, states)

    def _state(self, own: list[State], shared: list[State]) -> State:
        return self._semantics.normal(joined(own + shared), {})

    def _unmatched(self, own: list[State], other: list[State]) -> list[State]:
        """Without what the other side has too, or can unfold from a replication."""
        semantics = self._semantics
        replications = [t for c in other if _is_idempotent(c) for t in c.threads]
        offered = {shape for thread in replications for shape in semantics.offers(thread)}
        spare = Counter(map(semantics.shape, other))
        rest = []
        for component in own:
            shape = semantics.shape(component)
            spare[shape] -= 1
            if spare[shape] < 0 and shape not in offered:
                rest.append(component)
        return rest

    def _by_end(self, side: list[State]) -> tuple[list[State], list[State]]:
        endless = [c for c in side if any(self._is_endless(agent) for agent, _ in c.threads)]
        return endless, [component for component in side if component not in endless]

    def _is_endless(self, agent: Agent) -> bool:
        if agent not in self._endless:
            found = any(isinstance(a, Replication) and a.copies is None for a in reachable([agent]))
            self._endless[agent] = found or bool(on_cycles([agent], inside))
        return self._endless[agent]


def _by_age(side: list[State], before: State) -> tuple[list[State], list[State]]:
    """The components whose agents were there `before`, and those that the move made."""
    spare = Counter([agent for agent, _ in before.threads])
    old, new = [], []
    for component in sorted(side, key=lambda c: not set(c.threads) <= set(before.threads)):
        agents = Counter([agent for agent, _ in component.threads])
        if agents <= spare and (component.threads or set(component.frame) <= set(before.frame)):
            spare -= agents
            old.append(component)
        else:
            new.append(component)
    return old, new


def _is_idempotent(component: State) -> bool:
    """A replication or a fact, with no private name: two of it behave as one."""
    public = not any(term.private for term in component.terms)
    return public and all(map(is_replication, component.threads))
