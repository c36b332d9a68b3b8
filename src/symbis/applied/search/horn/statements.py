"""What the prover decided, as implications between facts and constraints, and as SMT-LIB text.

Statements that are equal up to renaming get the same text. docs/horn-clauses.md says why `unsat`
on that text makes the statement true of all messages.
"""

import re
from typing import TypeAlias

from symbis.applied.search.horn.arithmetic import Arithmetic
from symbis.applied.search.horn.nodes import WILD, Head, Node, Row, variables_of
from symbis.support.records import NamedTuple

_LONGEST_INLINE_TERM = 60
_MOST_INSTANCES = 256  # of one disequality; with fewer, a true statement can only go unconfirmed


class Unlike(NamedTuple):
    """For all values of the wildcards in `right`, the rows differ."""

    left: Row
    right: Row


class Equal(NamedTuple):
    one: Node
    other: Node


class Ordered(NamedTuple):
    """The moments of what two terms name. `sign` is `<`, `<=`, `=` or `<>`."""

    one: Node
    sign: str
    other: Node


class Joined(NamedTuple):
    connective: str  # `and`, `or`, or `not` of one fact
    parts: tuple["Formula", ...]


Formula: TypeAlias = Node | Unlike | Equal | Ordered | Joined  # a node is a fact
_Values: TypeAlias = dict[Node, str]


class Statement(NamedTuple):
    claim: str  # in words
    premises: tuple[Formula, ...]
    conclusion: Formula


class Script:
    """The `text` that is unsatisfiable if `statement` is true."""

    def __init__(self, statement: Statement, numbers: Arithmetic | None) -> None:
        self._numbers = numbers
        self._constructors: dict[Head, tuple[str, int]] = {}
        self._predicates: dict[Head, str] = {}
        self._lines: dict[str, None] = {}
        self._names: dict[str, str] = {}
        self._closed: _Values = {}
        self._wild: dict[Node, frozenset[Node]] = {}
        self._ranks = False
        formulas = [self._formula(premise, True) for premise in statement.premises]
        formulas.append(f"(not {self._formula(statement.conclusion, False)})")
        lines = [*self._preamble(), *self._lines, *[f"(assert {each})" for each in formulas]]
        self.text = "".join([f"{line}\n" for line in lines])

    def _preamble(self) -> list[str]:
        """`other` stands for every term with a head that the statement does not mention."""
        cases = ["(other (id Int))", *["(number (value Int))"] * bool(self._numbers)]
        for name, arity in self._constructors.values():
            cases.append(f"({name}{''.join([f' ({name}.{i} Term)' for i in range(arity)])})")
        lines = [f"(declare-datatypes ((Term 0)) (({' '.join(cases)})))"]
        if self._ranks:
            lines += ["(declare-fun rank (Term) Int)", "(declare-fun ranked (Int) Term)"]
        return lines

    def _formula(self, formula: Formula, is_assumed: bool) -> str:
        if isinstance(formula, Joined):
            parts = [self._formula(part, is_assumed) for part in formula.parts]
            return _joined(formula.connective, parts)
        if isinstance(formula, Equal):
            return f"(= {self._term(formula.one, {})} {self._term(formula.other, {})})"
        if isinstance(formula, Ordered):
            self._lines["(declare-fun moment (Term) Int)"] = None
            moments = [f"(moment {self._term(t, {})})" for t in (formula.one, formula.other)]
            return _applied(formula.sign.replace("<>", "distinct"), moments)
        if isinstance(formula, Unlike):
            return self._unlike(formula, is_assumed)
        return self._fact(formula)

    def _fact(self, fact: Node) -> str:
        args, numbers = [self._term(arg, {}) for arg in fact.args], self._numbers
        if numbers and fact.head is numbers.no_number:
            return f"(not {_is_number(args[0], 0)})"
        if numbers and fact.head is numbers.at_least:
            order = f"(>= (value {args[0]}) (value {args[1]}))"
            return _joined("and", [*[_is_number(arg, 0) for arg in args], order])
        name = self._predicates.setdefault(fact.head, _spelt("p", len(self._predicates), fact.head))
        self._lines[f"(declare-fun {name} ({' '.join(['Term'] * len(args))}) Bool)"] = None
        return _applied(name, args)

    def _unlike(self, unlike: Unlike, is_assumed: bool) -> str:
        """An assumed one is instantiated, and one to be shown is shown of new constants."""
        left = [self._term(term, {}) for term in unlike.left]
        if is_assumed:
            instances = self._matches(unlike.right, left, {})
        else:
            wild = [v for v in variables_of(unlike.right) if v.rank >= WILD]
            instances = [{wildcard: self._constant() for wildcard in wild}]
        parts = []
        for values in instances:
            right = [self._term(term, values) for term in unlike.right]
            pairs = zip(left, right, strict=True)
            parts.append(f"(not {_joined('and', [f'(= {s} {t})' for s, t in pairs])})")
        return _joined("and", parts)

    def _matches(self, patterns: Row, texts: list[str], given: _Values) -> list[_Values]:
        """The values of the wildcards for which the patterns could equal the texts."""
        found = [given]
        for pattern, text in zip(patterns, texts, strict=True):
            if pattern.rank >= WILD:
                found = [{pattern: text, **values} for values in found]
            elif not all(values.keys() >= self._wildcards(pattern) for values in found):
                parts = self._parts(pattern.head, len(pattern.args), text)
                forms = [parts, *[form for _, form in self._swapped(pattern.head, parts)]]
                found = [m for v in found for f in forms for m in self._matches(pattern.args, f, v)]
        return found[:_MOST_INSTANCES]

    def _wildcards(self, term: Node) -> frozenset[Node]:
        """A pattern is opened only down to the first place of each, lest it unfold as a tree."""
        if term not in self._wild:
            inside = [self._wildcards(arg) for arg in term.args if arg.variables & 1]
            self._wild[term] = frozenset([term] if term.rank >= WILD else []).union(*inside)
        return self._wild[term]

    def _parts(self, head: Head, arity: int, text: str) -> list[str]:
        name = self._constructor(head, arity)
        if self._numbers and head is self._numbers.successor:
            less = f"(number (- (value {text}) 1))"
            return [self._named(f"(ite {_is_number(text, 1)} {less} ({name}.0 {text}))")]
        return [self._named(f"({name}.{i} {text})") for i in range(arity)]

    def _swapped(self, head: Head, args: list[str]) -> list[tuple[str, list[str]]]:
        """For each equation of `head`: whether it applies, and the arguments that it then gives."""
        found = []
        for left, right in head.swaps:
            values: _Values = {}
            todo = list(zip(left, args, strict=True))
            for pattern, text in todo:
                if pattern.rank >= 0:
                    values.setdefault(pattern, text)
                else:
                    parts = self._parts(pattern.head, len(pattern.args), text)
                    todo += zip(pattern.args, parts, strict=True)
            pairs = zip(left, args, strict=True)
            fits = _joined("and", [f"(= {self._plain(p, values)} {arg})" for p, arg in pairs])
            found.append((fits, [self._plain(pattern, values) for pattern in right]))
        return found

    def _plain(self, pattern: Node, values: _Values) -> str:
        """Part of an equation. No equation rewrites inside it."""
        args = [self._plain(arg, values) for arg in pattern.args]
        return values[pattern] if pattern.rank >= 0 else self._built(pattern.head, args)

    def _term(self, term: Node, values: _Values) -> str:
        """`values` has those of the wildcards, and gains those of the terms that may hold one."""
        known = values if values and term.variables & 1 else self._closed
        if term not in known:
            if term.rank >= 0:
                return self._closed.get(term) or self._closed.setdefault(term, self._constant())
            args = [self._term(arg, values) for arg in term.args]
            known[term] = self._least(term.head, args)
        return known[term]

    def _least(self, head: Head, args: list[str]) -> str:
        """Under a permutative equation, a term stands for its least form in an arbitrary order."""
        least = self._built(head, args)
        for fits, swapped in self._swapped(head, args):
            self._ranks, form = True, self._built(head, swapped)
            for each in (least, form):
                self._lines[f"(assert (= (ranked (rank {each})) {each}))"] = None
            is_less = f"(and {fits} (< (rank {form}) (rank {least})))"
            least = self._named(f"(ite {is_less} {form} {least})")
        return least

    def _built(self, head: Head, args: list[str]) -> str:
        if self._numbers and head is self._numbers.zero.head:
            return "(number 0)"
        text = _applied(self._constructor(head, len(args)), args)
        if self._numbers and head is self._numbers.successor:
            text = f"(ite {_is_number(args[0], 0)} (number (+ (value {args[0]}) 1)) {text})"
        return self._named(text)

    def _constructor(self, head: Head, arity: int) -> str:
        if head not in self._constructors:
            self._constructors[head] = _spelt("f", len(self._constructors), head), arity
        return self._constructors[head][0]

    def _constant(self) -> str:
        name = f"x{len(self._lines)}"
        self._lines[f"(declare-const {name} Term)"] = None
        return name

    def _named(self, text: str) -> str:
        """Shared subterms would blow up as a tree."""
        if len(text) > _LONGEST_INLINE_TERM and text not in self._names:
            name = self._names[text] = f"t{len(self._lines)}"
            self._lines[f"(define-fun {name} () Term {text})"] = None
        return self._names.get(text, text)


def _spelt(letter: str, number: int, head: Head) -> str:
    return f"{letter}{number}_{re.sub('[^A-Za-z0-9]', '_', head.name) or 'tuple'}"


def _applied(name: str, args: list[str]) -> str:
    return f"({name} {' '.join(args)})" if args else name


def _joined(connective: str, parts: list[str]) -> str:
    if len(parts) == 1 and connective != "not":
        return parts[0]
    return _applied(connective, parts) if parts else "true" if connective == "and" else "false"


def _is_number(text: str, least: int) -> str:
    return f"(and ((_ is number) {text}) (>= (value {text}) {least}))"
