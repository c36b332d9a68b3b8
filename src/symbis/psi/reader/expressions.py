"""Lowers terms and conditions, and checks their sorts."""

from collections.abc import Callable, Mapping, Sequence
from typing import TypeAlias

from symbis.psi.language.process import (
    PAIR,
    TRUE,
    Apply,
    Atoms,
    Condition,
    Connective,
    Definition,
    Function,
    Name,
    Number,
    Parameters,
    Predicate,
    Primitive,
    Relation,
    Rule,
    Term,
    Test,
    tests_in,
)
from symbis.syntax.diagnostics import did_you_mean
from symbis.syntax.names import Names, shape
from symbis.syntax.trees import Node, Token, Tree, children

Meaning: TypeAlias = Name | Function | Definition
Bound: TypeAlias = Mapping[str, Name]

_ORDERINGS = ("<", "<=", ">", ">=")
_ON_INTEGERS = {"=": "==", "<>": "!=", "divides": "divides"} | {sign: sign for sign in _ORDERINGS}


class Expressions:
    def __init__(self, names: Names[Meaning], parameters: Parameters) -> None:
        self._names = names
        self._parameters = parameters
        self.predicates: dict[str, list[Relation | Rule]] = {}
        self.numerals: set[int] = set()
        self.tested_heads: set[str] = set()
        self.in_instance = True  # where `==`, `!=` and `is` may be used
        self._consulting: dict[Predicate, bool] = {}

    def sort(self, name: Token | None, near: Node) -> str:
        """The first sort, if none is named."""
        sorts = self._parameters.sorts
        if name is None and not sorts:
            raise self._names.error(near, "the instance has no sort yet; declare one with `sort`")
        if name is not None and name not in sorts:
            raise self._names.unknown(name, "sort", sorts)
        return str(name or next(iter(sorts)))

    def is_integer(self, sort: str) -> bool:
        return self._parameters.sorts[sort] is Atoms.INTEGERS

    def binders(self, node: Node | None) -> dict[str, Name]:
        bound: dict[str, Name] = {}
        for binder in children(node) if node else ():
            name = self.binder(binder)
            if bound.setdefault(name.spelling, name) is not name:
                raise self._names.error(binder, f"`{name.spelling}` is already a parameter")
        return bound

    def binder(self, node: Node) -> Name:
        spelling, sort = children(node)
        return Name(str(spelling), self.sort(sort, node))

    def term(
        self,
        node: Node,
        bound: Bound,
        sort: str | None = None,
        unbound: Callable[[Token, str], Name] | None = None,
    ) -> Term:
        """`unbound` gives a meaning to a name that has none, from the sort that it must have."""
        with self._names.nested(node):
            term = self._term(node, bound, sort, unbound)
        if sort is not None and term.sort != sort:
            raise self._names.error(node, f"this has sort {term.sort}, but {sort} is needed here")
        return term

    def _term(
        self,
        node: Node,
        bound: Bound,
        sort: str | None,
        unbound: Callable[[Token, str], Name] | None,
    ) -> Term:
        def apply(name: Token, args: Sequence[Node]) -> Term:
            function = self._function(name, len(args), bound)
            pairs = zip(args, function.arguments, strict=True)
            terms = tuple([self.term(arg, bound, wanted, unbound) for arg, wanted in pairs])
            return Apply(str(name), terms, function.sort)

        match shape(node):
            case ("INT", digits):
                return self._numeral(digits)
            case ("NAME", name):
                meaning = bound.get(name) or self._names.meanings.get(name)
                if meaning is None and unbound is not None and sort is not None:
                    return unbound(name, sort)
                return meaning if isinstance(meaning, Name) else apply(name, ())
            case ("application", name, args):
                return apply(name, children(args))
            case ("tuple", opening, parts):
                first, *rest = children(parts)
                if not rest:
                    return self.term(first, bound, sort, unbound)
                if PAIR not in self._parameters.functions:
                    raise self._names.error(node, f"a tuple needs the instance to have `{PAIR}`")
                second = Tree("tuple", [opening, Tree("expressions", rest)])
                return apply(opening.respelled(PAIR), [first, second])
            case ("negative", sign, operand):
                return self._arithmetic(sign, [self._integer(operand, bound, sign)])
            case ("arithmetic", left, sign, right):
                return self._arithmetic(
                    sign, [self._integer(n, bound, sign) for n in (left, right)]
                )
        raise self._names.error(node, "this is a condition, but a term is needed here")

    def _function(self, name: Token, given: int, bound: Bound) -> Function:
        meaning = bound.get(name) or self._names.meanings.get(name)
        if isinstance(meaning, Function):
            self._names.check_arity(name, len(meaning.arguments), given)
            return meaning
        if meaning is None and name not in self.predicates:
            terms = [n for n, m in self._names.meanings.items() if not isinstance(m, Definition)]
            raise self._names.unknown(name, "name or function", [*bound, *terms])
        if isinstance(meaning, Name):
            raise self._names.error(name, f"`{name}` is a name, and takes no arguments")
        what = "a condition" if meaning is None else "an agent"
        raise self._names.error(name, f"`{name}` is {what}, but a term is needed here")

    def _numeral(self, digits: Token) -> Number:
        sorts = [s for s, atoms in self._parameters.sorts.items() if atoms is not Atoms.NAMES]
        if not sorts:
            raise self._names.error(digits, "this instance has no numbers")
        number = Number(self._names.number(digits), sorts[0])
        self.numerals.add(number.value)
        return number

    def _integer(self, node: Node, bound: Bound, sign: Token) -> Term:
        sorts = [sort for sort in self._parameters.sorts if self.is_integer(sort)]
        if not sorts:
            raise self._names.error(sign, f"`{sign}` needs an instance with integers")
        return self.term(node, bound, sorts[0])

    def _arithmetic(self, sign: Token, operands: list[Term]) -> Term:
        """A product has its number first."""
        sort = operands[0].sort
        if len(operands) == 1 and isinstance(operands[0], Number):
            return Number(-operands[0].value, sort)
        if sign == "*":
            operands.sort(key=lambda operand: not isinstance(operand, Number))
            if not isinstance(operands[0], Number):
                raise self._names.error(sign, "arithmetic is linear: one factor must be a number")
        return Apply(str(sign), tuple(operands), sort)

    def condition(self, node: Node, bound: Bound) -> Condition:
        with self._names.nested(node):
            match shape(node):
                case ("TRUE" | "FALSE", word):
                    return TRUE if word == "true" else Connective("||")
                case ("any_of" | "all_of" as kind, *parts):
                    lowered = tuple([self.condition(part, bound) for part in parts])
                    return Connective("||" if kind == "any_of" else "&&", lowered)
                case ("negated", word, part):
                    return self.negation(self.condition(part, bound), word)
                case ("tuple", _, parts) if len(children(parts)) == 1:
                    return self.condition(children(parts)[0], bound)
                case ("headed", term, word, head):
                    return self._headed(self.term(term, bound), word, head)
            return self.test(node, bound)

    def negation(self, condition: Condition, word: Token) -> Condition:
        """An instance may negate an assertion, and is then told that it breaks weakening."""
        if self._parameters.alias or (self.consults(condition) and not self.in_instance):
            raise self._names.error(
                word,
                f"`{word}` needs a condition that no assertion affects: "
                "what is not entailed now may be entailed later",
            )
        return Connective("not", (condition,))

    def consults(self, condition: Condition) -> bool:
        for test in tests_in([condition]):
            predicate = test.predicate
            if isinstance(predicate, Rule) and predicate not in self._consulting:
                self._consulting[predicate] = self.consults(predicate.body)
            if isinstance(predicate, Relation) or self._consulting.get(predicate):
                return True
        return False

    def _headed(self, term: Term, word: Token, head: Token) -> Test:
        self._check_primitive(word)
        parameters = self._parameters
        families = {Atoms.NAMES: ["name"], Atoms.NAMES_AND_NUMERALS: ["name", "numeral"]}
        defined = {left.function for left, _ in parameters.equations}
        heads = [n for n, f in parameters.functions.items() if f.sort == term.sort]
        options = families.get(parameters.sorts[term.sort], []) + [
            h for h in heads if h not in defined
        ]
        self.tested_heads.add(self._names.one_of(head, options, "kind of term"))
        return Test(Primitive("is", str(head)), (term,))

    def _check_primitive(self, word: Token) -> None:
        if not self.in_instance:
            advice = "; did you mean `=`?" if word == "==" else ""
            message = f"`{word}` is for defining an instance's conditions, not for agents{advice}"
            raise self._names.error(word, message)
        if self._parameters.alias and word != "==":
            raise self._names.error(word, f"with aliases, `{word}` would break weakening")

    def test(self, node: Node, bound: Bound, asserted: bool = False) -> Test:
        match shape(node):
            case ("infix", left, name, right):
                nodes = [left, right]
            case ("application", name, args):
                nodes = children(args)
            case ("NAME", name):
                nodes = []
            case _:
                raise self._names.error(
                    node, "a condition or a fact of the instance is needed here"
                )
        if name.type == "NAME" and name not in self.predicates:
            if name in bound or name in self._names.meanings:
                raise self._names.error(name, f"`{name}` is no condition, but one is needed here")
            raise self._names.unknown(name, "condition", self.predicates)
        terms = tuple([self.term(part, bound) for part in nodes])
        predicate = self._predicate(name, terms)
        if predicate is self._parameters.alias and not asserted:
            raise self._names.error(name, f"`{name}` can be asserted, but not tested")
        return Test(predicate, terms)

    def _predicate(self, name: Token, terms: tuple[Term, ...]) -> Predicate:
        sorts = tuple([term.sort for term in terms])
        candidates = self.predicates.get(name, [])
        for candidate in candidates:
            if candidate.sorts == sorts:
                return candidate
        if name in ("==", "!=") and sorts[0] == sorts[1]:
            self._check_primitive(name)
            return Primitive(str(name))
        if name in _ON_INTEGERS and all(map(self.is_integer, sorts)):
            divisor = terms[0]
            if name == "divides" and not (isinstance(divisor, Number) and divisor.value > 0):
                raise self._names.error(name, "the divisor must be a number above 0")
            return Primitive(_ON_INTEGERS[name])
        if len(candidates) == 1:
            self._names.check_arity(name, len(candidates[0].sorts), len(sorts))
        known = " or ".join(f"({', '.join(candidate.sorts)})" for candidate in candidates)
        advice = f"; it is for {known}" if known else did_you_mean(name, self.predicates)
        message = f"the instance has no `{name}` for the sorts ({', '.join(sorts)}){advice}"
        raise self._names.error(name, message)
