"""Lowers a file that starts with `calculus psi` to a model."""

import os

from symbis.psi.language.problem import Bisimilarity, Context, Question
from symbis.psi.language.process import Agent, Definition, Name, Parallel, Parameters, Place
from symbis.psi.reader.agents import AgentLowering
from symbis.psi.reader.expressions import Expressions, Meaning
from symbis.psi.reader.guardedness import Assertions, check_recursion
from symbis.psi.reader.instances import DECLARATIONS, InstanceLowering
from symbis.psi.reader.plugins import PREFIX, is_installed, load_python
from symbis.syntax.diagnostics import did_you_mean
from symbis.syntax.expectations import with_expectations
from symbis.syntax.library import library
from symbis.syntax.model import Model, Query
from symbis.syntax.names import Names
from symbis.syntax.parser import Grammar
from symbis.syntax.source import Source, read_source
from symbis.syntax.trees import Token, Tree, children, position

_WORDS = ("sort", "equation", "assertion", "condition", "channel")
_GRAMMAR = Grammar(
    "psi/reader/grammar.lark",
    (*_WORDS, "fun", "const", "free", "let", "query"),
    (*_WORDS, "calculus", "psi", "is", "divides"),
)
_KINDS = ("strong_bisim", "weak_bisim", "requisites")
_LIBRARY = "psi/"


def read_psi(source: Source) -> Model[Context, Question]:
    return _Reader(source).model()


class _Reader:
    def __init__(self, source: Source) -> None:
        self._source = source
        self._names: Names[Meaning] = Names(source)
        self._parameters = parameters = Parameters()
        self._expressions = Expressions(self._names, parameters)
        self._instance = InstanceLowering(self._names, self._expressions, parameters)
        self._agents = AgentLowering(self._names, self._expressions, parameters)
        self._assertions = Assertions(source)

    def model(self) -> Model[Context, Question]:
        tree, comments = _GRAMMAR.parse(self._source)
        header, *declarations = children(tree)
        self._declare_instance(self._source, tree, [os.path.realpath(self._source.file)])
        self._instance.finish(header)
        self._expressions.in_instance = False
        of_kind = {
            k: [d for d in declarations if d.data == k] for k in ("free", "definition", "query")
        }
        for spellings, sort in map(children, of_kind["free"]):
            for spelling in children(spellings):
                name = Name(str(spelling), self._expressions.sort(sort, spelling), free=True)
                self._names.declare(spelling, name)
        definitions = self._definitions(of_kind["definition"])
        queries = [self._query(n, node) for n, node in enumerate(of_kind["query"], 1)]
        meanings = self._names.meanings
        context = Context(
            self._parameters,
            {definition.name: definition for definition in definitions},
            frozenset(name for name in meanings if not isinstance(meanings[name], Definition)),
            frozenset(self._expressions.numerals),
        )
        return Model(
            self._source.file, with_expectations(queries, comments), (), self._source, context
        )

    def _declare_instance(self, source: Source, tree: Tree, files: list[str]) -> None:
        """Of a file that a header names, only the instance counts: its agents are its own tests."""
        header, *declarations = children(tree)
        self._names.source = source
        name = children(header)[-1]
        base = None if name is None else self._find(name, source)
        if base is not None:
            if os.path.realpath(base) in files:
                raise self._names.error(name, "this instance extends itself")
            inner = read_source(base)
            self._declare_instance(
                inner, _GRAMMAR.parse(inner).tree, [*files, os.path.realpath(base)]
            )
            self._names.source = source
        elif name is not None:
            load_python(name, self._names, self._instance, self._parameters)
        for declaration in declarations:
            if declaration.data in DECLARATIONS:
                self._instance.declare(declaration)

    def _find(self, name: Token, source: Source) -> str | None:
        """The instance's file, or None if it is written in Python."""
        if name.type == "STRING":
            file = os.path.join(os.path.dirname(source.file), name[1:-1])
            if not os.path.isfile(file):
                raise self._names.error(name, f"there is no file {file}")
            return file
        shipped = {n[len(_LIBRARY) :]: f for n, f in library().items() if n.startswith(_LIBRARY)}
        if name in shipped:
            return str(shipped[name])
        if not is_installed(name):
            advice = did_you_mean(name, shipped) or f"; the library has {', '.join(shipped)}"
            message = f"there is no instance `{name}`, and no Python module {PREFIX}{name}{advice}"
            raise self._names.error(name, message)
        return None

    def _definitions(self, nodes: list[Tree]) -> list[Definition]:
        definitions = []
        for name, parameters, _ in map(children, nodes):
            bound = self._expressions.binders(parameters)
            nothing = Parallel(Place(*position(name)), ())
            definitions.append(Definition(str(name), tuple(bound.values()), nothing))
            self._names.declare(name, definitions[-1])
        for definition, node in zip(definitions, nodes, strict=True):
            self._agents.definition = definition.name
            bound = {name.spelling: name for name in definition.parameters}
            definition.body = self._agents.agent(children(node)[-1], bound)
        self._agents.definition = None
        check_recursion(self._source, definitions)
        self._check([definition.body for definition in definitions])
        return definitions

    def _check(self, agents: list[Agent]) -> None:
        self._assertions.check_guarded(agents)
        for agent in agents if self._parameters.alias else ():
            self._assertions.check_aliases(agent)

    def _query(self, number: int, node: Tree) -> Query[Question]:
        word, kind, sides, attributes = children(node)
        self._names.one_of(kind, _KINDS, "query")
        line, compares = position(word)[0], kind != "requisites"
        options = self._instance.attributes(attributes, ("distinct", "late") if compares else ())
        if compares != (sides is not None):
            takes = "two agents" if compares else "no arguments"
            raise self._names.error(kind, f"`{kind}` takes {takes}")
        if sides is None:
            return Query(number, str(kind), line, None, (), None)
        opening, left, comma, right, closing = children(sides)
        agents = [self._agents.agent(agent, {}) for agent in (left, right)]
        self._check(agents)
        texts = (self._names.text(opening, comma), self._names.text(comma, closing))
        weak, late, distinct = kind == "weak_bisim", "late" in options, "distinct" in options
        question = Bisimilarity(agents[0], agents[1], weak, late, distinct)
        return Query(number, str(kind), line, None, texts, question, tuple(sorted(options)))
