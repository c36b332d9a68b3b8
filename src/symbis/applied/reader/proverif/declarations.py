"""Checks declarations, and expands `def` macros."""

from symbis.applied.reader.noninterference import any_value
from symbis.applied.reader.proverif import core
from symbis.applied.reader.proverif.constructs import ConstructChecker
from symbis.applied.reader.proverif.environment import Entry, Environment, Kind, Site
from symbis.applied.reader.proverif.messages import variables_of
from symbis.applied.reader.proverif.predicates import Predicates
from symbis.applied.reader.proverif.processes import ProcessChecker
from symbis.applied.reader.proverif.rules import RuleChecker
from symbis.applied.reader.proverif.settings import MEANINGFUL
from symbis.applied.reader.proverif.typed import ANY, BOOL, CHANNEL
from symbis.applied.reader.scope import Scope
from symbis.applied.reader.terms import MAX_ARITY
from symbis.support.records import NamedTuple
from symbis.syntax.diagnostics import did_you_mean
from symbis.syntax.trees import Node, Token, Tree, children, first_token, labelled, listed
from symbis.terms.expression import Role, Symbol

MAX_EXPANDED = 20_000  # declarations, of all `expand`s together


class _Template(NamedTuple):
    scope: Scope
    parameters: list[Token]
    body: list[Tree]
    earlier: int  # how many templates it may expand


class Declarations:
    def __init__(self, environment: Environment) -> None:
        self.queries: list[tuple[Site, Tree]] = []  # they may use later declarations
        self.lemmas: list[tuple[Site, Tree]] = []  # `lemma` and `axiom`
        self.assumptions: list[tuple[Site, Tree]] = []  # `not`
        self.selections: list[tuple[Site, Tree]] = []  # `nounif`, `noselect` and `select`
        self._env = environment
        self._predicates = Predicates(environment)
        self._terms = ConstructChecker(environment, self._predicates)
        self.processes = ProcessChecker(self._terms, self._predicates)
        self._rules = RuleChecker(environment)
        self._templates: dict[str, _Template] = {}
        self._expanding: list[_Template] = []
        self._expanded = 0

    def declare(self, node: Tree) -> None:
        env = self._env
        match labelled(node):
            case ("clauses" | "elimtrue", *_):
                self._predicates.declarations.append((Site(env.scope, env.aliases), node))
            case ("hint", word):
                if word in ("clauses", "elimtrue"):
                    self._predicates.declarations.append((Site(env.scope, env.aliases), node))
                env.skip(word, f"`{word}`")
            case ("lemma" | "assumption" | "selection" as kind, *_):
                kept = {"lemma": self.lemmas, "assumption": self.assumptions}
                kept.get(kind, self.selections).append((Site(env.scope, env.aliases), node))
            case ("setting", _, name, _):
                if name not in MEANINGFUL:
                    env.skip(name, f"`set {name}`")
                elif self._expanding:
                    raise env.unsupported(name, f"`set {name}` inside `def`")
            case ("type", _, name, options):
                env.declare(name, Kind.TYPE, result=env.spelling(name))
                if options is not None:
                    env.skip(options, "options of types")
            case ("free", _, names, type_name, options):
                public = "private" not in self._options(options, "private")
                for name in children(names):
                    self._name(name, env.type(type_name), public)
            case ("channel", _, names):
                for name in children(names):
                    self._name(name, CHANNEL, public=True)
            case ("const", _, names, type_name, options):
                for name in children(names):
                    self._constructor(name, (), env.type(type_name), options)
            case ("fun", _, name, args, type_name, None, options):
                self._constructor(name, self._types(args), env.type(type_name), options)
            case ("fun", _, name, args, type_name, rules, options):
                entry = Entry(Kind.DESTRUCTOR, self._types(args), env.type(type_name))
                public = "private" not in self._options(options, "private")
                self._rules.destructor(children(rules)[1::2], public, (name, entry))
            case ("reduc", _, rules, options):
                public = "private" not in self._options(options, "private")
                self._rules.destructor(children(rules), public)
            case ("equation", _, rules, options):
                for option in self._options(options, "convergent", "linear"):
                    env.skip(options, f"`[{option}]`")
                for rule in children(rules):
                    self._rules.equation(rule)
            case ("event" | "table" as word, _, name, args):
                types = self._types(args)
                symbol = Symbol(env.spelling(name), len(types), Role.CONSTRUCTOR, public=False)
                kind = Kind.EVENT if word == "event" else Kind.TABLE
                env.declare(name, kind, types, ANY, env.add(symbol, types, ANY))
            case ("pred", _, name, args, options):
                self._predicate(name, listed(args), listed(options))
            case ("letfun" | "macro" as word, _, name, parameters, body):
                self._definition(name, listed(parameters), body, is_process=word == "macro")
            case ("def", word, name, parameters, *body):
                self._template(word, name, parameters, body)
            case ("expand", _, name, args):
                self._expand(name, [first_token(arg) for arg in listed(args)])
            case ("noninterf", word, secrets, end):
                self._noninterf(word, children(secrets), end)
            case _:
                self.queries.append((Site(env.scope, env.aliases), node))

    def finish(self) -> None:
        """After the last declaration."""
        self._rules.finish()

    def _noninterf(self, word: Token, items: list[Tree], end: Token) -> None:
        """Its variables become names that only this query sees."""
        env, aliases, secrets = self._env, dict(self._env.aliases), list[Node]()
        for item in items:
            name, type_name, among, _ = children(item)
            if type_name is None:
                secrets.append(item)
                continue
            if among is not None:
                raise env.error(among, f"`{name}` is a variable, and only a secret takes `among`")
            symbol, type_ = any_value(env.spelling(name)), env.type(type_name)
            env.typing.functions[symbol] = (), type_
            env.entries[symbol.name] = Entry(Kind.NAME, (), type_, symbol)
            aliases[str(name)] = symbol.name
        if not secrets:
            raise env.error(word, "`noninterf` needs a secret")
        node = Tree("noninterf", [word, Tree("secrets", secrets), end])
        self.queries.append((Site(env.scope, aliases), node))

    def _options(self, options: Node | None, *allowed: str) -> list[str]:
        names = [children(option)[0] for option in listed(options)]
        return [self._env.scope.one_of(name, allowed, "option") for name in names]

    def _types(self, names: Node | None) -> tuple[str, ...]:
        types = tuple([self._env.type(first_token(name)) for name in listed(names)])
        if names is not None and len(types) > MAX_ARITY:
            raise self._env.error(names, f"this has more than the limit of {MAX_ARITY:,} arguments")
        return types

    def _name(self, name: Token, type_: str, public: bool) -> None:
        symbol = self._env.add(Symbol(self._env.spelling(name), 0, Role.NAME, public), (), type_)
        self._env.declare(name, Kind.NAME, (), type_, symbol)

    def _constructor(
        self, name: Token, args: tuple[str, ...], result: str, options: Node | None
    ) -> None:
        env, chosen = self._env, set(self._options(options, "data", "private", "typeConverter"))
        symbol = Symbol(env.spelling(name), len(args), Role.CONSTRUCTOR, "private" not in chosen)
        if "private" in chosen and len(chosen) > 1:
            raise env.error(name, "a `data` or `typeConverter` function cannot be `private`")
        if "typeConverter" in chosen and len(args) != 1:
            raise env.error(name, "a type converter takes 1 argument")
        if "typeConverter" in chosen and not env.respects_types:
            env.declare(name, Kind.CONVERTER, args, result)
        elif chosen - {"private"}:
            env.declare(name, Kind.DATA, args, result, env.add_data(symbol, args, result))
        else:
            env.declare(name, Kind.CONSTRUCTOR, args, result, env.add(symbol, args, result))

    def _predicate(self, name: Token, args: list[Node], options: list[Node]) -> None:
        env, types = self._env, []
        for arg in map(first_token, args):
            is_declared = env.key(arg) in env.entries
            types.append(env.type(arg) if is_declared else ANY)
            if not is_declared:
                env.skip(arg, "an undeclared type in `pred`")
        symbol = Symbol(env.spelling(name), len(types), Role.CONSTRUCTOR, public=False)
        env.declare(name, Kind.PREDICATE, tuple(types), BOOL, symbol)
        for option in map(first_token, options):
            if option == "block":
                self._predicates.blocking.add(symbol)
            else:
                env.skip(option, f"`[{option}]`")

    def _definition(self, name: Token, groups: list[Node], body: Node, is_process: bool) -> None:
        env = self._env
        variables = variables_of(env, groups)
        with env.binding(variables):
            term, result = (
                (self.processes.macro(body), ANY) if is_process else self._terms.term(body)
            )
        term = term if is_process else self._terms.shown(name, variables, term)
        parameters = [v.term for v in variables.values() if isinstance(v.term, core.Variable)]
        definition = core.Definition(env.spelling(name), tuple(parameters), term)
        types = tuple([variable.type for variable in variables.values()])
        env.declare(name, Kind.PROCESS if is_process else Kind.LETFUN, types, result, definition)

    def _template(
        self, word: Token, name: Token, parameters: Node | None, body: list[Tree]
    ) -> None:
        if self._expanding:
            raise self._env.error(word, "a `def` may not stand inside another")
        if name in self._templates:
            raise self._env.error(name, f"the macro `{name}` is already defined")
        names = [first_token(parameter) for parameter in listed(parameters)]
        self._templates[str(name)] = _Template(self._env.scope, names, body, len(self._templates))

    def _expand(self, name: Token, args: list[Token]) -> None:
        """What the body declares is its own, unless it is a parameter."""
        env, template = self._env, self._templates.get(name)
        if template is None or (
            self._expanding and template.earlier >= self._expanding[-1].earlier
        ):
            advice = "" if template else did_you_mean(name, self._templates)
            raise env.error(name, f"no earlier `def` defines `{name}`{advice}")
        env.scope.check_arity(name, len(template.parameters), len(args))
        self._expanded += 1 + len(template.body)
        if self._expanded > MAX_EXPANDED:
            raise env.error(
                name, f"this passes the limit of {MAX_EXPANDED:,} expanded declarations"
            )
        own = [n for declaration in template.body for n in self._declared(declaration)]
        aliases = {str(n): f"{n}#{self._expanded}" for n in own}
        aliases.update({str(p): env.key(a) for p, a in zip(template.parameters, args, strict=True)})
        self._expanding.append(template)
        with env.within(Site(template.scope, aliases)):
            for declaration in template.body:
                self.declare(declaration)
        self._expanding.pop()

    def _declared(self, node: Tree) -> list[Node]:
        match labelled(node):
            case ("free" | "channel" | "const", _, names, *_):
                return children(names)
            case ("type" | "fun" | "event" | "table" | "pred" | "letfun" | "macro", _, name, *_):
                return [name]
            case ("expand", _, _, args):
                return [arg for arg in listed(args) if arg not in self._env.entries]
            case ("reduc", _, rules, _):
                body = children(children(rules)[0])[2]
                while isinstance(body, Tree) and body.data == "let":
                    body = children(body)[3]
                return [first_token(body)]
        return []
