"""Lowers a file that starts with `calculus sppa` to a model."""

from itertools import pairwise

from symbis.sppa.language.problem import (
    Bisimilarity,
    Constrained,
    Context,
    Interference,
    Question,
    Statement,
)
from symbis.sppa.language.process import (
    DECRYPT,
    IDENTIFIER,
    IN,
    NUMBER,
    OUT,
    RECEIVED,
    SENT,
    SPLIT,
    TAU,
    VERIFY,
    Actions,
    ActionSet,
    Atom,
    Call,
    Containing,
    Definition,
    Difference,
    Function,
    Place,
    Protocol,
    Sum,
    Term,
    Union,
    Variable,
    is_inverse,
    subterms,
    variables_in,
)
from symbis.sppa.reader.messages import Channel, Meaning, Messages, NamedSet, items
from symbis.sppa.reader.processes import ProcessLowering
from symbis.sppa.reader.structure import Structure, settle_variables
from symbis.syntax.diagnostics import did_you_mean
from symbis.syntax.expectations import with_expectations
from symbis.syntax.model import Model, Query
from symbis.syntax.names import Names
from symbis.syntax.parser import Grammar
from symbis.syntax.source import Source
from symbis.syntax.trees import Node, Token, Tree, children, labelled, position

_WORDS = ("channel", "identifier", "number", "key", "keypair", "actions")
_STATEMENTS = ("satisfiable", "implies", "equivalent")
_KINDS = ("bisim", "o_bisim", "confidentiality", "authenticity", "dos_robustness", *_STATEMENTS)
_GRAMMAR = Grammar(
    "sppa/reader/grammar.lark",
    (*_WORDS, "fun", "let", "query"),
    (*_WORDS, *_KINDS, "calculus", "sppa", "enemy", "every_enemy"),
)
_DOWNGRADING = Union(tuple([Actions(name=name) for name in ("enc", "hash", "sign")]))


def read_sppa(source: Source) -> Model[Context, Question]:
    return _Reader(source).model()


class _Reader:
    def __init__(self, source: Source) -> None:
        self._source = source
        self._names: Names[Meaning] = Names(source)
        self._messages = Messages(self._names)
        self._processes = ProcessLowering(self._names, self._messages)
        self._structure = Structure(source)

    def model(self) -> Model[Context, Question]:
        tree, comments = _GRAMMAR.parse(self._source)

        def of_kind(*kinds: str) -> list[Tree]:
            return [node for node in children(tree) if node.data in kinds]

        for node in [*of_kind("atoms", "keypair"), *of_kind("function"), *of_kind("set")]:
            self._declare(node)
        definitions = self._definitions(of_kind("definition"))
        queries = [self._query(number, node) for number, node in enumerate(of_kind("query"), 1)]
        atoms = {n: atom for n, atom in self._names.meanings.items() if isinstance(atom, Atom)}
        context = Context(
            self._messages.inverses, definitions, self._start, atoms, self._messages.functions
        )
        return Model(
            self._source.file, with_expectations(queries, comments), (), self._source, context
        )

    def _start(self, definition: Definition) -> Constrained:
        call = Call(definition.body.place, (), definition)
        start = self._structure.constrained(call, self._messages.formula(None))
        free = [f"M({v.spelling})" for v in call.variables if v not in start.formula.variables]
        if free:
            advice = f"say what they are, as in `where {' && '.join(free)}`"
            raise self._structure.error(call, f"it has free variables; {advice}")
        return start

    def _declare(self, node: Tree) -> None:
        declare = self._names.declare
        match labelled(node):
            case ("atoms", word, names):
                family = IDENTIFIER if word == "identifier" else NUMBER
                for name in children(names):
                    declare(
                        name, Channel(str(name)) if word == "channel" else Atom(str(name), family)
                    )
            case ("keypair", _, *names):
                one, other = [Atom(str(name), NUMBER) for name in names]
                declare(names[0], one)
                declare(names[1], other)
                self._messages.inverses |= {one: other, other: one}
            case ("function", name, parameters, result, formula):
                self._function(name, self._parameters(parameters), result, formula)
            case ("set", _, name, actions):
                declare(name, NamedSet(self._messages.actions(actions)))

    def _parameters(self, node: Node | None) -> tuple[Variable, ...]:
        names = children(node) if node else []
        for index, name in enumerate(names):
            if name in names[:index]:
                raise self._names.error(name, f"`{name}` is already a parameter")
        return tuple(map(self._messages.variable, names))

    def _function(
        self, name: Token, parameters: tuple[Variable, ...], node: Node, where: Node | None
    ) -> None:
        functions = self._messages.functions
        if name in (*functions, OUT, IN, SENT, RECEIVED, TAU, SPLIT, DECRYPT, VERIFY):
            raise self._names.error(name, f"`{name}` is already the name of an action")
        result, formula = self._messages.term(node), self._messages.formula(where)
        if not parameters and not isinstance(result, Variable):
            raise self._names.error(node, "a generator gives a variable, as in `= x where N(x)`")
        for variable in (*variables_in([result]), *formula.variables):
            if variable not in (parameters or (result,)):
                message = (
                    f"`{variable.spelling}` is no parameter of `{name}`; bind it with `exists`"
                )
                raise self._names.error(name, message)
        functions[str(name)] = Function(str(name), parameters, result, formula)

    def _definitions(self, nodes: list[Tree]) -> dict[str, Definition]:
        definitions = {}
        for name, parameters, _, where in map(children, nodes):
            if parameters and where:
                raise self._names.error(where, "a process with parameters has no initial formula")
            definitions[str(name)] = Definition(str(name), (), Sum(Place(*position(name)), ()))
            self._names.declare(name, definitions[name])
        for name, parameters, _, _ in map(children, nodes):
            definitions[name].parameters = self._parameters(parameters)
        for name, _, body, where in map(children, nodes):
            self._processes.definition = str(name)
            definitions[name].body = self._processes.process(body)
            definitions[name].formula = where and self._messages.formula(where)
        self._processes.definition = None
        self._structure.check_recursion([*definitions.values()])
        self._structure.check_principals([definition.body for definition in definitions.values()])
        settle_variables([*definitions.values()])
        return definitions

    def _constrained(self, node: Node, is_enemy: bool = False) -> Constrained:
        body, where = children(node)
        process = self._processes.process(body)
        self._structure.check_principals([process])
        constrained = self._structure.constrained(process, self._messages.formula(where), is_enemy)
        for variable in process.variables:
            if variable not in constrained.formula.variables:
                name = variable.spelling
                constants = [n for n, m in self._names.meanings.items() if isinstance(m, Atom)]
                raise self._names.error(
                    self._messages.occurrences[variable],
                    f"`{name}` is not declared, and is free in the query on line "
                    f"{position(node)[0]}; bind it, or add `where M({name})`"
                    f"{did_you_mean(name, constants)}",
                )
        return constrained

    def _query(self, number: int, node: Tree) -> Query[Question]:
        word, kind, *rest = children(node)
        marks, args = rest[::2], rest[1::2]
        texts = tuple([self._names.text(*pair) for pair in pairwise(marks)])
        question: Statement | Bisimilarity | Interference
        if kind in _STATEMENTS:
            question = Statement(str(kind), tuple([self._messages.formula(arg) for arg in args]))
        elif kind in ("bisim", "o_bisim"):
            left, right = map(self._constrained, args[:2])
            observed = self._messages.actions(args[2]) if args[2:] else None
            formula = left.formula.conjoin(right.formula)
            question = Bisimilarity(left.process, right.process, formula, observed)
        else:
            question = self._interference(kind, args, texts[1])
        return Query(number, str(kind), position(word)[0], None, texts, question)

    def _interference(self, kind: Token, args: list[Node], text: str) -> Interference:
        """Section 6.2."""
        protocol, enemy = self._constrained(args[0]), self._constrained(args[1], True)
        honest, names = map(self._structure.principals, (protocol.process, enemy.process))
        if not honest:
            raise self._names.error(args[0], "a protocol is made of principals; give one with `@`")
        if len(names) != 1 or names[0] in honest:
            message = "the enemy must be one principal, with an identifier of its own"
            raise self._names.error(args[1], message)
        its_own = Actions(names[0])
        observed: ActionSet = its_own
        forbidden: tuple[ActionSet, ActionSet]
        secrets: tuple[Term, ...] = ()
        if kind == "confidentiality":
            secrets = self._messages.terms(children(args[2])[1])
            if any(isinstance(t, Variable) or is_inverse(t) for t in subterms(secrets)):
                raise self._names.error(args[2], "a secret must be made of declared constants")
            forbidden = (_DOWNGRADING, Union((_DOWNGRADING, Containing(secrets))))
        else:
            observed, admissible = map(self._messages.actions, args[2:])
            for item, _ in items(admissible):
                if item.principal not in (None, names[0]):
                    message = f"admissible actions are the enemy's, not those of `{item.principal}`"
                    raise self._names.error(args[3], message)
            forbidden = (Difference(admissible, Difference(Actions(), its_own)), its_own)
        system = Protocol(protocol.process.place, (protocol.process, enemy.process))
        return Interference(
            system, protocol.formula.conjoin(enemy.formula), observed, forbidden, text, secrets
        )
