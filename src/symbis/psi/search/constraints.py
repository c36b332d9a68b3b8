"""The constraints of transitions (definition 13)."""

from collections.abc import Iterator
from itertools import combinations_with_replacement, product

from symbis.psi.search.transitions import Semantics, State, Transition
from symbis.support.cache import Cache
from symbis.support.records import NamedTuple
from symbis.symbolic.formulas import Formula, Relation
from symbis.symbolic.stores import Fact, Store
from symbis.symbolic.terms import Name, Scope, Sort, Term, Variable


class Subject(NamedTuple):
    """Where `guard` holds, `term` is a channel that the environment can use for the prefix."""

    guard: Formula
    term: Term
    variables: tuple[Variable, ...]


class Message(NamedTuple):
    """Where `guard` holds, an output sends `term`, and `opened` renames its private names."""

    guard: Formula
    term: Term
    opened: dict[Term, Name]

    @property
    def names(self) -> tuple[Name, ...]:
        return tuple(self.opened.values())


class Constraints:
    """For an instance that the solver decides. In a subclass, each constraint is true or false."""

    symbolic = True

    def __init__(self, semantics: Semantics) -> None:
        self.semantics = semantics
        self._signature = semantics.signature
        self._logic = semantics.signature.logic
        self._stores: Cache[tuple[Fact, ...], Store] = Cache(10_000)
        self._guarded: Cache[State, list[tuple[Formula, Transition]]] = Cache(50_000)

    def store(self, state: State) -> Store:
        frame = state.frame
        return self._stores.get(frame) or self._stores.put(frame, self._store(frame))

    def _store(self, frame: tuple[Fact, ...]) -> Store:
        return Store(self._logic, frame)

    def guarded(self, state: State) -> list[tuple[Formula, Transition]]:
        """Each transition in order, with its constraint but for the part on a visible subject."""
        found = self._guarded.get(state)
        if found is None:
            transitions = self.semantics.transitions(state)
            found = self._guarded.put(state, [(self.guard(state, t), t) for t in transitions])
        return found

    def guard(self, state: State, transition: Transition) -> Formula:
        store = self.store(state)
        guard = self._logic.every(self._signature.entails(store, *g) for g in transition.guards)
        if len(transition.prefixes) == 2 and guard is not self._logic.false:
            subjects = map(self.semantics.subject, transition.prefixes)
            guard &= self._signature.same_channel(store, *subjects)
        return guard

    def on_channel(self, state: State, transition: Transition, channel: Term) -> Formula:
        own = self.semantics.subject(transition.prefixes[0])
        return self._signature.same_channel(self.store(state), own, channel)

    def subjects(self, state: State, transition: Transition) -> list[Subject]:
        """The paper's fresh name y, or the prefix's own subject if y can be nothing else."""
        own = self.semantics.subject(transition.prefixes[0])
        y = self._logic.terms.variable(own.sort, ("subject",))
        guard = self.on_channel(state, transition, y)
        if not own.private and guard is self._logic.equal(own, y):
            return [Subject(self._logic.true, own, ())]
        return [Subject(guard, y, (y,))]

    def inputs(self, x: Variable) -> list[Term]:
        """What the environment may send to `x`. The variable itself stands for every term."""
        return [x]

    def same(self, one: Term, other: Term) -> Formula:
        """Where two outputs send the same."""
        return self._logic.equal(one, other)

    def opened_name(self, sort: Sort, index: int) -> Name:
        return self._logic.terms.name(sort, Scope.OPENED, ("new", index))

    def messages(self, transition: Transition) -> Iterator[Message]:
        """Bound names are numbered by first occurrence, so that two outputs can be compared."""
        logic = self._logic
        message = self.semantics.message(transition.prefixes[0])
        for guard, value in logic.cases(message) if message.private else [(logic.true, message)]:
            private = [leaf for leaf in value.leaves if leaf.private]
            opened = {name: self.opened_name(name.sort, i) for i, name in enumerate(private)}
            yield Message(guard, logic.terms.substitute(value, opened), opened)

    def observations(self, state: State) -> Iterator[tuple[Formula, Fact]]:
        """Conditions on public terms, each with where the frame entails it.

        With the environment's assertion they entail all that the frame does, so static
        equivalence (definition 16) needs no others.
        """
        logic = self._logic
        ends: dict[Relation, dict[Term, None]] = {}
        goals: dict[Fact, None] = {}
        for relation, args in state.frame:
            values = [[v for _, v in logic.cases(arg) if not v.private] for arg in args]
            if relation.transitive:
                ends.setdefault(relation, {}).update(dict.fromkeys(values[0] + values[1]))
            else:
                goals.update({Fact(relation, terms): None for terms in product(*values)})
        for relation, terms in ends.items():
            mirrored = combinations_with_replacement(terms, 2)
            pairs = mirrored if relation.symmetric else product(terms, repeat=2)
            goals.update({Fact(relation, pair): None for pair in pairs})
        for goal in goals:
            entailed = self.store(state).entails(goal)
            if entailed is not logic.related(*goal):
                yield entailed & logic.every(map(logic.defined, goal.args)), goal
