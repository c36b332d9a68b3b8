"""Checks terms and patterns, and the constructs that terms share with processes."""

from collections.abc import Callable
from typing import Protocol, TypeAlias

from symbis.applied.reader.proverif import core
from symbis.applied.reader.proverif.builtins import SECOND, UNCATCH
from symbis.applied.reader.proverif.environment import Entry, Environment, Kind, Typed
from symbis.applied.reader.proverif.patterns import Found, sided
from symbis.applied.reader.proverif.typed import ANY, BITSTRING, BOOL, NAT, fits
from symbis.applied.reader.terms import MAX_ARITY, natural
from symbis.syntax.trees import Node, Token, Tree, children, labelled, listed
from symbis.terms.expression import (
    AT_LEAST,
    CATCH,
    FALSE,
    IS_NAT,
    SUCCESSOR,
    TRUE,
    ZERO,
    Application,
    Expression,
    Identifier,
    Role,
    Symbol,
)

EQUALS = Symbol("=", 2, Role.CONSTRUCTOR, public=False)  # as a predicate

Branch: TypeAlias = Callable[[Node | None], Typed]
_FUNCTIONS = (
    *(Kind.NAME, Kind.CONSTRUCTOR, Kind.DATA, Kind.CONVERTER),
    *(Kind.DESTRUCTOR, Kind.LENIENT, Kind.LETFUN),
)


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


class TermChecker:
    def __init__(self, environment: Environment, solver: Solver | None = None) -> None:
        self.env = environment
        self._solver = solver

    def term(self, node: Node | None) -> Typed:
        """A missing `else` fails."""
        if node is None:
            return Typed(core.Stop(), ANY)
        with self.env.scope.nested(node):
            result = self._atom(node) if isinstance(node, Token) else self._compound(node)
        self.env.scope.check_size(node, result.term.size, "this term")
        return result

    def of_type(self, node: Node, needed: str, what: str) -> core.Core:
        term, found = self.term(node)
        self.expect(node, found, needed, what)
        return term

    def expect(self, node: Node, found: str, needed: str, what: str) -> None:
        if not fits(found, needed):
            raise self.env.error(node, f"{what} must have type `{needed}`, but has type `{found}`")

    def arguments(self, name: Token, entry: Entry, args: list[Node]) -> tuple[core.Core, ...]:
        self.env.scope.check_arity(name, len(entry.args), len(args))
        pairs = enumerate(zip(args, entry.args, strict=True), 1)
        return tuple([self.of_type(a, t, f"argument {i} of `{name}`") for i, (a, t) in pairs])

    def _atom(self, token: Token) -> Typed:
        if token.type == "INT":
            return Typed(self._plus(core.Apply(self._zero()), token), NAT)
        if token.type == "FAIL":
            return Typed(core.Stop(), ANY)
        return self.env.locals.get(token) or self._application(token, [])

    def _compound(self, node: Tree) -> Typed:
        env = self.env
        match labelled(node):
            case ("application", name, args):
                return self._application(name, listed(args))
            case ("tuple", _, inside):
                return self.term(inside)
            case ("tuple", _, *items):
                parts = [self.term(item) for item in items]
                symbol = self._tuple(node, [part.type for part in parts])
                return Typed(core.Apply(symbol, tuple([part.term for part in parts])), BITSTRING)
            case ("choice", word, left, right):
                one, other, type_ = self.pair(left, right, f"`{word}`")
                return Typed(core.Diff(one, other, env.scope.place(word)), type_)
            case ("comparison", left, "=" | "<>" as sign, right):
                one, other, _ = self.pair(left, right, f"`{sign}`")
                equal = core.Equal(one, other, env.scope.place(sign))
                return Typed(equal if sign == "=" else self._not(equal, sign), BOOL)
            case ("comparison", left, sign, right):
                return Typed(self._ordered(left, sign, right), BOOL)
            case ("both" | "either", left, right):
                return Typed(self._connective(node, left, right), BOOL)
            case ("sum", left, sign, right):
                return Typed(self._sum(left, sign, right), NAT)
            case ("restricted", word, *_):
                raise env.error(word, "this `new` needs a type, as in `new n: bitstring; ...`")
            case ("starred", star, _):
                raise env.error(star, "`*` may stand only in `nounif`, `noselect` and `select`")
            case ("implies" | "fact" | "phased" | "timed", *_):
                raise env.error(node, "this may stand only in a query, and not inside a term")
        return self.construct(node, self.term)

    def pair(self, left: Node, right: Node, what: str) -> tuple[core.Core, core.Core, str]:
        one, other = self.term(left), self.term(right)
        return one.term, other.term, self._common(right, one, other, f"the two sides of {what}")

    def _common(self, node: Node, one: Typed, other: Typed, what: str) -> str:
        if not fits(one.type, other.type):
            message = f"{what} must have one type, but have `{one.type}` and `{other.type}`"
            raise self.env.error(node, message)
        return other.type if one.type == ANY else one.type

    def _tuple(self, node: Node, types: list[str]) -> Symbol:
        if len(types) > MAX_ARITY:
            raise self.env.error(node, f"this has more than the limit of {MAX_ARITY:,} arguments")
        if ANY in types and self.env.respects_types:
            raise self.env.error(node, "the type of a part of this tuple cannot be told")
        return self.env.tuple_of(tuple(types))

    def _application(self, name: Token, args: list[Node]) -> Typed:
        env = self.env
        if env.key(name) not in env.entries:
            if name == "not" and len(args) == 1:
                operand = self.of_type(args[0], BOOL, "the argument of `not`")
                return Typed(self._not(operand, name), BOOL)
            if name == "is_nat" and len(args) == 1:
                operand = self.number(args[0], "the argument of `is_nat`")
                if env.respects_types:  # as in ProVerif, its type makes it a number
                    return Typed(core.Apply(SECOND, (operand, core.Apply(TRUE))), BOOL)
                return Typed(core.Apply(IS_NAT, (operand,)), BOOL)
            if name in env.locals:
                raise env.error(name, f"`{name}` is a variable, and takes no arguments")
        entry = env.lookup(name)
        if entry.kind is Kind.PREDICATE:
            if self._solver is None:
                raise env.unsupported(name, f"the predicate `{name}` outside a process")
            return Typed(
                self._solver.test(entry.symbol, self.arguments(name, entry, args), name), BOOL
            )
        if entry.kind not in _FUNCTIONS:
            raise env.error(name, f"`{name}` is {entry.kind}, but a term is needed here")
        terms = self.arguments(name, entry, args)
        if isinstance(entry.meaning, core.Definition):
            return Typed(core.Call(entry.meaning, terms, env.scope.place(name)), entry.result)
        if entry.kind is Kind.CONVERTER:
            return Typed(terms[0], entry.result)
        if entry.kind is Kind.LENIENT:
            if entry.symbol in env.strict and not any(term.fails for term in terms):
                return Typed(core.Apply(env.strict[entry.symbol], terms), entry.result)
            caught = tuple([core.Apply(CATCH, (term,)) for term in terms])
            return Typed(core.Apply(UNCATCH, (core.Apply(entry.symbol, caught),)), entry.result)
        return Typed(core.Apply(entry.symbol, terms), entry.result)

    def _not(self, term: core.Core, node: Node) -> core.Core:
        return core.If(term, core.Apply(FALSE), core.Apply(TRUE), self.env.scope.place(node))

    def _connective(self, node: Tree, left: Node, right: Node) -> core.Core:
        """The right operand may fail unseen, but its events and table accesses always happen."""
        what = f"an operand of `{'&&' if node.data == 'both' else '||'}`"
        operands = self.of_type(left, BOOL, what), self.of_type(right, BOOL, what)
        place = self.env.scope.place(right)

        def choose(first: core.Core, second: core.Core) -> core.Core:
            if node.data == "both":
                return core.If(first, second, core.Apply(FALSE), place)
            return core.If(first, core.Apply(TRUE), second, place)

        if not operands[1].acts:
            return choose(*operands)
        x, y = [core.Variable(Identifier("#operand"), lenient=True) for _ in operands]
        return core.Call(core.Definition("", (x, y), choose(x, y)), operands, place)

    def number(self, node: Node, what: str) -> core.Core:
        self._zero()
        self.env.add_data(SUCCESSOR, (NAT,), NAT)
        return self.of_type(node, NAT, what)

    def _ordered(self, left: Node, sign: Token, right: Node) -> core.Core:
        """The left operand is evaluated first, whichever must be the larger."""
        one, other = [self.number(side, f"an operand of `{sign}`") for side in (left, right)]
        if sign in ("<=", ">"):  # `M <= N` is not `M >= N + 1`
            other = core.Apply(SUCCESSOR, (other,))
        test = core.Apply(AT_LEAST, (one, other))
        return self._not(test, sign) if sign in ("<", "<=") else test

    def _zero(self) -> Symbol:
        return self.env.add(ZERO, (), NAT)

    def _steps(self, digits: Token) -> list[Symbol]:
        number = natural(self.env.scope, digits)
        self._zero()
        return [self.env.add_data(SUCCESSOR, (NAT,), NAT)] * number

    def _plus(self, term: core.Core, digits: Token) -> core.Core:
        for step in self._steps(digits):
            term = core.Apply(step, (term,))
        return term

    def _shape_plus(self, shape: Expression, digits: Token) -> Expression:
        for step in self._steps(digits):
            shape = Application(step, (shape,))
        return shape

    def _operands(self, left: Node, sign: Token, right: Node) -> tuple[Node, Token]:
        for operand, digits in [(left, right), (right, left)][: 2 if sign == "+" else 1]:
            if isinstance(digits, Token) and digits.type == "INT":
                return operand, digits
        side = "one operand" if sign == "+" else "the right operand"
        raise self.env.error(sign, f"{side} of `{sign}` must be a number")

    def _sum(self, left: Node, sign: Token, right: Node) -> core.Core:
        operand, digits = self._operands(left, sign, right)
        term = self.of_type(operand, NAT, f"an operand of `{sign}`")
        if sign == "+":
            return self._plus(term, digits)
        rest = Identifier("#rest")
        pattern = core.Pattern(self._shape_plus(rest, digits), (rest,), {})
        return core.Let(pattern, term, core.Variable(rest), core.Stop(), self.env.scope.place(sign))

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
            if self._shape(target, ANY, found)[0] not in found.binds:
                raise self.env.error(target, "`suchthat` binds only variables, as in `x: key`")
        with self.env.binding(found.variables):
            fact = self._fact(condition)
        then, otherwise, type_ = self._branches(word, found.variables, rest[0], rest[1], branch)
        assert self._solver is not None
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
        type_ = self._common(second or word, then, otherwise, f"the two branches of `{word}`")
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
        pattern, variables, _ = self.pattern(target, found)
        then, otherwise, type_ = self._branches(word, variables, *rest, branch)
        place = self.env.scope.place(word)
        return Typed(
            sided(pattern, place, lambda p: core.Let(p, term, then, otherwise, place)), type_
        )

    def _get(self, lookup: Node, first: Node | None, second: Node | None, branch: Branch) -> Typed:
        word, name, args, _, condition, options = children(lookup)
        self.options(options, word)
        found = Found()
        shape = self._shapes(name, self.env.lookup(name, Kind.TABLE), listed(args), found)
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

    def pattern(self, node: Node, needed: str) -> tuple[core.Pattern, dict[str, Typed], str]:
        """An `=term` sees the scope outside the pattern."""
        found = Found()
        shape, type_ = self._shape(node, needed, found)
        return found.pattern(shape), found.variables, type_

    def _shape(self, node: Node, needed: str, found: Found) -> tuple[Expression, str]:
        with self.env.scope.nested(node):
            if isinstance(node, Token):
                shape, type_ = self._shape_plus(Application(self._zero()), node), NAT
            else:
                shape, type_ = self._compound_shape(node, needed, found)
        self.expect(node, type_, needed, "this pattern")
        return shape, type_

    def _compound_shape(self, node: Tree, needed: str, found: Found) -> tuple[Expression, str]:
        env = self.env
        match labelled(node):
            case ("variable", name, type_name):
                type_ = needed if type_name is None else env.type(type_name)
                if type_ == ANY:
                    raise env.error(name, f"`{name}` needs a type here, as in `{name}: bitstring`")
                found.binds.append(Identifier(str(name)))
                found.variables[str(name)] = Typed(core.Variable(found.binds[-1]), type_)
                return found.binds[-1], type_
            case ("equal", _, term):
                hole = Identifier("#hole")
                found.tests[hole], type_ = self.term(term)
                return hole, type_
            case ("tuple", _, inside):
                return self._shape(inside, needed, found)
            case ("tuple", _, *items):
                parts = [self._shape(item, ANY, found) for item in items]
                symbol = self._tuple(node, [type_ for _, type_ in parts])
                return Application(symbol, tuple([shape for shape, _ in parts])), BITSTRING
            case ("application", name, args):
                entry = env.lookup(name, Kind.DATA, Kind.CONVERTER)
                return self._shapes(name, entry, listed(args), found), entry.result
            case ("sum", left, sign, right):
                operand, digits = self._operands(left, sign, right)
                return self._shape_plus(self._shape(operand, NAT, found)[0], digits), NAT
        word, left, right = children(node)
        one, type_ = self._shape(left, needed, found)
        return found.diff(one, self._shape(right, type_, found)[0], env.scope.place(word)), type_

    def _shapes(self, name: Token, entry: Entry, args: list[Node], found: Found) -> Expression:
        self.env.scope.check_arity(name, len(entry.args), len(args))
        shapes = [self._shape(a, t, found)[0] for a, t in zip(args, entry.args, strict=True)]
        if entry.kind is Kind.CONVERTER:
            return shapes[0]
        return Application(entry.symbol, tuple(shapes))
