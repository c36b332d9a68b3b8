"""Lowers secrecy, reachability and correspondence queries, for .pv and .sbs files alike."""

from abc import ABC, abstractmethod
from contextlib import AbstractContextManager, nullcontext

from symbis.applied.language.problem import (
    FALSE,
    RESTRICTION,
    AllOf,
    AnyOf,
    AtLeast,
    Compared,
    Conclusion,
    Correspondence,
    Happened,
    Known,
    Nested,
    terms_in,
)
from symbis.applied.reader.moments import Moments, misplaced, opposite
from symbis.applied.reader.scope import Scope
from symbis.applied.reader.watching import Watch, Watched
from symbis.support.records import replace
from symbis.syntax.trees import Node, Token, Tree, children, labelled
from symbis.terms.expression import (
    SUCCESSOR,
    ZERO,
    Application,
    Expression,
    Identifier,
    Role,
    Symbol,
    parts,
)

MESSAGE = "#mess"  # how the name of the hidden event of a communication starts

_FACTS = "`event(...)`, `inj-event(...)`, `attacker(...)`, `table(...)` or `mess(...)`"
_MISPLACED = (
    "the moment of `attacker` or `table` may only follow that of an event before `==>`, "
    "and only precede that of an event after it"
)


class Unanswerable(Exception):
    """A query is well formed, but no method can take it."""


class Claims(ABC):
    """One object serves all the queries about one process, which must then be `watched`."""

    def __init__(self) -> None:
        self.watches: list[Watch] = []
        self._events: set[Symbol] = set()  # of the watches
        self._restrictions: list[Happened] = []  # for each `new n` in the terms just read
        self._moments: Moments  # of the claim that is being read
        self._words: list[Token] = []  # all of that claim's

    @property
    @abstractmethod
    def scope(self) -> Scope: ...

    @abstractmethod
    def term(self, node: Node) -> Expression: ...

    @abstractmethod
    def record(self, node: Node, is_event: bool) -> Application:
        """An event, or an entry of a table."""

    def compared(self, left: Node, right: Node) -> tuple[Expression, Expression]:
        return self.term(left), self.term(right)

    @abstractmethod
    def number(self, node: Node) -> Expression:
        """A term that is compared with another."""

    def is_nat(self, node: Node) -> AtLeast:
        return AtLeast(self.number(node), Application(ZERO))

    def predicate(self, name: Token) -> None:
        """Checks that there is one of this name."""
        raise self.scope.error(name, f"a fact is needed here: {_FACTS}")

    def moment(self, name: Token) -> None:
        """Checks that this may be a temporal variable."""
        if not isinstance(self.term(name), Identifier):
            raise self.scope.error(name, f"`{name}` must be a variable of the query")

    def opened(self, node: Node) -> AbstractContextManager[Node]:
        """What `node` is under its parentheses."""
        while isinstance(node, Tree) and node.data == "tuple" and len(node.children) == 2:
            node = children(node)[1]
        return nullcontext(node)

    def secret(self, name: Token) -> tuple[str, Correspondence]:
        value = Identifier(str(name))
        event = self._watch(Watched.BINDER, name, f"#bound_{name}", 1)
        return "secrecy", Correspondence((Happened(Application(event, (value,))), Known(value)))

    def restricted(self, name: Token, bindings: list[tuple[Token, Expression]]) -> Identifier:
        """The meaning of `new name[x = M; ...]`: any name that was made there with those values."""
        value, variables = Identifier(str(name)), tuple([x for x, _ in bindings])
        spelling = f"{RESTRICTION}{name}" + (f"[{','.join(variables)}]" if variables else "")
        event = self._watch(Watched.RESTRICTION, name, spelling, 1 + len(bindings), variables)
        self._restrictions.append(Happened(Application(event, (value, *[m for _, m in bindings]))))
        return value

    def _watch(
        self,
        what: Watched,
        name: Token,
        spelling: str,
        arity: int,
        variables: tuple[Token, ...] = (),
        table: Symbol | None = None,
        phase: int | None = None,
    ) -> Symbol:
        event = Symbol(spelling, arity, Role.CONSTRUCTOR, public=False)
        if event not in self._events:
            self._events.add(event)
            self.watches.append(Watch(what, name, event, self.scope, variables, table, phase))
        return event

    def claim(self, node: Node) -> tuple[str, Correspondence]:
        """The kind of the query, and what it says."""
        self._moments, self._restrictions = Moments(self.scope, node), []
        self._words = list(node.tokens()) if isinstance(node, Tree) else []
        try:
            kind, claim = self._claim(node)
            if misplaced(claim):
                raise Unanswerable(_MISPLACED)
        except Unanswerable as error:
            self._restrictions = []
            kind = "correspondence" if _label(node) == "implies" else "reachability"
            claim = Correspondence((), obstacle=str(error))
        return kind, claim

    def _claim(self, node: Node) -> tuple[str, Correspondence]:
        facts: list[Happened | Known] = []
        unequal: list[tuple[Node, Conclusion]] = []
        with self.opened(node) as inside:
            sides = children(inside) if _label(inside) == "implies" else [inside]
            self._premises(sides[0], facts, unequal)
            hidden, self._restrictions = self._restrictions, []
            conclusion = self._conclusion(sides[1]) if sides[1:] else FALSE
        if not facts:
            raise self.scope.error(node, f"a query must start from a fact: {_FACTS}")
        bound = set(parts([fact.term for fact in (*facts, *hidden)]))
        for place, test in unequal:
            for part in parts(list(terms_in(test))):
                if isinstance(part, Identifier) and part not in bound:
                    raise self.scope.error(place, f"`{part.name}` must be in a fact before `==>`")
        if conclusion is not FALSE:
            kind = "correspondence"
        else:
            kind = "secrecy" if any(isinstance(f, Known) for f in facts) else "reachability"
        if unequal:
            conclusion = AnyOf((*[test for _, test in unequal], conclusion))
        premises = self._injective(node, facts, _has_injective(conclusion))
        return kind, Correspondence((*premises, *hidden), conclusion)

    def _injective(
        self, node: Node, facts: list[Happened | Known], needed: bool
    ) -> list[Happened | Known]:
        """As in ProVerif, the conclusion says whether a query is injective."""
        events = [fact for fact in facts if isinstance(fact, Happened)]
        if not needed:
            return [replace(f, injective=False) if isinstance(f, Happened) else f for f in facts]
        if any(event.injective for event in events):
            return facts
        if len(facts) > 1 or not events or events[0].term.symbol.name.startswith("#"):
            raise self.scope.error(node, "an `inj-event` after `==>` needs one before it")
        return [replace(events[0], injective=True)]

    def _premises(
        self, node: Node, facts: list[Happened | Known], tests: list[tuple[Node, Conclusion]]
    ) -> None:
        """A test among the premises gives its opposite, which is a way to satisfy the claim."""
        with self.scope.nested(node), self.opened(node) as inside:
            match labelled(inside) if isinstance(inside, Tree) else []:
                case ("both", left, right):
                    self._premises(left, facts, tests)
                    self._premises(right, facts, tests)
                case ("comparison", *sides) if timed := self._moments.comparison(*sides):
                    tests.append((inside, opposite(timed)))
                case ("comparison", left, "<>", right):
                    tests.append((inside, Compared(*self.compared(left, right), equal=True)))
                case ("either", *_) | ("implies", *_) | ("comparison", _, "=", _):
                    message = (
                        "before `==>`, a query has only facts and inequalities, joined by `&&`"
                    )
                    raise self.scope.error(inside, message)
                case _ if bound := self._bound(inside):
                    tests.append((inside, replace(bound, holds=False)))
                case _:
                    facts.append(self._fact(inside, is_premise=True))

    def _bound(self, node: Node) -> AtLeast | None:
        match labelled(node) if isinstance(node, Tree) else []:
            case ("application", "is_nat", Tree(children=[term])):
                return self.is_nat(term)
            case ("comparison", left, sign, right):
                larger, smaller = [self.number(side) for side in (left, right)]
                if "<" in sign:
                    larger, smaller = smaller, larger
                return AtLeast(
                    larger, smaller if "=" in sign else Application(SUCCESSOR, (smaller,))
                )
        return None

    def _fact(self, node: Node, is_premise: bool, phase: int | None = None) -> Happened | Known:
        scope = self.scope
        match labelled(node) if isinstance(node, Tree) else []:
            case ("timed", inside, _, name):
                self.moment(name)
                fact, at = self._fact(inside, is_premise, phase), self._moments.at(name)
                if at is not None and is_message(fact):
                    raise Unanswerable("the moment of a `mess` cannot be compared")
                return replace(fact, at=at)
            case ("phased", inside, _, digits) if phase is None:
                return self._fact(inside, is_premise, scope.number(digits))
            case ("fact", "attacker", term):
                return Known(self.term(term), phase)
            case ("application", "attacker", Tree(children=[term])):
                return Known(self.term(term), phase)
            case ("application", "mess" as word, Tree(children=[channel, message])):
                return self._message(word, self.passed(channel, message), is_premise, phase)
            case ("fact", "table" as word, term):
                entry = self.record(term, is_event=False)
                name = f"#in_{entry.symbol.name}" + ("" if phase is None else f"[phase {phase}]")
                event = self._watch(Watched.INSERTION, word, name, 1, (), entry.symbol, phase)
                return Happened(Application(event, (entry,)))
            case ("fact", word, term):
                if phase is not None:
                    raise scope.error(
                        word, "`phase` may follow only `attacker`, `mess` and `table`"
                    )
                return Happened(self.record(term, is_event=True), word == "inj-event")
            case ("application", "subterm", _):
                raise Unanswerable("`subterm` in a query is not supported")
            case ("application", name, _) if name not in ("attacker", "mess"):
                self.predicate(name)
                raise Unanswerable(f"the predicate `{name}` in a query is not supported")
        raise scope.error(node, f"a fact is needed here: {_FACTS}")

    def passed(self, channel: Node, message: Node) -> tuple[Expression, Expression]:
        return self.term(channel), self.term(message)

    def _message(
        self, word: Token, passed: tuple[Expression, ...], is_premise: bool, phase: int | None
    ) -> Happened:
        name = MESSAGE + ("" if phase is None else f"[phase {phase}]")
        event = self._watch(Watched.MESSAGE, word, name, 2, phase=phase)
        if is_premise:
            channel = Symbol(f"#send{len(self.watches)}", 0, Role.NAME)
            self.watches.append(Watch(Watched.FORGED, word, channel, self.scope, (), event, phase))
        return Happened(Application(event, passed))

    def _conclusion(self, node: Node) -> Conclusion:
        outer, self._restrictions = self._restrictions, []
        with self.scope.nested(node), self.opened(node) as inside:
            result = self._opened_conclusion(inside)
        own, self._restrictions = self._restrictions, outer
        return AllOf((result, *own)) if own else result

    def _opened_conclusion(self, node: Node) -> Conclusion:
        match labelled(node) if isinstance(node, Tree) else [node]:
            case ["false"]:
                return FALSE
            case ["true"]:
                return AllOf(())
            case ("both", left, right):
                return AllOf((self._conclusion(left), self._conclusion(right)))
            case ("either", left, right):
                return AnyOf((self._conclusion(left), self._conclusion(right)))
            case ("comparison", *sides) if timed := self._moments.comparison(*sides):
                return timed
            case ("comparison", left, "=" | "<>" as sign, right):
                before = len(self._restrictions)
                test = Compared(*self.compared(left, right), equal=sign == "=")
                if sign == "<>" and len(self._restrictions) > before:
                    raise Unanswerable("`new` in a `<>` after `==>` is not supported")
                return test
            case ("implies", left, right):
                with self.opened(left) as inside:
                    event = self._fact(inside, is_premise=False) if _is_event(inside) else None
                    if not isinstance(event, Happened):
                        raise self.scope.error(left, "a nested `==>` must follow a single event")
                    return Nested(event, self._conclusion(right))
        fact = self._bound(node) or self._fact(node, is_premise=False)
        if isinstance(fact, Happened) and is_message(fact):  # or the attacker can send it
            return AnyOf((fact, AllOf(tuple([Known(term) for term in fact.term.args]))))
        return fact


def is_message(fact: Conclusion) -> bool:
    return isinstance(fact, Happened) and fact.term.symbol.name.startswith(MESSAGE)


def _is_event(node: Node) -> bool:
    if _label(node) == "timed":
        return _is_event(children(node)[0])
    return _label(node) == "fact" and "event" in children(node)[0]


def _label(node: Node) -> str | None:
    return str(node.data) if isinstance(node, Tree) else None


def _has_injective(conclusion: Conclusion) -> bool:
    todo = [conclusion]
    while todo:
        match todo.pop():
            case Happened(_, True):
                return True
            case AllOf(inside) | AnyOf(inside):
                todo += inside
            case Nested(event, rest):
                todo += (event, rest)
    return False
