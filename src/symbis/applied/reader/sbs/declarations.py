"""Lowers a file's declarations to a model of the applied pi calculus."""

from symbis.applied.language.process import Call, Macro, Parallel, Semantics
from symbis.applied.language.questions import (
    Context,
    Framed,
    Question,
    sides_of,
)
from symbis.applied.reader.definitions import FramedMacro, System
from symbis.applied.reader.processes import ProcessLowering
from symbis.applied.reader.rewriting import SAME, SAME_RULE, misplaced_phase
from symbis.applied.reader.rules import check_equations, destructor, equation
from symbis.applied.reader.sbs.constraints import ConstraintLowering
from symbis.applied.reader.sbs.extended import ExtendedLowering, framed
from symbis.applied.reader.sbs.properties import PropertyLowering
from symbis.applied.reader.sbs.queries import QueryLowering
from symbis.applied.reader.scope import MAX_NESTING, Scope, where
from symbis.applied.reader.terms import EVENT, PREDECESSOR_RULE, TABLE, TermLowering
from symbis.syntax.expectations import with_expectations
from symbis.syntax.imports import Imports
from symbis.syntax.model import Model, Query
from symbis.syntax.parser import Grammar
from symbis.syntax.rules import Rules
from symbis.syntax.source import Source
from symbis.syntax.trees import Node, Token, Tree, children, first_token, labelled, position
from symbis.terms.expression import SUCCESSOR, Identifier, Role, Signature, Symbol

_GRAMMAR = Grammar(
    "applied/reader/sbs/grammar.lark",
    (
        *("set", "free", "const", "fun", "reduc", "let", "query"),
        *("import", "equation", "constraints", "event", "table"),
    ),
    contextual=(
        *("import", "local", "otherwise", "equation", "constraints", "deduce"),
        *("deducible", "unsatisfiable", "solution", "suchthat", "among"),
        *("restriction", "lemma", "axiom"),
    ),
    ahead={
        **{(word, "NAME"): word.upper() for word in ("event", "table", "insert", "get")},
        **{(word, "NAME"): word.upper() for word in ("secret", "weaksecret", "noninterf")},
        **{(w, end): w.upper() for w in ("true", "false") for end in ("IN", "RPAR", "AND", "OR")},
        ("phase", "INT"): "PHASE",
        ("attacker", "LPAR"): "ATTACKER",
        ("event", "LPAR"): "EVENT_FACT",
        ("table", "LPAR"): "TABLE_FACT",
        ("mess", "LPAR"): "MESS",
    },
    nesting=MAX_NESTING,
)
_QUERIES = ("query", "deducible", "unsatisfiable", "solution", "property")


def read_sbs(source: Source) -> Model[Context, Question]:
    imports: Imports[_File] = Imports(source, lambda other: _File(other, imports, imported=True))
    file = _File(source, imports, imported=False)
    meanings = file.scope.meanings
    symbols = [meaning for meaning in meanings.values() if isinstance(meaning, Symbol)]
    definitions = {
        name: framed(macro.extended) if isinstance(macro, FramedMacro) else Framed(Call(macro, ()))
        for name, macro in meanings.items()
        if isinstance(macro, Macro) and not macro.parameters and not isinstance(macro, System)
    }
    rules = [*file.rules, *file.properties.noninterference.rules]
    rules += [PREDECESSOR_RULE] if SUCCESSOR in file.terms.implicit else []
    if file.processes.compares:
        symbols, rules = [*symbols, SAME], [*rules, SAME_RULE]
    signature = Signature((*symbols, *file.terms.implicit, *file.properties.symbols), tuple(rules))
    context = Context(signature, file.semantics, definitions)
    queries = with_expectations(file.properties.finished(file.queries), file.comments)
    processes = [node.process for node in definitions.values()]
    processes += [side for query in queries for side in sides_of(query._question)]
    if (misplaced := misplaced_phase(Parallel(tuple(processes)))) is not None:
        (line, column, other), message = misplaced[0].place, misplaced[1]
        raise imports.sources.get(other, source).error(line, column, message)
    warnings = tuple(dict.fromkeys(file.scope.warnings))
    return Model(source.file, queries, warnings, source, context, imports.sources)


class _File:
    """Each file has a scope of its own, so an importer cannot capture a rule's variables."""

    def __init__(self, source: Source, imports: "Imports[_File]", imported: bool) -> None:
        self.scope = scope = Scope(source, imported)
        self.terms = TermLowering(scope)
        self.rules: Rules = {}
        self.queries: list[Query[Question]] = []
        self.semantics: Semantics | None = None
        self._imports = imports
        self._imported = imported
        self.processes = ProcessLowering(scope, self.terms)
        self.properties = PropertyLowering(scope, self.terms, self.processes)
        self._extended = ExtendedLowering(scope, self.terms, self.processes)
        self._constraints = ConstraintLowering(scope, self.terms)
        lowering = QueryLowering(scope, self.terms, self._extended, self._constraints, self.rules)
        tree, self.comments = _GRAMMAR.parse(source)
        scope.warnings += self.comments.doubts if imported else ()
        self._look_ahead(children(tree))
        for node in children(tree):
            if node.data == "local" and imported:
                break
            if node.data not in _QUERIES:
                self._declare(node)
            elif not imported and node.data == "property":
                self.queries.append(self.properties.query(node, len(self.queries) + 1, self.rules))
            elif not imported:
                self.queries.append(lowering.query(node, len(self.queries) + 1))
        check_equations(self.rules)

    def _look_ahead(self, declarations: list[Tree]) -> None:
        for declaration in declarations:
            match labelled(declaration):
                case ("free" | "const", group, _):
                    names = children(group)
                case ("fun" | "reduc" | "macro", first, *_) | (
                    "system" | "event" | "table",
                    _,
                    first,
                    *_,
                ):
                    names = [first_token(first)]
                case _:
                    continue
            for name in names:
                self.scope.upcoming.setdefault(name, position(name)[0])

    def _declare(self, node: Tree) -> None:
        scope = self.scope
        match labelled(node):
            case ("setting", name, value):
                self._set(name, value)
            case ("import", _, name):
                self._import(name)
            case ("free" | "const" as word, names, attribute):
                role = Role.NAME if word == "free" else Role.CONSTRUCTOR
                for name in children(names):
                    scope.declare(name, Symbol(str(name), 0, role, self._is_public(attribute)))
            case ("fun", name, digits, attribute):
                arity = self.terms.check_arity(digits, scope.number(digits))
                public = self._is_public(attribute)
                scope.declare(name, Symbol(str(name), arity, Role.CONSTRUCTOR, public))
            case ("event" | "table" as word, _, name, digits):
                arity = self.terms.check_arity(digits, scope.number(digits))
                symbol = Symbol(str(name), arity, Role.CONSTRUCTOR, public=False)
                scope.declare(name, symbol)
                scope.records[symbol] = EVENT if word == "event" else TABLE
            case ("reduc", *items, attribute):
                self.rules.update(destructor(scope, self.terms, items, self._is_public(attribute)))
            case ("equation", _, *items):
                for item in items:
                    self.rules.update(equation(scope, self.terms, item))
            case ("macro", name, parameters, body):
                self._macro(name, children(parameters) if parameters else [], body)
            case ("system", _, name, *items):
                scope.declare(name, self._constraints.system(name, items))
            case _:
                assert node.data == "local"

    def _is_public(self, attribute: Token | None) -> bool:
        return attribute is None or not self.scope.one_of(attribute, ("private",), "attribute")

    def _set(self, name: Token, value: Token) -> None:
        self.scope.one_of(name, ("semantics",), "setting")
        semantics = Semantics(self.scope.one_of(value, tuple(Semantics), "semantics"))
        if self._imported:
            raise self.scope.error(name, "an imported file may set this only after `local.`")
        if self.semantics not in (None, semantics):
            note = f"this replaces `{self.semantics}` for every query of the file, as in DeepSec"
            self.scope.warn(value, note)
        self.semantics = semantics

    def _import(self, token: Token) -> None:
        scope, other = self.scope, self._imports.load(self.scope.source, token)
        for name, meaning in other.scope.meanings.items():
            place = other.scope.places[name]
            if scope.meanings.setdefault(name, meaning) is not meaning:
                both = f"{where(place)}, and on {where(scope.places[name])}"
                raise scope.error(token, f"this import clashes: `{name}` is declared on {both}")
            scope.places[name] = place
        scope.warnings += other.scope.warnings
        scope.records.update(other.scope.records)
        self.processes.compares |= other.processes.compares
        self.rules.update(other.rules)
        self.terms.implicit.update(other.terms.implicit)

    def _macro(self, name: Token, spellings: list[Token], body: Node) -> None:
        parameters: dict[str, Identifier] = {}
        for spelling in spellings:
            if spelling in parameters:
                raise self.scope.error(spelling, f"`{spelling}` is already a parameter of `{name}`")
            parameters[spelling] = Identifier(str(spelling))
        self.scope.declare(name, self._extended.macro(str(name), [*parameters.values()], body))
