"""Lowers the declarations of an instance."""

from symbis.psi.language.process import (
    CHANNEL_EQUIVALENCE,
    Apply,
    Atoms,
    Equation,
    Function,
    Name,
    Parameters,
    Relation,
    Rule,
    names_in,
    subterms,
)
from symbis.psi.language.rewriting import rewrite_system
from symbis.psi.reader.expressions import Expressions, Meaning
from symbis.syntax.names import Names
from symbis.syntax.parser import error_at
from symbis.syntax.rules import Origin, check_convergent
from symbis.syntax.trees import Node, Token, Tree, children, labelled, position

DECLARATIONS = (
    "sort",
    "fun",
    "unsorted_fun",
    "const",
    "equation",
    "assertion",
    "condition",
    "channel",
)
MAX_ARITY = 100

_ATOMS = {"numerals": Atoms.NAMES_AND_NUMERALS, "integers": Atoms.INTEGERS}
_PROPERTIES = ("reflexive", "symmetric", "transitive")


class InstanceLowering:
    def __init__(self, names: Names[Meaning], expressions: Expressions, parameters: Parameters):
        self._names = names
        self._expressions = expressions
        self._parameters = parameters
        self._equations: list[Origin] = []
        self._partial: dict[str, Origin] = {}  # functions to integers that can still get stuck

    def declare(self, node: Tree) -> None:
        sort = self._expressions.sort
        if self._parameters.python is not None:
            raise self._names.error(node, "an instance in Python cannot be extended here")
        match labelled(node):
            case ("sort", _, name, attributes):
                self._sort(name, attributes)
            case ("fun", name, arguments, result):
                sorts = [sort(argument, name) for argument in children(arguments)]
                self.function(name, sorts, sort(result, name))
            case ("unsorted_fun", name, digits):
                arity = min(self._names.number(digits), MAX_ARITY + 1)
                self.function(name, [sort(None, name)] * arity, sort(None, name))
            case ("const", names, result):
                for name in children(names):
                    self.function(name, [], sort(result, name))
            case ("equation", _, left, right):
                self._equation(left, right)
            case ("assertion", _, name, parameters, attributes):
                self._assertion(name, parameters, attributes)
            case ("condition", _, name, parameters, body):
                rule = self._rule(name, parameters, body)
                self.predicate(name, rule)
                self._parameters.conditions.append(rule)
            case ("channel", word, parameters, body):
                self._channel(word.respelled(CHANNEL_EQUIVALENCE), parameters, body)

    def attributes(self, node: Node | None, options: tuple[str, ...]) -> list[str]:
        words = children(node) if node else []
        return [self._names.one_of(word, options, "attribute") for word in words]

    def _sort(self, name: Token, attributes: Node | None) -> None:
        sorts = self._parameters.sorts
        words = self.attributes(attributes, tuple(_ATOMS))
        if name in sorts:
            raise self._names.error(name, f"the sort `{name}` is already declared")
        if words and len(words) + sum(atoms is not Atoms.NAMES for atoms in sorts.values()) > 1:
            raise self._names.error(name, "numbers can belong to one sort only, and in one way")
        if self._parameters.alias:
            raise self._names.error(name, "an instance with aliases has only one sort")
        sorts[str(name)] = _ATOMS[words[0]] if words else Atoms.NAMES

    def function(self, name: Token, arguments: list[str], sort: str) -> None:
        if len(arguments) > MAX_ARITY:
            raise self._names.error(name, f"this has more than the limit of {MAX_ARITY} arguments")
        if name in ("name", "numeral") or name in self._expressions.predicates:
            raise self._names.error(name, f"`{name}` already has a meaning in conditions")
        function = self._parameters.functions[str(name)] = Function(tuple(arguments), sort)
        self._names.declare(name, function)
        if self._expressions.is_integer(sort):
            self._partial[str(name)] = Origin(self._names.source, name)

    def _equation(self, left_node: Node, right_node: Node) -> None:
        variables: dict[str, Name] = {}

        def variable(name: Token, sort: str) -> Name:
            return variables.setdefault(name, Name(str(name), sort))

        left = self._expressions.term(left_node, {}, None, variable)
        functions = self._parameters.functions
        applied = [term.function for term in subterms([left]) if isinstance(term, Apply)]
        if not isinstance(left, Apply) or not left.args or not set(applied) <= functions.keys():
            message = "an equation's left side must apply a `fun` to patterns without arithmetic"
            raise self._names.error(left_node, message)
        if left.function in self._expressions.tested_heads:
            raise self._names.error(left_node, f"`{left.function}` is already tested with `is`")
        right = self._expressions.term(right_node, variables, left.sort)
        self._parameters.equations.append(Equation(left, right))
        self._equations.append(Origin(self._names.source, left_node))
        if len(set(names_in(left.args)) & set(left.args)) == len(left.args):
            self._partial.pop(left.function, None)

    def _assertion(self, name: Token, parameters: Node | None, attributes: Node | None) -> None:
        sorts = tuple([bound.sort for bound in self._expressions.binders(parameters).values()])
        words = self.attributes(attributes, (*_PROPERTIES, "alias"))
        instance = self._parameters
        if words and (len(sorts) != 2 or sorts[0] != sorts[1]):
            raise self._names.error(name, f"`{words[0]}` needs two parameters of one sort")
        alone = not (instance.assertions or instance.conditions or instance.channels)
        plain = list(instance.sorts.values()) == [Atoms.NAMES]
        if instance.alias or ("alias" in words and not (len(words) == 1 and alone and plain)):
            raise self._names.error(
                name,
                "an instance with aliases has one sort, no numbers and no other assertion; "
                "declare the alias before its conditions, with no other attribute",
            )
        relation = Relation(str(name), sorts, *[word in words for word in _PROPERTIES])
        self.predicate(name, relation)
        instance.assertions.append(relation)
        if "alias" in words:
            instance.alias = relation

    def _rule(self, name: Token, parameters: Node | None, body: Node) -> Rule:
        bound = self._expressions.binders(parameters)
        return Rule(str(name), tuple(bound.values()), self._expressions.condition(body, bound))

    def _channel(self, name: Token, parameters: Node, body: Node) -> None:
        rule = self._rule(name, parameters, body)
        if len(rule.sorts) != 2 or rule.sorts[0] != rule.sorts[1]:
            raise self._names.error(parameters, "`channel` needs two parameters of one sort")
        if self._parameters.alias and not rule.is_identity:
            raise self._names.error(body, "with aliases, it must be `channel(m, n) := m == n.`")
        self.predicate(name, rule)
        self._parameters.channels[rule.sorts[0]] = rule

    def predicate(self, name: Token, predicate: Relation | Rule) -> None:
        overloads = self._expressions.predicates.setdefault(str(name), [])
        if name in self._names.meanings or any(o.sorts == predicate.sorts for o in overloads):
            raise self._names.error(name, f"`{name}` is already declared for these sorts")
        if name.type != "NAME" and len(predicate.sorts) != 2:
            raise self._names.error(name, f"`{name}` stands between two terms, so it takes two")
        if name in ("==", "!=") or (name == CHANNEL_EQUIVALENCE and name.type == "LINK"):
            advice = "; use `channel`" if name == CHANNEL_EQUIVALENCE else ""
            raise self._names.error(name, f"`{name}` cannot be declared{advice}")
        overloads.append(predicate)

    def finish(self, header: Node) -> None:
        """The checks that need every declaration."""
        parameters = self._parameters
        if not parameters.channels:
            raise self._names.error(
                header, "the instance has no `channel`; declare one, or name one as in `psi(pi)`"
            )
        for name, origin in self._partial.items():
            message = f"`{name}` gives an integer, so it needs an equation for all arguments"
            raise error_at(*origin, message)
        defined = {left.function for left, _ in parameters.equations}
        for (left, right), origin in zip(parameters.equations, self._equations, strict=True):
            for term in subterms([*left.args, right]):
                if isinstance(term, Apply) and term.function in defined:
                    message = f"`{term.function}` has equations, so it can only head a left side"
                    raise error_at(*origin, message)
        if parameters.alias:
            places = [f"line {position(node)[0]}" for _, node in self._equations]
            rules = rewrite_system(parameters, places).rules
            check_convergent(dict(zip(rules, self._equations, strict=True)))
