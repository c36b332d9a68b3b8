"""Reads the data of a certificate, which may be damaged or hostile."""

import re
from typing import Any, TypeVar

from symbis.applied.checker.horn.choices import Choices
from symbis.applied.checker.horn.clauses import MOST_VARIABLES, Clause, Vocabulary
from symbis.applied.checker.horn.constraints import Unlike
from symbis.applied.checker.horn.terms import Node, Row, Term
from symbis.evidence.rejection import Rejected

T = TypeVar("T")

TYPE, VERSION = "horn", 1
MOST_ITEMS = 1_000_000  # in any list
MOST_PARTS = 2_000  # the depth of a term, and the hypotheses or the constraints of a clause
_VARIABLE = re.compile(r"([x_])([0-9]{1,5})")
_APPLICATION = re.compile(r"[0-9]{1,7}( [0-9]{1,7})*")


def _damaged(what: str) -> Rejected:
    return Rejected(f"the certificate is damaged: {what}")


def _items(data: Any, key: str, kind: type[T], most: int = MOST_ITEMS) -> list[T]:
    items = data.get(key)
    if not isinstance(items, list):
        raise _damaged(f"`{key}` is not a list")
    if len(items) > most:
        raise Rejected(f"the certificate is too large: `{key}` has more than {most:,} items")
    if any(type(item) is not kind for item in items):
        raise _damaged(f"`{key}` holds an item of the wrong type")
    return items


def _at(items: list[T], place: object, what: str) -> T:
    if type(place) is not int or not 0 <= place < len(items):
        raise _damaged(f"it refers to a {what} that it does not have")
    return items[place]


def read_choices(data: dict[str, Any]) -> Choices:
    data = {"doubled": [], "aligned": False, "knows": False, "inductive": [], **data}
    found: dict[str, Any] = {}
    for key, default in Choices()._asdict().items():
        if not isinstance(default, bool):
            found[key] = frozenset(_items(data, key, str if key in Choices._fields[:3] else int))
        elif type(flag := data.get(key)) is bool:
            found[key] = flag
        else:
            raise _damaged(f"`{key}` must be true or false")
    return Choices(**found)


def read_clauses(data: dict[str, Any], words: Vocabulary) -> list[Clause]:
    terms = _terms(data, words)

    def fact(place: object) -> Node:
        term = _at(terms, place, "term")
        if isinstance(term, int) or not term.head.kind:
            raise _damaged("a message stands for a fact")
        return term

    def row(constraint: Any, side: str) -> Row:
        places = _items(constraint, side, int, MOST_PARTS)
        return _messages([_at(terms, place, "term") for place in places])

    clauses = []
    for item in _items(data, "clauses", dict):
        words.budget.tick()
        facts = tuple(map(fact, _items(item, "hypotheses", int, MOST_PARTS)))
        constraints = [
            Unlike(row(constraint, "left"), row(constraint, "right"))
            for constraint in _items(item, "unlike", dict, MOST_PARTS)
        ]
        if any(len(left) != len(right) for left, right in constraints):
            raise _damaged("the sides of a constraint differ in length")
        selected = item.get("selected")
        if selected is not None:
            _at(list(facts), selected, "hypothesis")
        at = -1 if selected is None else selected
        clauses.append(Clause(facts, tuple(constraints), fact(item.get("conclusion")), at))
    return clauses


def _terms(data: dict[str, Any], words: Vocabulary) -> list[Term]:
    names, texts = _items(data, "symbols", str), _items(data, "terms", str)
    if not words.heads.keys() >= set(names):
        raise Rejected("the certificate uses a symbol that the clauses of this model do not have")
    heads = [words.heads[name] for name in names]
    terms: list[Term] = []
    depths: list[int] = []
    for text in texts:
        words.budget.tick()
        places: list[int] = []
        if variable := _VARIABLE.fullmatch(text):
            number = int(variable[2])
            assert number < MOST_VARIABLES
            terms.append(number if variable[1] == "x" else -1 - number)
        elif len(text) <= 8 * MOST_PARTS and _APPLICATION.fullmatch(text):
            symbol, *places = map(int, text.split())
            head = _at(heads, symbol, "symbol")
            if len(places) != head.arity:
                raise _damaged("a symbol has the wrong number of arguments")
            terms.append(head.of(*_messages([_at(terms, place, "term") for place in places])))
        else:
            raise _damaged(f"term {len(terms)} cannot be read")
        depths.append(1 + max([depths[place] for place in places], default=0))
        if depths[-1] > MOST_PARTS:
            raise Rejected(f"the certificate is too large: a term is over {MOST_PARTS:,} deep")
    return terms


def _messages(terms: list[Term]) -> Row:
    if any(isinstance(term, Node) and term.head.kind for term in terms):
        raise _damaged("a fact stands for a message")
    return tuple(terms)
