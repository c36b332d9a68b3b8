"""What the terms of a state mean when assertions are aliases, and what the environment knows.

The names that the environment holds are the axioms of a frame. An input is a recipe over them.
"""

from collections.abc import Mapping

from symbis.attacker.case import Instances
from symbis.attacker.frame import Frame
from symbis.attacker.near_miss import NearMiss, apply_logged, compare
from symbis.attacker.saturation import Saturator
from symbis.attacker.solver import Solver
from symbis.psi.language.rewriting import rewrite_system
from symbis.psi.search.constraints import Constraints
from symbis.psi.search.signature import Signature
from symbis.psi.search.transitions import Semantics, State, Transition
from symbis.smt.prover import Prover
from symbis.support.budget import Undecided
from symbis.support.records import NamedTuple
from symbis.symbolic.formulas import Formula
from symbis.symbolic.stores import Store
from symbis.symbolic.terms import Compound, Name, Scope, Sort, Term
from symbis.terms import term as messages
from symbis.terms.expression import Role, Symbol
from symbis.terms.theory import Pool, Theory

Message = messages.Term  # also a recipe


class Knowledge(NamedTuple):
    """`handles` are the names that the environment holds: free aliases, and then opened names.

    `inputs` gives each input variable its recipe.
    """

    handles: tuple[Term, ...]
    inputs: tuple[tuple[Term, Message], ...]


class Attacker:
    """What the views of one query share."""

    def __init__(self, signature: Signature, dump: str | None) -> None:
        budget = signature.logic.budget
        system = rewrite_system(signature.parameters)
        self.theory = theory = Theory(system)
        self.functions = {symbol.name: theory.functions[symbol] for symbol in system.symbols}
        prover = Prover(theory.constructors, budget, dump)
        self.solver = Solver(theory, prover, Instances(theory), budget)
        self.empty_frame = Frame(Saturator(theory, budget, True))
        self.names: Pool[tuple[str, bool], Message] = Pool(
            lambda key: theory.functions[Symbol(key[0], 0, Role.NAME, public=key[1])].of()
        )


class View(Store):
    """The frame of a state on the generic instance, in which each input is a new name.

    A test that fails there but may pass for other inputs is a near miss, and goes to `misses`.
    """

    def __init__(
        self, attacker: Attacker, semantics: Semantics, state: State, knowledge: Knowledge
    ) -> None:
        super().__init__(semantics.signature.logic, ())
        self.misses: list[NearMiss] = []
        self._attacker = attacker
        self._semantics = semantics
        self._handles = knowledge.handles
        self._recipes: Mapping[Term, Message] = dict(knowledge.inputs)
        self._aliases = {name: term for _, (name, term) in state.frame}
        self._values: dict[Term | Message, Message | None] = {}
        if len(self._aliases) < len(state.frame):
            raise Undecided("an alias is defined twice")

    def frames(self) -> list[Frame]:
        """The frame after each handle, the empty one first."""
        frames = [self._attacker.empty_frame]
        for handle in self._handles:
            frames.append(frames[-1].extend(self.value(handle)))
        return frames

    def value(self, term: Term) -> Message:
        if term not in self._values:
            self._values[term] = None
            self._values[term] = self._evaluate(term)
        value = self._values[term]
        if value is None:
            raise Undecided("an alias is defined in terms of itself")
        return value

    def _evaluate(self, term: Term) -> Message:
        if term in self._aliases:
            return self.value(self._aliases[term])
        if isinstance(term, Compound):
            function = self._attacker.functions[term.function.name]
            return self._apply(function, [self.value(arg) for arg in term.args])
        if not isinstance(term, Name):
            return self.computed(self._recipes[term])
        public = not term.leaves and term not in self._handles
        return self._attacker.names[str(term.label) if public else f"%{term.serial}", public]

    def computed(self, recipe: Message) -> Message:
        """The message that the environment gets from `recipe`."""
        if recipe.head.symbol.role is Role.AXIOM:
            return self.value(self._handles[recipe.head.symbol.index - 1])
        value = self._values.get(recipe) if recipe.args else recipe
        if value is None:
            args = [self.computed(arg) for arg in recipe.args]
            value = self._values[recipe] = self._apply(recipe.head, args)
        return value

    def _apply(self, function: messages.Function, args: list[Message]) -> Message:
        self._logic.budget.tick()
        value = apply_logged(function, tuple(args), self.misses)
        assert value is not None  # a term that no equation rewrites is a message
        return value

    def subject(self, transition: Transition) -> Message:
        return self.value(self._semantics.subject(transition.prefixes[0]))

    def equal(self, left: Term, right: Term) -> Formula:
        same = compare((self.value(left),), (self.value(right),), self.misses)
        return self._logic.constant(same is not None)


class AliasConstraints(Constraints):
    """Conditions are read on the generic instance, and outputs are compared as written."""

    symbolic = False

    def __init__(self, attacker: Attacker, semantics: Semantics, knowledge: Knowledge) -> None:
        super().__init__(semantics)
        self._views: Pool[State, View] = Pool(lambda s: View(attacker, semantics, s, knowledge))
        self._handles = len(knowledge.handles)

    def store(self, state: State) -> View:
        return self._views[state]

    def on_recipe(self, recipe: Message, state: State, transition: Transition) -> Formula:
        view = self.store(state)
        return self._logic.constant(view.subject(transition) is view.computed(recipe))

    def same(self, one: Term, other: Term) -> Formula:
        return self._logic.constant(one is other)

    def opened_name(self, sort: Sort, index: int) -> Name:
        return self._logic.terms.name(sort, Scope.OPENED, self._handles + index)
