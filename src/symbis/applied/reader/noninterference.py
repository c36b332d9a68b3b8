"""Lowers `noninterf`, or strong secrecy, to an equivalence, for .pv and .sbs files alike.

The attacker first sends two values for each secret. One side runs with the first, and one with the
second. For a secret with `among`, it sends the numbers of two of the terms, and before that two
values for each variable in them.
"""

from collections.abc import Iterable

from symbis.applied.language import process as ast
from symbis.applied.language.questions import Equivalence
from symbis.applied.reader.rewriting import Temporary, successors, with_successors, with_terms
from symbis.applied.reader.scope import Scope
from symbis.support.records import NamedTuple, replace
from symbis.syntax.trees import Token
from symbis.terms.expression import (
    Application,
    Expression,
    Identifier,
    RewriteRule,
    Role,
    Symbol,
    symbols,
)

_CHANNEL = Symbol("#secrets", 0, Role.NAME)
_ANY = "#any_"


def any_value(name: str) -> Symbol:
    """Stands for a variable in the terms after `among`."""
    return Symbol(_ANY + name, 0, Role.NAME)


class Secret(NamedTuple):
    name: Token
    symbol: Symbol
    among: tuple[Expression, ...] | None


def check_secret(scope: Scope, name: Token, meaning: object) -> Symbol:
    if not (isinstance(meaning, Symbol) and meaning.role is Role.NAME and not meaning.public):
        raise scope.error(name, f"`{name}` must be a free name that is declared `[private]`")
    return meaning


class Noninterference:
    """Collects the symbols and rules that its queries add to the signature."""

    def __init__(self) -> None:
        self.symbols: dict[Symbol, None] = {}
        self.rules: list[RewriteRule] = []
        self.values: dict[Identifier, Symbol] = {}  # the inputs that stand for each secret

    def question(
        self,
        scope: Scope,
        process: ast.Process,
        secrets: list[Secret],
        rules: Iterable[RewriteRule],
    ) -> Equivalence:
        in_rules = symbols([rule.right for rule in rules])
        variables: dict[Symbol, Identifier] = {}
        for name, symbol, _ in secrets:
            if symbol in variables:
                raise scope.error(name, f"`{name}` is listed twice")
            if symbol in in_rules:
                raise scope.error(name, f"a rule gives `{name}`, so it cannot take other values")
            variables[symbol] = Temporary(symbol.name)
        self.symbols[_CHANNEL] = None
        sent = [(Temporary(f"{s.name}_left"), Temporary(f"{s.name}_right")) for s in secrets]
        chosen = [(Temporary(str(s.name)), Temporary(str(s.name))) for s in secrets]
        body = _Abstraction(variables).process(process)
        among = [term for secret in secrets for term in secret.among or ()]
        free = {
            s: (Temporary(s.name), Temporary(s.name))
            for s in symbols(among)
            if s.name.startswith(_ANY)
        }
        values = [_Abstraction({s: pair[i] for s, pair in free.items()}) for i in (0, 1)]
        sides = []
        for side in (0, 1):
            rest, nil = body, ast.Nil()
            for secret, pair in zip(secrets, chosen, strict=True):
                variable = variables[secret.symbol]
                rest = ast.Let(
                    variable, (variable,), pair[side], rest, nil, scope.place(secret.name)
                )
            for secret, inputs, pair in [*zip(secrets, sent, chosen, strict=True)][::-1]:
                # Both sides check both numbers, or a bad one would tell them apart.
                for i in (1, 0):
                    value = values[i].term(self._value(secret, inputs[i]))
                    place = scope.place(secret.name)
                    rest = ast.Let(pair[i], (pair[i],), value, rest, nil, place)
                    rest = ast.Input(Application(_CHANNEL), inputs[i], rest, place)
            for symbol, variable in [(s, v) for s, pair in free.items() for v in pair][::-1]:
                self.values[variable] = symbol
                rest = ast.Input(
                    Application(_CHANNEL), variable, rest, scope.place(secrets[0].name)
                )
            sides.append(rest)
        return Equivalence(sides[0], sides[1])

    def _value(self, secret: Secret, sent: Identifier) -> Expression:
        if secret.among is None:
            self.values[sent] = secret.symbol
            return sent
        width = len(secret.among)
        select = Symbol(f"#among{width}", width + 1, Role.DESTRUCTOR, public=False)
        if select not in self.symbols:
            self.symbols[select] = None
            options = [Identifier(f"x{i}") for i in range(1, width + 1)]
            for i, option in enumerate(options, 1):
                number = Symbol(f"#{i}", 0, Role.CONSTRUCTOR)
                self.symbols[number] = None
                left = Application(select, (Application(number), *options))
                self.rules.append(RewriteRule(left, option, "built in"))
        return Application(select, (sent, *secret.among))


class _Abstraction:
    """Replaces free names by variables, which each macro gets as further parameters."""

    def __init__(self, variables: dict[Symbol, Identifier]) -> None:
        self._variables = variables
        self._terms: dict[Expression, Expression] = {}
        self._processes: dict[ast.Process, ast.Process] = {}
        self._macros: dict[ast.Macro, ast.Macro] = {}

    def process(self, node: ast.Process) -> ast.Process:
        if node not in self._processes:
            result = with_terms(node, self.term)
            if isinstance(result, ast.Call):
                args = (*result.args, *self._variables.values())
                result = replace(result, macro=self._macro(result.macro), args=args)
            else:
                result = with_successors(result, [self.process(s) for s in successors(node)])
            self._processes[node] = result
        return self._processes[node]

    def _macro(self, macro: ast.Macro) -> ast.Macro:
        if macro not in self._macros:
            outer = self._variables, self._terms, self._processes
            own: dict[Symbol, Identifier] = {s: Temporary(s.name) for s in self._variables}
            self._variables, self._terms, self._processes = own, {}, {}
            body = self.process(macro.body)
            self._macros[macro] = ast.Macro(macro.name, (*macro.parameters, *own.values()), body)
            self._variables, self._terms, self._processes = outer
        return self._macros[macro]

    def term(self, term: Expression) -> Expression:
        if isinstance(term, Identifier):
            return term
        if term not in self._terms:
            args = tuple([self.term(arg) for arg in term.args])
            self._terms[term] = self._variables.get(term.symbol) or Application(term.symbol, args)
        return self._terms[term]
