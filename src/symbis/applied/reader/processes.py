"""Lowers processes."""

from symbis.applied.language import process as ast
from symbis.applied.reader.definitions import FramedMacro, System
from symbis.applied.reader.rewriting import SAME
from symbis.applied.reader.scope import MAX_NESTING, Scope, describe
from symbis.applied.reader.terms import TermLowering
from symbis.syntax.trees import Node, Token, Tree, children, first_token, labelled, position
from symbis.terms.expression import (
    AT_LEAST,
    FALSE,
    TRUE,
    Application,
    Expression,
    Identifier,
    Role,
    symbols,
)

_ONLY_AT_THE_TOP = "may stand only under `new` and `|`, at the top of a process"


class ProcessLowering:
    def __init__(self, scope: Scope, terms: TermLowering) -> None:
        self.compares = False  # whether a process uses `SAME`
        self._scope = scope
        self._terms = terms

    def process(self, node: Node | None, binds: list[Identifier] | None = None) -> ast.Process:
        if node is None:
            return ast.Nil()
        assert isinstance(node, Tree)
        with self._scope.nested(node), self._scope.binding(binds or []):
            return self._lower(node)

    def _lower(self, node: Tree) -> ast.Process:
        term, process = self._terms.term, self.process
        match labelled(node):
            case ("nil", digits):
                if self._scope.number(digits):
                    raise self._scope.error(digits, "the only number that is a process is 0")
                return ast.Nil()
            case ("group", _, inside):
                return process(inside)
            case ("call", name, args):
                return self._call(name, children(args) if args else [])
            case ("replication", _, digits, body):
                return ast.Replication(self._copies(digits) if digits else None, process(body))
            case ("new", name, then):
                identifier = Identifier(str(name))
                return ast.New(identifier, process(then, [identifier]))
            case ("input", word, channel, name, then):
                variable, place = Identifier(str(name)), self._scope.place(word)
                return ast.Input(term(channel), variable, process(then, [variable]), place)
            case ("output", word, channel, message, then):
                place = self._scope.place(word)
                return ast.Output(term(channel), term(message), process(then), place)
            case ("conditional", word, left, right, then, otherwise):
                one, other, place = term(left), term(right), self._scope.place(word)
                return ast.Let(one, (), other, process(then), process(otherwise), place)
            case ("ordered", word, left, sign, right, then, otherwise):
                self._terms.use_numbers()
                self._terms.implicit[AT_LEAST] = None
                sides = (term(left), term(right))[:: 1 if sign in (">=", "<") else -1]
                test, wanted = (
                    Application(AT_LEAST, sides),
                    Application(TRUE if "=" in sign else FALSE),
                )
                return ast.Let(
                    wanted, (), test, process(then), process(otherwise), self._scope.place(word)
                )
            case ("let", word, pattern, value, then, otherwise):
                binds: list[Identifier] = []
                lowered = self._terms.pattern(pattern, binds)
                message, place = term(value), self._scope.place(word)
                self._check_else(word, lowered in binds, message, otherwise)
                rest = process(then, binds), process(otherwise)
                return ast.Let(lowered, tuple(binds), message, *rest, place)
            case ("record", word, recorded, then):
                kind = ast.Event if word == "event" else ast.Insert
                entry = self._terms.record(recorded, is_event=word == "event")
                return kind(entry, process(then), self._scope.place(word))
            case ("get", word, name, patterns, test, then, otherwise):
                return self._get(word, name, children(patterns), test, then, otherwise)
            case ("phase", word, digits, then):
                return ast.Phase(self._scope.number(digits), process(then), self._scope.place(word))
            case ("active", brace, *_):
                raise self._scope.error(brace, f"an active substitution {_ONLY_AT_THE_TOP}")
            case _:
                return self._chain(children(node))

    def _get(
        self,
        word: Token,
        name: Token,
        patterns: list[Node],
        test: Node | None,
        then: Node,
        otherwise: Node | None,
    ) -> ast.Process:
        table = self._terms.record_symbol(name, len(patterns), is_event=False)
        binds: list[Identifier] = []
        entry = Application(table, tuple([self._terms.pattern(p, binds) for p in patterns]))
        condition = None
        if test is not None:
            with self._scope.binding(binds):
                condition = Application(
                    SAME, tuple([self._terms.term(t) for t in children(test)[1:]])
                )
            self.compares = True
        rest = self.process(then, binds), self.process(otherwise)
        return ast.Get(entry, tuple(binds), condition, *rest, self._scope.place(word))

    def _check_else(
        self, word: Token, binds_all: bool, value: Expression, otherwise: Node | None
    ) -> None:
        """An `else` that was meant for an outer test silently changes the protocol."""
        if otherwise is None or not binds_all or isinstance(value, Identifier):
            return
        can_fail = any(symbol.role is Role.DESTRUCTOR for symbol in symbols([value]))
        if not can_fail and first_token(otherwise) != "0":
            line = position(otherwise)[0]
            note = f"this `let` has no test to fail, yet the `else` on line {line} belongs to it"
            self._scope.warn(word, f"{note}; parentheses would give that to an outer test")

    def _chain(self, items: list[Node]) -> ast.Process:
        """`|` and `+` have one precedence, so each change of operator closes a group."""
        parts = [self.process(items[0])]
        groups = 0
        for i in range(1, len(items), 2):
            parts.append(self.process(items[i + 1]))
            if items[i + 2 : i + 3] != [items[i]]:
                group, place = tuple(parts), self._scope.place(items[i])
                parts = [ast.Parallel(group) if items[i] == "|" else ast.Choice(group, place)]
                groups += 1
                if groups > MAX_NESTING:
                    raise self._scope.too_deep(items[i])
        return parts[0]

    def _copies(self, digits: Token) -> int:
        copies = self._scope.number(digits)
        if not copies:
            raise self._scope.error(digits, "a replication makes at least 1 copy")
        self._scope.check_size(digits, copies, "this replication")
        return copies

    def _call(self, name: Token, args: list[Node]) -> ast.Process:
        call = self.call(name, args)
        if isinstance(call.macro, FramedMacro):
            raise self._scope.error(
                name, f"`{name}` has active substitutions, so it {_ONLY_AT_THE_TOP}"
            )
        if isinstance(call.macro, System):
            raise self._scope.error(
                name, f"`{name}` is a constraint system, but a process is needed here"
            )
        return call

    def call(self, name: Token, args: list[Node]) -> ast.Call:
        macro = self._scope.lookup(name, process=True)
        if not isinstance(macro, ast.Macro):
            message = f"`{name}` is {describe(macro)}, but a process is needed here"
            raise self._scope.error(name, message)
        self._scope.check_arity(name, len(macro.parameters), len(args))
        return ast.Call(macro, tuple([self._terms.term(arg) for arg in args]))
