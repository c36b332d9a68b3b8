"""Checks and lowers `reduc`, `otherwise` and `equation`."""

from collections.abc import Iterator
from contextlib import contextmanager
from itertools import combinations

from symbis.applied.reader.proverif import core
from symbis.applied.reader.proverif.builtins import apply
from symbis.applied.reader.proverif.environment import Entry, Environment, Kind
from symbis.applied.reader.proverif.messages import MessageChecker, call_of, variables_of
from symbis.applied.reader.proverif.typed import ANY
from symbis.applied.reader.rules import check_disequation, check_equations, closed_rules
from symbis.applied.reader.scope import where
from symbis.support.records import NamedTuple
from symbis.syntax.rules import Origin, Rules, check_convergent
from symbis.syntax.trees import Node, Token, Tree, children, listed
from symbis.terms.convergence import needs_normalising
from symbis.terms.expression import (
    CAUGHT,
    FAILED,
    Application,
    Expression,
    Identifier,
    RewriteRule,
    Role,
    Symbol,
    parts,
    symbols,
)
from symbis.terms.variants import Equations

MAX_LENIENT_ARGUMENTS = 6  # the attacker gets a destructor for each set of them

# What the attacker's use of a destructor gives, where a rule says `fail`. It sees a failure anyway.
_SEEN_FAILURE = Symbol("fail", 0, Role.CONSTRUCTOR)


class _Rule(NamedTuple):
    """None is `fail`. The `lenient` variables may stand for it."""

    args: list[Expression | None]
    result: Expression | None
    lenient: set[Identifier]
    node: Node

    def accepts_failure(self, position: int) -> bool:
        return self.args[position] is None or self.args[position] in self.lenient


class RuleChecker:
    def __init__(self, environment: Environment) -> None:
        self._env = environment
        self._terms = MessageChecker(environment)
        self._disequations: list[tuple[Expression, Expression, Origin]] = []
        self._lenient: list[Rules] = []  # for each destructor that accepts `fail`

    def finish(self) -> None:
        """Once all equations are known."""
        env = self._env
        written = dict(env.rules)
        check_equations(env.rules)
        for disequation in self._disequations:
            check_disequation(*disequation, written)
        for rules in self._lenient:
            for rule in closed_rules(rules, Equations(written)):
                env.helpers.add(rule.left, rule.right, rule.priority)

    @contextmanager
    def _sides(
        self, node: Node, signs: tuple[str, ...] = ("=",)
    ) -> Iterator[tuple[Node, Token, Node, set[Identifier]]]:
        _, declared, body = children(node)
        variables = variables_of(self._env, listed(declared))
        terms = [typed.term for typed in variables.values()]
        lenient = {v.identifier for v in terms if isinstance(v, core.Variable) and v.lenient}
        with self._env.binding(variables), self._terms.opened(body) as inside:
            is_comparison = isinstance(inside, Tree) and inside.data == "comparison"
            if not is_comparison or children(inside)[1] not in signs:
                raise self._env.error(inside, "a rule or an equation has the form `left = right`")
            left, sign, right = children(inside)
            yield left, sign, right, lenient

    def _origin(self, node: Node) -> tuple[str, Origin]:
        return where(self._env.scope.place(node)), Origin(self._env.scope.source, node)

    def destructor(
        self, nodes: list[Node], public: bool, declared: tuple[Token, Entry] | None = None
    ) -> None:
        """`declared` is the header of `fun ... reduc`, whose rules are tried in order."""
        env, terms = self._env, self._terms
        header, rules = declared, []
        for node in nodes:
            with self._sides(node) as (left, _, right, lenient):
                call = call_of(left)
                if call is None:
                    raise env.error(left, "a rule's left side must start with a new destructor")
                if header is None:
                    types = tuple([terms.term(arg).type for arg in call[1]])
                    header = call[0], Entry(Kind.DESTRUCTOR, types, terms.term(right).type)
                    if ANY in (*types, header[1].result):
                        raise env.error(node, "`fail` needs the form `fun f(...): T reduc ...`")
                name, entry = header
                if call[0] != name:
                    raise env.error(left, f"every rule of this declaration must be for `{name}`")
                args = terms.arguments(call[0], entry, call[1])
                result = terms.of_type(right, entry.result, f"the result of `{name}`")
                rules.append(self._rule(node, [*args, result], lenient))
        assert header is not None
        self._define(*header, rules, public, ordered=declared is not None)

    def _rule(self, node: Node, terms: list[core.Core], lenient: set[Identifier]) -> _Rule:
        sides = [None if isinstance(t, core.Stop) else self._terms.message(node, t) for t in terms]
        *args, result = sides
        inner = [arg for side in sides if isinstance(side, Application) for arg in side.args]
        if not lenient.isdisjoint(parts(inner)):
            message = "a variable declared `or fail` may only be a whole argument or result"
            raise self._env.error(node, message)
        if unbound := _variables([result]) - _variables(args):
            name = min(variable.name for variable in unbound)
            raise self._env.error(node, f"`{name}` is on the rule's right side, but not its left")
        return _Rule(args, result, lenient, node)

    def _define(
        self, name: Token, entry: Entry, rules: list[_Rule], public: bool, ordered: bool
    ) -> None:
        env, arity = self._env, len(entry.args)
        spelling = env.spelling(name)
        weak = [i for i in range(arity) if any(rule.accepts_failure(i) for rule in rules)]
        if not weak and all(rule.result is not None for rule in rules):
            symbol = self._variant(spelling, rules, (), public, ordered)
            assert symbol is not None
            env.declare(name, Kind.DESTRUCTOR, entry.args, entry.result, symbol)
            return
        if len(weak) > MAX_LENIENT_ARGUMENTS or not ordered:
            limit = f"`fun f(...): T reduc ...`, on at most {MAX_LENIENT_ARGUMENTS} arguments"
            raise env.error(name, f"`fail` and `or fail` are for the rules of {limit}")
        symbol = Symbol(f"#with_fail_{spelling}", arity, Role.DESTRUCTOR, public=False)
        env.declare(name, Kind.LENIENT, entry.args, entry.result, symbol)
        self._lenient.append({})
        for priority, rule in enumerate(rules):
            *args, result = [_caught(side, rule.lenient) for side in (*rule.args, rule.result)]
            place, origin = self._origin(rule.node)
            self._lenient[-1][RewriteRule(apply(symbol, *args), result, place, priority)] = origin
        # The attacker's messages never fail, so each way to pass `fail` is a destructor apart.
        for size in range(len(weak) + 1):
            for failing in combinations(weak, size):
                suffix = f"[fail at {','.join(str(i + 1) for i in failing)}]" if failing else ""
                variant = self._variant(spelling + suffix, rules, failing, public, ordered)
                if variant and not failing and all(rule.result is not None for rule in rules):
                    env.strict[symbol] = variant

    def _variant(
        self, name: str, rules: list[_Rule], failing: tuple[int, ...], public: bool, ordered: bool
    ) -> Symbol | None:
        """The destructor that is left when just the arguments at `failing` fail."""
        kept: list[tuple[list[Expression], Expression, Node]] = []
        for rule in rules:
            gone = [rule.args[i] for i in failing]
            rest = [arg for i, arg in enumerate(rule.args) if i not in failing]
            args = [arg for arg in rest if arg is not None and arg not in gone]
            if len(args) == len(rest) and all(rule.accepts_failure(i) for i in failing):
                result = rule.result
                if result is None or result in gone:
                    result = apply(self._env.add(_SEEN_FAILURE, (), ANY))
                kept.append((args, result, rule.node))
        if not kept:
            return None
        # A public ordered rule slows the search, and one that only compares is no use to anyone.
        sides = [side for args, result, _ in kept for side in (*args, result)]
        is_idle = ordered and all(symbol.public and not symbol.arity for symbol in symbols(sides))
        if failing and is_idle:
            return None
        symbol = Symbol(name, len(kept[0][0]), Role.DESTRUCTOR, public and not is_idle)
        lowered: Rules = {}
        for i, (args, result, node) in enumerate(kept):
            place, origin = self._origin(node)
            lowered[RewriteRule(apply(symbol, *args), result, place, i if ordered else 0)] = origin
        check_convergent(lowered)
        self._env.symbols[symbol] = None
        self._env.rules.update(lowered)
        return symbol

    def equation(self, node: Node) -> None:
        with self._sides(node, ("=", "<>")) as (left, sign, right, lenient):
            *terms, _ = self._terms.pair(left, right, "an equation")
        if lenient:
            raise self._env.error(node, "`or fail` is for the rules of a destructor")
        one, other = [self._terms.message(node, term) for term in terms]
        place, origin = self._origin(node)
        if sign == "<>":
            self._disequations.append((one, other, origin))
            return
        rules = [
            RewriteRule(left, right, place)
            for left, right in ((one, other), (other, one))
            if self._may_head(left) and _variables([right]) <= _variables([left])
            if isinstance(left, Application)
        ]
        if not rules:
            raise self._env.unsupported(
                node,
                "this equation",
                "one side must apply a function that is not `data`, to all the variables",
            )
        # If neither direction will do, the check of all equations says why.
        ending = [r for r in rules if r.is_permutative or not needs_normalising(r, {r.left.symbol})]
        self._env.rules[(ending or rules)[0]] = origin

    def _may_head(self, side: Expression) -> bool:
        if not isinstance(side, Application) or side.symbol.role is not Role.CONSTRUCTOR:
            return False
        return bool(side.args) and side.symbol not in self._env.data


def _variables(sides: list[Expression | None]) -> set[Identifier]:
    return {p for p in parts([s for s in sides if s is not None]) if isinstance(p, Identifier)}


def _caught(side: Expression | None, lenient: set[Identifier]) -> Expression:
    if side is None:
        return apply(FAILED)
    return side if side in lenient else apply(CAUGHT, side)
