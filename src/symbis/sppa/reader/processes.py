"""Lowers processes."""

from symbis.sppa.language.process import (
    Apply,
    Call,
    Decrypt,
    Definition,
    EveryEnemy,
    Function,
    Input,
    Match,
    Observation,
    Output,
    Parallel,
    Place,
    Principal,
    Process,
    Protocol,
    Restriction,
    Split,
    Sum,
    Term,
    Verify,
    is_inverse,
    subterms,
)
from symbis.sppa.reader.enemy import MAX_SIZE, enemy
from symbis.sppa.reader.messages import Meaning, Messages, items
from symbis.syntax.names import Names, shape
from symbis.syntax.trees import Node, Token, children, position

_MOST_KNOWN = 8


class ProcessLowering:
    def __init__(self, names: Names[Meaning], messages: Messages) -> None:
        self._names = names
        self._messages = messages
        self.definition: str | None = None  # the one being lowered

    def process(self, node: Node) -> Process:
        with self._names.nested(node):
            return self._process(node, Place(*position(node), self.definition))

    def _process(self, node: Node, place: Place) -> Process:
        messages = self._messages
        term, variable = messages.term, messages.variable

        def parts(*nodes: Node | None) -> tuple[Process, ...]:
            return tuple([Sum(place, ()) if n is None else self.process(n) for n in nodes])

        match shape(node):
            case ("nil", digits):
                if digits != "0":
                    raise self._names.error(digits, "the only number that is a process is `0`")
                return Sum(place, ())
            case ("protocol" | "side_by_side" | "choice" as kind, *nodes):
                operator = {"protocol": Protocol, "side_by_side": Parallel, "choice": Sum}[kind]
                return operator(place, parts(*nodes))
            case ("principal", body, sign, name):
                at = Place(*position(sign), self.definition)
                return Principal(at, parts(body), messages.identifier(name))
            case ("restriction" | "observation", body, sign, actions):
                return self._filtered(parts(body), sign, actions)
            case ("input", _, channel, name, rest):
                then, binds = parts(rest), (variable(name),)
                return Input(place, then, messages.channel(channel), binds=binds)
            case ("output", _, channel, message, rest):
                sent = (term(message),)
                return Output(place, parts(rest), messages.channel(channel), terms=sent)
            case ("apply", _, result, name, args, rest):
                uses = messages.terms(args)
                function = self._function(name, len(uses))
                return Apply(place, parts(rest), function, terms=uses, binds=(variable(result),))
            case ("split", _, first, second, pair, rest):
                if first == second:
                    raise self._names.error(second, f"`{second}` cannot be both halves")
                then, terms = parts(rest), (term(pair),)
                return Split(place, then, terms=terms, binds=(variable(first), variable(second)))
            case ("decrypt", _, cipher, name, key, rest):
                then, both = parts(rest), (term(cipher), term(key))
                return Decrypt(place, then, terms=both, binds=(variable(name),))
            case ("verify", _, signature, content, key, rest):
                return Verify(place, parts(rest), terms=(term(signature), term(key), term(content)))
            case ("match", _, left, right, rest):
                return Match(place, parts(rest), terms=(term(left), term(right)))
            case ("enemy", _, digits, channels, given):
                return self._enemy(
                    place, digits, children(channels), children(given) if given else []
                )
            case ("every_enemy", _, channels, given):
                return self._every_enemy(place, children(channels), given)
        return self._call(place, *children(node))

    def _function(self, name: Token, given: int) -> Function:
        functions = self._messages.functions
        if name not in functions:
            raise self._names.unknown(name, "function", functions)
        self._names.check_arity(name, len(functions[name].parameters), given)
        return functions[name]

    def _call(self, place: Place, name: Token, args: Node | None) -> Process:
        definition = self._names.lookup(name, Definition, "process")
        terms = self._messages.terms(args)
        self._names.check_arity(name, len(definition.parameters), len(terms))
        if any(map(is_inverse, subterms(terms))):
            message = "an argument can take `inv` of a declared key only; use it inside the process"
            raise self._names.error(name, message)
        return Call(place, (), definition, terms=terms)

    def _filtered(self, parts: tuple[Process, ...], sign: Token, node: Node) -> Process:
        """The logic has no negation, so no step may need a message not to match a pattern."""
        actions, at = self._messages.actions(node), Place(*position(sign), self.definition)
        patterns = [adds for item, adds in items(actions) if item.formula is not None]
        if sign == "/" and patterns:
            message = "the logic cannot express this observation: it would have to say that a "
            raise self._names.error(node, message + "message does not match; use `o_bisim`")
        if any(patterns):
            raise self._names.error(
                node,
                "the logic cannot express this restriction: it has no way to say that a message "
                "does not match; name the messages to allow, as in `({out(c)} - {out(c, m)})`",
            )
        return Observation(at, parts, actions) if sign == "/" else Restriction(at, parts, actions)

    def _enemy(
        self, place: Place, digits: Token, channels: list[Token], given: list[Node]
    ) -> Process:
        size = self._names.number(digits)
        if not 1 <= size <= MAX_SIZE or len(given) > _MOST_KNOWN:
            limits = f"1 to {MAX_SIZE} actions, and knows at most {_MOST_KNOWN} messages at first"
            raise self._names.error(digits, f"the ready enemy takes {limits}")
        known: list[Term | Function] = []
        for node in given:
            kind, name, *rest = shape(node)
            generates = kind == "application" and rest == [None]
            known.append(self._function(name, 0) if generates else self._messages.term(node))
        names = list(dict.fromkeys(map(self._messages.channel, channels)))
        return enemy(place, size, names, known)

    def _every_enemy(self, place: Place, channels: list[Token], given: Node | None) -> Process:
        terms = []
        for node in children(given) if given else []:
            if shape(node)[0] == "application" and children(node)[1] is None:
                raise self._names.error(
                    node, "every enemy has new values of its own; leave this out"
                )
            terms.append(self._messages.term(node))
            if any(map(is_inverse, subterms(terms[-1:]))):
                raise self._names.error(node, "the enemy can be given `inv` of a declared key only")
        names = tuple(dict.fromkeys(map(self._messages.channel, channels)))
        return EveryEnemy(place, (), names, frozenset(self._names.meanings), terms=tuple(terms))
