"""Lowers agents."""

from symbis.psi.language.process import (
    TRUE,
    Agent,
    Assertion,
    Call,
    Case,
    Definition,
    Input,
    Name,
    Output,
    Parallel,
    Parameters,
    Place,
    Replication,
    Restriction,
    Tau,
    Term,
    Test,
)
from symbis.psi.reader.expressions import Bound, Expressions, Meaning
from symbis.syntax.names import Names
from symbis.syntax.trees import Node, Token, children, labelled, position


class AgentLowering:
    def __init__(self, names: Names[Meaning], expressions: Expressions, parameters: Parameters):
        self._names = names
        self._expressions = expressions
        self._parameters = parameters
        self.definition: str | None = None  # the one being lowered

    def agent(self, node: Node, bound: Bound) -> Agent:
        with self._names.nested(node):
            agent = self._agent(node, bound, Place(*position(node), self.definition))
        _ = agent.variables  # worked out from the inside, so that no later use recurses
        return agent

    def _agent(self, node: Node, bound: Bound, place: Place) -> Agent:
        expressions = self._expressions

        def then(rest: Node | None, *names: Name) -> Agent:
            inner = {**bound, **{name.spelling: name for name in names}}
            return Parallel(place, ()) if rest is None else self.agent(rest, inner)

        assert not isinstance(node, Token)
        match labelled(node):
            case ("nil", digits):
                if digits != "0":
                    raise self._names.error(digits, "the only number that is an agent is `0`")
                return Parallel(place, ())
            case ("parallel", *parts):
                return Parallel(place, tuple([then(part) for part in parts]))
            case ("sum_of_agents", *parts):
                return Case(place, tuple([(TRUE, then(part)) for part in parts]))
            case ("call", name, args):
                return self._call(place, name, children(args) if args else [], bound)
            case ("replication", _, digits, body):
                return Replication(place, then(body), digits and self._names.number(digits))
            case ("restriction", _, binder, body):
                name = expressions.binder(binder)
                if expressions.is_integer(name.sort):
                    raise self._names.error(binder, "`new` makes a name, and no integer is one")
                return Restriction(place, then(body, name), name)
            case ("input", _, subject, binder, rest):
                channel, name = self._subject(subject, bound), expressions.binder(binder)
                return Input(place, then(rest, name), channel, name)
            case ("output", _, subject, message, rest):
                channel, sent = self._subject(subject, bound), expressions.term(message, bound)
                return Output(place, then(rest), channel, sent)
            case ("silent", _, rest):
                return Tau(place, then(rest))
            case ("conditional", _, test, body, word, otherwise):
                condition = expressions.condition(test, bound)
                branches = [(condition, then(body))]
                if word is not None:
                    branches.append((expressions.negation(condition, word), then(otherwise)))
                return Case(place, tuple(branches))
            case ("case", _, *cases):
                pairs = map(children, cases)
                return Case(
                    place, tuple([(expressions.condition(c, bound), then(p)) for c, p in pairs])
                )
            case ("asserted", _, facts):
                return Assertion(place, tuple([self._fact(f, bound) for f in children(facts)]))
        raise AssertionError(f"the grammar and its lowering disagree on {node.data}")

    def _call(self, place: Place, name: Token, args: list[Node], bound: Bound) -> Agent:
        meanings = self._names.meanings
        definition = bound.get(name) or meanings.get(name)
        if definition is None:
            agents = [
                other for other, meaning in meanings.items() if isinstance(meaning, Definition)
            ]
            raise self._names.unknown(name, "agent", agents)
        if not isinstance(definition, Definition):
            raise self._names.error(name, f"`{name}` is a term, but an agent is needed here")
        self._names.check_arity(name, len(definition.parameters), len(args))
        pairs = zip(args, definition.parameters, strict=True)
        terms = [self._expressions.term(arg, bound, parameter.sort) for arg, parameter in pairs]
        return Call(place, definition, tuple(terms))

    def _subject(self, node: Node, bound: Bound) -> Term:
        term = self._expressions.term(node, bound)
        if term.sort not in self._parameters.channels:
            sorts = " or ".join(self._parameters.channels)
            raise self._names.error(node, f"this has sort {term.sort}, but a channel has {sorts}")
        return term

    def _fact(self, node: Node, bound: Bound) -> Test:
        assertions = self._parameters.assertions
        if not assertions:
            raise self._names.error(node, "this instance has no assertion but the unit")
        fact = self._expressions.test(node, bound, asserted=True)
        if fact.predicate not in assertions:
            known = ", ".join(dict.fromkeys(f"`{relation.name}`" for relation in assertions))
            raise self._names.error(node, f"this can be tested, but only {known} can be asserted")
        return fact
