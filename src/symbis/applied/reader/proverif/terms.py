"""Checks the terms that bind nothing. Subclasses say what else a term may hold."""

from symbis.applied.reader.proverif import core
from symbis.applied.reader.proverif.builtins import SECOND, UNCATCH
from symbis.applied.reader.proverif.environment import Entry, Environment, Kind, Typed
from symbis.applied.reader.proverif.typed import ANY, BITSTRING, BOOL, NAT, fits
from symbis.applied.reader.terms import MAX_ARITY, natural
from symbis.syntax.trees import Node, Token, Tree, labelled, listed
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
    Symbol,
)

_FUNCTIONS = (
    *(Kind.NAME, Kind.CONSTRUCTOR, Kind.DATA, Kind.CONVERTER),
    *(Kind.DESTRUCTOR, Kind.LENIENT, Kind.LETFUN),
)


class TermChecker:
    def __init__(self, environment: Environment) -> None:
        self.env = environment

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
        terms = []
        for i, needed in enumerate(entry.args):
            term, found = self.term(args[i])
            if found != needed:
                self.expect(args[i], found, needed, f"argument {i + 1} of `{name}`")
            terms.append(term)
        return tuple(terms)

    def _atom(self, token: Token) -> Typed:
        if token.type == "INT":
            return Typed(self._plus(core.Apply(self.zero()), token), NAT)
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
                symbol = self.tuple_of(node, [part.type for part in parts])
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
        raise env.error(node, "this may stand only in a query, and not inside a term")

    def pair(self, left: Node, right: Node, what: str) -> tuple[core.Core, core.Core, str]:
        one, other = self.term(left), self.term(right)
        return one.term, other.term, self.common(right, one, other, f"the two sides of {what}")

    def common(self, node: Node, one: Typed, other: Typed, what: str) -> str:
        if not fits(one.type, other.type):
            message = f"{what} must have one type, but have `{one.type}` and `{other.type}`"
            raise self.env.error(node, message)
        return other.type if one.type == ANY else one.type

    def tuple_of(self, node: Node, types: list[str]) -> Symbol:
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
            return Typed(self._test(name, entry, args), BOOL)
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

    def _test(self, name: Token, predicate: Entry, args: list[Node]) -> core.Core:
        raise self.env.unsupported(name, f"the predicate `{name}` outside a process")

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
        self.zero()
        self.env.add_data(SUCCESSOR, (NAT,), NAT)
        return self.of_type(node, NAT, what)

    def _ordered(self, left: Node, sign: Token, right: Node) -> core.Core:
        """The left operand is evaluated first, whichever must be the larger."""
        one, other = [self.number(side, f"an operand of `{sign}`") for side in (left, right)]
        if sign in ("<=", ">"):  # `M <= N` is not `M >= N + 1`
            other = core.Apply(SUCCESSOR, (other,))
        test = core.Apply(AT_LEAST, (one, other))
        return self._not(test, sign) if sign in ("<", "<=") else test

    def zero(self) -> Symbol:
        return self.env.add(ZERO, (), NAT)

    def _steps(self, digits: Token) -> list[Symbol]:
        number = natural(self.env.scope, digits)
        self.zero()
        return [self.env.add_data(SUCCESSOR, (NAT,), NAT)] * number

    def _plus(self, term: core.Core, digits: Token) -> core.Core:
        for step in self._steps(digits):
            term = core.Apply(step, (term,))
        return term

    def shape_plus(self, shape: Expression, digits: Token) -> Expression:
        for step in self._steps(digits):
            shape = Application(step, (shape,))
        return shape

    def operands(self, left: Node, sign: Token, right: Node) -> tuple[Node, Token]:
        for operand, digits in [(left, right), (right, left)][: 2 if sign == "+" else 1]:
            if isinstance(digits, Token) and digits.type == "INT":
                return operand, digits
        side = "one operand" if sign == "+" else "the right operand"
        raise self.env.error(sign, f"{side} of `{sign}` must be a number")

    def _sum(self, left: Node, sign: Token, right: Node) -> core.Core:
        operand, digits = self.operands(left, sign, right)
        term = self.of_type(operand, NAT, f"an operand of `{sign}`")
        if sign == "+":
            return self._plus(term, digits)
        rest = Identifier("#rest")
        pattern = core.Pattern(self.shape_plus(rest, digits), (rest,), {})
        return core.Let(pattern, term, core.Variable(rest), core.Stop(), self.env.scope.place(sign))
