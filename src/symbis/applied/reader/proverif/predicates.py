"""Lowers each use of a predicate to a private destructor, whose rules its clauses unfold to."""

from symbis.applied.language.process import Place
from symbis.applied.reader.proverif import core
from symbis.applied.reader.proverif.builtins import SECOND, UNCATCH, apply
from symbis.applied.reader.proverif.constructs import EQUALS
from symbis.applied.reader.proverif.environment import Environment, Kind, Site
from symbis.applied.reader.proverif.messages import MessageChecker, variables_of
from symbis.applied.reader.rewriting import Temporary
from symbis.support.records import NamedTuple
from symbis.syntax.trees import Node, Token, Tree, children, labelled, listed
from symbis.terms.expression import (
    AT_LEAST,
    CAUGHT,
    FAILED,
    FALSE,
    IS_NAT,
    SETTLED,
    SUCCESSOR,
    TRUE,
    ZERO,
    Application,
    Expression,
    Identifier,
    Role,
    Symbol,
    open_value,
    parts,
)
from symbis.terms.unfolding import Case, HornClause, Unfolding

_WAYS = Symbol("#ways", 1, Role.CONSTRUCTOR, public=False)  # a table of the numbers of solutions
_X, _Y = Identifier("x"), Identifier("y")
_BUILT_IN = [
    HornClause(apply(EQUALS, _X, _X)),
    HornClause(apply(IS_NAT, apply(ZERO))),
    HornClause(apply(IS_NAT, apply(SUCCESSOR, _X)), (apply(IS_NAT, _X),)),
    HornClause(apply(AT_LEAST, _X, apply(ZERO)), (apply(IS_NAT, _X),)),
    HornClause(
        apply(AT_LEAST, *[apply(SUCCESSOR, v) for v in (_X, _Y)]), (apply(AT_LEAST, _X, _Y),)
    ),
]


class _Use(NamedTuple):
    destructor: Symbol
    goal: Application
    inputs: list[Identifier]
    outputs: list[Identifier]
    place: Place


class Predicates:
    """Clauses may follow a use, so the rules are made once the main process has been read."""

    def __init__(self, environment: Environment) -> None:
        self.blocking: set[Symbol] = set()  # no clauses say when these hold
        self.declarations: list[tuple[Site, Tree]] = []  # checked only if there is a use
        self._env = environment
        self._terms = MessageChecker(environment)
        self._uses: list[_Use] = []
        self._tests: dict[tuple[Symbol | None, ...], _Use] = {}  # alike ones share a destructor
        self._done = self._ways = 0

    def test(self, predicate: Symbol, args: tuple[core.Core, ...], word: Token) -> core.Core:
        use, values = self._use(core.Apply(predicate, args), [], word)
        return core.Apply(SETTLED, (core.Apply(use.destructor, tuple(values)),))

    def solve(
        self,
        fact: core.Apply,
        binds: list[Identifier],
        rest: tuple[core.Core, core.Core],
        word: Token,
    ) -> core.Core:
        """`let binds suchthat fact` is a `get` of the number of any solution that applies."""
        use, values = self._use(fact, binds, word)
        way, place = Temporary("way"), use.place
        given = tuple([core.Variable(variable) for variable in (way, *use.inputs)])
        solution = core.Apply(UNCATCH, (core.Apply(use.destructor, given),))
        pattern = core.Pattern(apply(_values(len(binds)), *binds), tuple(binds), {})
        then = core.Let(pattern, core.Apply(SETTLED, (solution,)), rest[0], core.Stop(), place)
        applies = core.Apply(SECOND, (solution, core.Apply(TRUE)))
        result: core.Core
        result = core.Get(
            core.Pattern(apply(_WAYS, way), (way,), {}), applies, then, rest[1], place
        )
        for variable, value in [*zip(use.inputs, values, strict=True)][::-1]:
            result = core.Let(
                core.Pattern(variable, (variable,), {}), value, result, core.Stop(), place
            )
        return result

    def _use(
        self, fact: core.Apply, binds: list[Identifier], word: Token
    ) -> tuple[_Use, list[core.Core]]:
        """The data that is written in `fact` stays in the goal, which helps the unfolding end."""
        inputs: dict[Identifier, core.Core] = {}

        def shape(term: core.Core) -> Expression:
            if isinstance(term, core.Variable) and term.identifier in binds:
                return term.identifier
            if isinstance(term, core.Apply) and term.symbol.role in (Role.CONSTRUCTOR, Role.TUPLE):
                is_data = term.symbol in self._env.data or term.symbol.role is Role.TUPLE
                if is_data or not term.args or core.mentions(term, binds):
                    return apply(term.symbol, *map(shape, term.args))
            if core.mentions(term, binds):
                raise self._env.error(
                    word, "only constructors may stand above what `suchthat` binds"
                )
            inputs[variable := Temporary("argument")] = term
            return variable

        goal = apply(fact.symbol, *map(shape, fact.args))
        outline = tuple([p.symbol if isinstance(p, Application) else None for p in parts([goal])])
        if not binds and outline in self._tests:
            return self._tests[outline], [*inputs.values()]
        name = f"#{fact.symbol.name}{len(self._uses) + 1}"
        destructor = Symbol(name, len(inputs) + bool(binds), Role.DESTRUCTOR, public=False)
        self._uses.append(_Use(destructor, goal, [*inputs], binds, self._env.scope.place(word)))
        if not binds:
            self._tests[outline] = self._uses[-1]
        return self._uses[-1], [*inputs.values()]

    def completed(self, main: core.Core) -> core.Core:
        """Makes the rules of the uses so far. `main` first fills the table that `solve` reads."""
        env, uses = self._env, self._uses[self._done :]
        self._done = len(self._uses)
        clauses = [*_BUILT_IN, *self._clauses()] if uses else []
        opaque = self.blocking | {rule.left.symbol for rule in env.rules if rule.is_equation}
        for use in uses:
            unfolding = Unfolding(clauses, opaque, use.goal, use.inputs, use.outputs)
            reason = f"the clauses of `{use.goal.symbol.name}` do not settle it on every argument"
            if use.outputs:
                self._add_solutions(use, unfolding.solutions(), apply(open_value(reason)))
            else:
                self._add_test(use, unfolding.test(), apply(open_value(reason)))
        for number in range(self._ways):
            entry = core.Apply(_WAYS, (core.Apply(_way(number)),))
            main = core.Record(False, entry, main, self._uses[0].place)
        return main

    def _add_test(self, use: _Use, cases: list[Case], unknown: Expression) -> None:
        priority = 0
        for case, before in zip(cases, [cases[0], *cases], strict=False):
            priority += case[1:] != before[1:]
            result = unknown if case.outputs is None else apply(TRUE if case.holds else FALSE)
            self._env.helpers.add(apply(use.destructor, *case.left), result, priority)

    def _add_solutions(self, use: _Use, ways: list[list[Case]], unknown: Expression) -> None:
        self._ways = max(self._ways, len(ways))
        for number, cases in enumerate(ways or [[Case(tuple(use.inputs), False)]]):
            for priority, (left, holds, outputs) in enumerate(cases):
                value = unknown if outputs is None else apply(_values(len(use.outputs)), *outputs)
                result = apply(CAUGHT, value) if holds else apply(FAILED)
                self._env.helpers.add(
                    apply(use.destructor, apply(_way(number)), *left), result, priority
                )

    def _clauses(self) -> list[HornClause]:
        env, found = self._env, []
        for site, node in self.declarations:
            with env.within(site):
                match labelled(node):
                    case ("hint", word):
                        raise env.error(
                            word, f"a predicate is used, but this `{word}` cannot be read"
                        )
                    case ("elimtrue", _, _, variables, fact):
                        found += self._clause(variables, fact, None, None)
                    case (_, _, *clauses):
                        found += [c for one in clauses for c in self._clause(*children(one)[1:])]
        return found

    def _clause(
        self, variables: Node | None, left: Node, sign: Token | None, right: Node | None
    ) -> list[HornClause]:
        hypotheses: list[Application] = []
        unlike: list[tuple[Expression, Expression]] = []
        with self._env.binding(variables_of(self._env, listed(variables))):
            conclusion = self._fact(left if right is None else right)
            todo = [] if right is None else [left]
            while todo:
                with self._terms.opened(todo.pop()) as node:
                    match labelled(node) if isinstance(node, Tree) else []:
                        case ("both", *both):
                            todo += both[::-1]
                        case ("comparison", one, "<>", other):
                            unlike.append(self._terms.sides(one, other))
                        case ("comparison", one, relation, other):
                            hypotheses.append(self._comparison(one, relation, other))
                        case ("application", "is_nat", args) if len(listed(args)) == 1:
                            hypotheses.append(apply(IS_NAT, self._number(listed(args)[0])))
                        case _:
                            hypotheses.append(self._fact(node))
        # An equivalence only tells ProVerif that no other clause concludes this fact.
        return [HornClause(conclusion, tuple(hypotheses), tuple(unlike))]

    def _fact(self, node: Node) -> Application:
        return self._terms.call(node, Kind.PREDICATE)

    def _number(self, node: Node) -> Expression:
        return self._terms.message(node, self._terms.number(node, "this"))

    def _comparison(self, left: Node, sign: Token, right: Node) -> Application:
        if sign == "=":
            return apply(EQUALS, *self._terms.sides(left, right))
        larger, smaller = map(self._number, (left, right) if ">" in sign else (right, left))
        return apply(AT_LEAST, larger, smaller if "=" in sign else apply(SUCCESSOR, smaller))


def _way(number: int) -> Symbol:
    return Symbol(f"#way{number + 1}", 0, Role.CONSTRUCTOR, public=False)


def _values(width: int) -> Symbol:
    return Symbol("#values", width, Role.CONSTRUCTOR, public=False)
