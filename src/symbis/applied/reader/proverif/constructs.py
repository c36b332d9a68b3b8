"""Checks the constructs that terms share with processes: `new`, `if`, `let`, `get` and events."""

from collections.abc import Callable
from typing import Protocol, TypeAlias

from symbis.applied.reader.proverif import core
from symbis.applied.reader.proverif.environment import Entry, Environment, Kind, Typed
from symbis.applied.reader.proverif.patterns import Found, PatternChecker, sided
from symbis.applied.reader.proverif.terms import TermChecker
from symbis.applied.reader.proverif.typed import ANY, BOOL
from symbis.syntax.trees import Node, Token, Tree, children, labelled, listed
from symbis.terms.expression import (
    Identifier,
    Role,
    Symbol,
)

EQUALS = Symbol("=", 2, Role.CONSTRUCTOR, public=False)  # as a predicate

Branch: TypeAlias = Callable[[Node | None], Typed]
_CONSTRUCTS = frozenset(("new", "if", "let", "assign", "record", "get", "suchthat"))


class Solver(Protocol):
    """Gives predicates their meaning."""

    def test(self, predicate: Symbol, args: tuple[core.Core, ...], word: Token) -> core.Core: ...

    def solve(
        self,
        fact: core.Apply,
        binds: list[Identifier],
        rest: tuple[core.Core, core.Core],
        word: Token,
    ) -> core.Core: ...


class ConstructChecker(TermChecker):
    """For the terms of processes and of `letfun`."""

    def __init__(self, environment: Environment, solver: Solver) -> None:
        super().__init__(environment)
        self.patterns = PatternChecker(self)
        self._solver = solver

    def _compound(self, node: Tree) -> Typed:
        if node.data in _CONSTRUCTS:
            return self.construct(node, self.term)
        return super()._compound(node)

    def _test(self, name: Token, predicate: Entry, args: list[Node]) -> core.Core:
        return self._solver.test(predicate.symbol, self.arguments(name, predicate, args), name)

    def construct(self, node: Tree, branch: Branch) -> Typed:
        """`branch` checks what follows: a term, or a process."""
        env = self.env
        match labelled(node):
            case ("new", restriction, rest):
                return self._new(restriction, rest, branch)
            case ("if", word, condition, first, second):
                test = self.of_type(condition, BOOL, "the condition of `if`")
                then, otherwise, type_ = self._branches(word, {}, first, second, branch)
                return Typed(core.If(test, then, otherwise, env.scope.place(word)), type_)
            case ("let", word, target, value, first, second):
                return self._let(word, target, value, (first, second), branch)
            case ("assign", target, word, value, first):
                return self._let(word, target, value, (first, None), branch)
            case ("record", recording, rest):
                word, name, args, brackets = children(recording)
                self.skip_brackets(brackets)
                entry = env.lookup(name, Kind.EVENT if word == "event" else Kind.TABLE)
                term = core.Apply(entry.symbol, self.arguments(name, entry, listed(args)))
                then, type_ = branch(rest)
                return Typed(core.Record(word == "event", term, then, env.scope.place(word)), type_)
            case ("get", lookup, first, second):
                return self._get(lookup, first, second, branch)
        return self._suchthat(*children(node), branch=branch)

    def _suchthat(self, solving: Node, *rest: Node | None, branch: Branch) -> Typed:
        word, *targets, _, condition, options = children(solving)
        self.options(options)
        found = Found()
        for target in targets:
            if self.patterns.shape(target, ANY, found)[0] not in found.binds:
                raise self.env.error(target, "`suchthat` binds only variables, as in `x: key`")
        with self.env.binding(found.variables):
            fact = self._fact(condition)
        then, otherwise, type_ = self._branches(word, found.variables, rest[0], rest[1], branch)
        return Typed(self._solver.solve(fact, found.binds, (then, otherwise), word), type_)

    def _fact(self, node: Node) -> core.Apply:
        match labelled(node) if isinstance(node, Tree) else []:
            case ("tuple", _, inside):
                return self._fact(inside)
            case ("comparison", left, "=", right):
                return core.Apply(EQUALS, self.pair(left, right, "`=`")[:2])
            case ("application", name, args):
                entry = self.env.lookup(name, Kind.PREDICATE)
                return core.Apply(entry.symbol, self.arguments(name, entry, listed(args)))
        raise self.env.error(node, "a predicate or an equality is needed after `suchthat`")

    def skip_brackets(self, brackets: Node | None) -> None:
        if brackets is not None:
            self.env.skip(brackets, "`[...]` after `new` or `event`")

    def options(self, options: Node | None, step: Node | None = None) -> None:
        """`[precise]` is of use on an input or a `get`, whose first word is `step`."""
        for option in listed(options):
            self.env.scope.one_of(children(option)[0], ("precise",), "option")
            if step is None:
                self.env.skip(option, "`[precise]`")
            else:
                self.env.precise.add(self.env.scope.place(step))

    def _new(self, restriction: Tree, rest: Node | None, branch: Branch) -> Typed:
        if restriction.data == "sampling":
            name, _, type_name = children(restriction)
        else:
            _, name, brackets, type_name, options = children(restriction)
            self.skip_brackets(brackets)
            self.options(options)
        identifier, declared = Identifier(str(name)), self.env.type(type_name)
        self.env.typing.identifiers[identifier] = declared
        self.env.restricted.setdefault(str(name), set()).add(declared)
        with self.env.binding({str(name): Typed(core.Variable(identifier), declared)}):
            then, type_ = branch(rest)
        is_shown = branch == self.term and name in self.env.asked_about
        return Typed(core.New(identifier, then, is_shown), type_)

    def shown(self, word: Token, variables: dict[str, Typed], then: core.Core) -> core.Core:
        """The term `then`, after a step for each of the new `variables` that a query names."""
        for name, (term, _) in variables.items():
            if name in self.env.asked_about and isinstance(term, core.Variable):
                then = core.Show(term.identifier, then, self.env.scope.place(word))
        return then

    def _branches(
        self,
        word: Token,
        variables: dict[str, Typed],
        first: Node | None,
        second: Node | None,
        branch: Branch,
    ) -> tuple[core.Core, core.Core, str]:
        with self.env.binding(variables):
            then = branch(first)
        otherwise = branch(second)
        type_ = self.common(second or word, then, otherwise, f"the two branches of `{word}`")
        body = self.shown(word, variables, then.term) if branch == self.term else then.term
        return body, otherwise.term, type_

    def _let(
        self,
        word: Token,
        target: Node,
        value: Node,
        rest: tuple[Node | None, Node | None],
        branch: Branch,
    ) -> Typed:
        term, found = self.term(value)
        pattern, variables, _ = self.patterns.pattern(target, found)
        then, otherwise, type_ = self._branches(word, variables, *rest, branch)
        place = self.env.scope.place(word)
        return Typed(
            sided(pattern, place, lambda p: core.Let(p, term, then, otherwise, place)), type_
        )

    def _get(self, lookup: Node, first: Node | None, second: Node | None, branch: Branch) -> Typed:
        word, name, args, _, condition, options = children(lookup)
        self.options(options, word)
        found = Found()
        shape = self.patterns.shapes(name, self.env.lookup(name, Kind.TABLE), listed(args), found)
        with self.env.binding(found.variables):
            test = None if condition is None else self.of_type(condition, BOOL, "the condition")
        if test is not None and test.acts:
            raise self.env.unsupported(condition, "an event or a table access after `suchthat`")
        then, otherwise, type_ = self._branches(word, found.variables, first, second, branch)
        place = self.env.scope.place(word)
        pattern = found.pattern(shape)
        return Typed(
            sided(pattern, place, lambda p: core.Get(p, test, then, otherwise, place)), type_
        )
