"""Evaluates expressions on all runs at once, as a list of paths with their conditions."""

from collections.abc import Callable
from itertools import count
from typing import TypeAlias

from symbis.applied.checker.horn.clauses import TAKEN, Clause, Facts, Unsupported, Vocabulary
from symbis.applied.checker.horn.constraints import Constraints, unlike, wild
from symbis.applied.checker.horn.terms import (
    Head,
    Node,
    Row,
    Term,
    Unifier,
    parts,
    replaced_all,
    unifiers,
    variables,
)
from symbis.support.records import NamedTuple
from symbis.terms import expression as ex
from symbis.terms.expression import Application, Expression, Identifier, RewriteRule, Role, Symbol

_MOST_NESTED_RULES = 4
_BUILDING = (Role.NAME, Role.CONSTRUCTOR, Role.TUPLE)


class Path(NamedTuple):
    """The runs that get to one point. A term beside a path means what `read` makes of it."""

    words: Vocabulary
    read: Unifier
    hypotheses: Facts = ()
    constraints: Constraints = ()

    def assuming(self, *facts: Node) -> "Path":
        return self._replace(hypotheses=self.hypotheses + facts)

    def equal(self, left: Row, right: Row, local: Row = ()) -> list[tuple["Path", Row]]:
        """Each way comes with the values of the `local` variables, which the path forgets."""
        found = []
        for unifier in unifiers(self.read.row(left), self.read.row(right), self.words.fresh):
            path = self
            if bound := {v: unifier(v) for v in unifier.bindings if v not in local}:
                read = Unifier(self.read.bindings | bound)
                constraints = self.words.disequalities.under(self.constraints, read.row)
                if constraints is None:
                    continue
                path = self._replace(read=read, constraints=constraints)
            found.append((path, unifier.row(local)))
        return found

    def unlike(self, terms: Row, patterns: list[Row]) -> list["Path"]:
        """The path, if any, on which `terms` match none of the `patterns`, which have wildcards."""
        more: Constraints = ()
        for pattern in patterns:
            found = unlike(self.read.row(terms), self.read.row(pattern))
            if found is None:
                return []
            more += found
        return [self._replace(constraints=self.constraints + more) if more else self]

    def besides(self, ways: list["Path"], first_new: int) -> list["Path"] | None:
        """What is left without `ways`. None unless they only give old variables a shape."""
        rest = [self]
        for way in ways:
            inherited = self.words.disequalities.under(self.constraints, way.read.row) or ()
            if way.hypotheses != self.hypotheses or not set(way.constraints) <= set(inherited):
                return None
            old = tuple([v for v in way.read.bindings if v < first_new and self.read(v) == v])
            values = way.read.row(old)
            shape = wild(values, [v for v in variables(values) if v >= first_new])
            rest = [end for path in rest for end in path.unlike(old, [shape])]
        return rest

    def concluding(self, fact: Node) -> list[Clause]:
        return self.words.changed(Clause(self.hypotheses, self.constraints, fact), self.read.row)


def start(words: Vocabulary, *facts: Node) -> Path:
    return Path(words, Unifier({}), facts)


# Every run of a path lies on one of these. None is a failure, which is left out unless asked for.
Values: TypeAlias = list[tuple[Path, Term | None]]
Lookup: TypeAlias = Callable[[Path, Identifier, bool], Values]


def given(values: dict[Identifier, Term]) -> Lookup:
    return lambda path, identifier, _: [(path, values[identifier])]


class Theory:
    def __init__(self, signature: ex.Signature, words: Vocabulary) -> None:
        self.words = words
        self.heads: dict[Symbol, Head] = {}
        self.rules: dict[Symbol, list[RewriteRule]] = {}
        self.is_closed = False  # the attacker's clauses are made
        self._nesting = 0
        self._comparisons: dict[Head, Symbol] = {}
        for rule in signature.rules:
            if not rule.is_permutative:
                self.rules.setdefault(rule.left.symbol, []).append(rule)
        self._swaps = [rule for rule in signature.rules if rule.is_permutative]
        sides = [side for rule in signature.rules for side in (rule.left, rule.right)]
        for symbol in (*signature.symbols, *ex.symbols(sides)):
            self.head(symbol)
        self._declare_swaps()

    def head(self, symbol: Symbol) -> Head:
        if symbol not in self.heads:
            name = f"`{symbol.name}`"
            while f"{name}/{symbol.arity}" in self.words.heads:
                name += "'"
            head = self.heads[symbol] = self.words.head(name, symbol.arity)
            builds = symbol.role in _BUILDING
            head.is_public = symbol.public and builds and symbol not in self.rules
            head.is_data = head.is_public and self._opens(symbol)
            if self.is_closed and symbol.public and not head.is_data:
                raise Unsupported(f"the signature lacks `{symbol.name}`")
        return self.heads[symbol]

    def is_inert(self, symbol: Symbol) -> bool:
        """Whether it is a constructor that no rule rewrites."""
        return symbol.role in _BUILDING and symbol not in self.rules

    def is_normal(self, expression: Application) -> bool:
        """Whether no rule applies at its head, whatever its identifiers stand for."""
        if expression.symbol.role not in _BUILDING:
            return False
        term = (self.term(expression, {}),)
        lefts = [(self.term(rule.left, {}),) for rule in self.rules.get(expression.symbol, ())]
        return not any(any(unifiers(left, term, self.words.fresh)) for left in lefts)

    def is_possible(self, clause: Clause) -> bool:
        """Unless later tests have fixed numbers that an earlier comparison does not allow."""
        for fact in clause.hypotheses:
            record = fact.args[0]
            if isinstance(record, Node) and record.head in self._comparisons:
                *args, answer = record.args
                cases = self._primitive(start(self.words), self._comparisons[record.head], (*args,))
                if answer not in [value or self.head(ex.FAILED).of() for _, value in cases]:
                    return False
        return True

    def _opens(self, symbol: Symbol) -> bool:
        """To say so wrongly would only give the attacker more."""
        opened = {
            whole.args.index(rule.right)
            for rules in self.rules.values()
            for rule in rules
            if rule.left.symbol.public and len(rule.left.args) == 1
            if isinstance(whole := rule.left.args[0], Application) and whole.symbol == symbol
            if rule.right in whole.args and len(set(whole.args)) == symbol.arity
            if all(isinstance(arg, Identifier) for arg in whole.args)
            if not any(_masks(other, symbol) for other in rules if other.priority < rule.priority)
        }
        permutes = any(swap.left.symbol == symbol for swap in self._swaps)
        return not permutes and (symbol.role is Role.TUPLE or len(opened) == symbol.arity)

    def _declare_swaps(self) -> None:
        """Those of one symbol must share a shape, and none may apply inside the shape of any."""
        shapes: dict[Head, Node] = {}
        orders: dict[Head, list[Row]] = {}
        slots = self.words.row(max([len(ex.parts([s.left])) for s in self._swaps], default=0))
        for swap in self._swaps:
            names = [part for part in ex.parts([swap.left]) if isinstance(part, Identifier)]
            values: dict[Identifier, Term] = dict(zip(names, slots, strict=False))
            left = self.term(swap.left, values)
            assert isinstance(left, Node)
            if shapes.setdefault(left.head, left) is not left:
                raise Unsupported(f"the equations of `{swap.left.symbol.name}` differ in shape")
            moved = [values[p] for p in ex.parts([swap.right]) if isinstance(p, Identifier)]
            orders.setdefault(left.head, []).append(tuple(moved))
        inner = [p for shape in shapes.values() for p in parts(shape.args) if isinstance(p, Node)]
        for part in inner:
            wild_part = wild((part,), variables((part,)))
            if any(any(unifiers(wild_part, (s,), count(-(10**6), -1))) for s in shapes.values()):
                raise Unsupported("one permutative equation applies inside another")
        declared = {}
        for head, shape in shapes.items():
            forms = [shape.args]
            for form in forms:
                for order in orders[head]:
                    other = replaced_all(form, dict(zip(slots, order, strict=False)))
                    forms += [] if other in forms else [other]
                    self.words.budget.tick()
            declared[head] = [(shape.args, form) for form in forms[1:]]
        for head, swaps in declared.items():
            head.swaps = swaps

    def term(self, expression: Expression, values: dict[Identifier, Term]) -> Term:
        """As written, with no rule applied. An identifier that is new gets a fresh variable."""
        if isinstance(expression, Identifier):
            if expression not in values:
                values[expression] = next(self.words.fresh)
            return values[expression]
        return self.head(expression.symbol).of(*[self.term(a, values) for a in expression.args])

    def values(
        self, path: Path, expressions: tuple[Expression, ...], lookup: Lookup, failures: bool
    ) -> list[tuple[Path, Row | None]]:
        failed: list[tuple[Path, Row | None]] = []
        done: list[tuple[Path, Row]] = [(path, ())]
        for expression in expressions:
            before, done = done, []
            for middle, row in before:
                for end, value in self.value(middle, expression, lookup, failures):
                    if value is None:
                        failed.append((end, None))
                    else:
                        done.append((end, (*row, value)))
        return [*done, *failed]

    def value(self, path: Path, expression: Expression, lookup: Lookup, failures: bool) -> Values:
        if isinstance(expression, Identifier):
            return lookup(path, expression, failures)
        self.words.budget.tick()
        catches = expression.symbol.role is Role.CATCH
        found: Values = []
        for after, args in self.values(path, expression.args, lookup, failures or catches):
            if catches:
                found.append((after, self.head(ex.CAUGHT if args else ex.FAILED).of(*args or ())))
            elif args is None:
                found.append((after, None))
            else:
                found += self.apply(after, expression.symbol, args, failures)
        return found

    def apply(self, path: Path, symbol: Symbol, args: Row, failures: bool) -> Values:
        if symbol in (ex.SETTLED, ex.AT_LEAST, ex.IS_NAT):
            found = self._primitive(path, symbol, path.read.row(args))
            return [(end, value) for end, value in found if failures or value is not None]
        if symbol.role is Role.PROJECTION and symbol not in self.rules:
            names = tuple([Identifier("x") for _ in range(symbol.width)])
            left = Application(symbol, (Application(ex.tuple_symbol(symbol.width), names),))
            self.rules[symbol] = [RewriteRule(left, names[symbol.index - 1], "")]
        if symbol in self.rules:
            return self._rewritten(path, symbol, args, failures)
        if symbol.role not in _BUILDING:
            raise Unsupported(f"the checker does not know `{symbol.name}`")
        return [(path, self.head(symbol).of(*args))]

    def _rewritten(self, path: Path, symbol: Symbol, args: Row, failures: bool) -> Values:
        found: Values = []
        shapes: list[tuple[int, Row]] = []
        for rule in self.rules[symbol]:
            names: dict[Identifier, Term] = {}
            left = tuple([self.term(arg, names) for arg in rule.left.args])
            earlier = [shape for priority, shape in shapes if priority < rule.priority]
            shapes.append((rule.priority, wild(left, variables(left))))
            for middle in path.unlike(args, earlier):
                for end, row in middle.equal(left, args, tuple(names.values())):
                    found += self._result(end, rule, dict(zip(names, row, strict=True)), failures)
                    if end is path:  # it applies on every run
                        return found
        stuck = None if symbol.role is not Role.CONSTRUCTOR else self.head(symbol).of(*args)
        if stuck or failures:
            found += [(end, stuck) for end in path.unlike(args, [shape for _, shape in shapes])]
        return found

    def _result(
        self, path: Path, rule: RewriteRule, values: dict[Identifier, Term], failures: bool
    ) -> Values:
        if self._nesting > _MOST_NESTED_RULES:
            raise Unsupported(f"the result of `{rule}` can be rewritten again and again")
        self._nesting += 1
        found = self.value(path, rule.right, given(values), failures)
        self._nesting -= 1
        return found

    def _primitive(self, path: Path, symbol: Symbol, args: Row) -> Values:
        """Of a comparison of unknown numbers, all that is kept is that it has one answer."""
        words = self.words
        if symbol == ex.SETTLED:
            if isinstance(args[0], Node) and args[0].head.name.startswith(f"`{ex.OPEN}"):
                return [(path.assuming(words.fact(TAKEN, 0, args)), next(words.fresh))]
            return [(path, args[0])]
        true, false, failed = [self.head(s).of() for s in (ex.TRUE, ex.FALSE, ex.FAILED)]
        numbers = [self._number(arg) for arg in args]
        if None in numbers:
            return [(path, false if symbol == ex.IS_NAT else None)]
        (base, steps), (other, less) = [number for number in numbers * 2 if number][:2]
        if base is None and other is None:
            return [(path, true if steps >= less else false)]
        answers = [true, false] if symbol == ex.IS_NAT else [true, false, failed]
        records = [words.keyed(symbol.name, args, (answer,)) for answer in answers]
        self._comparisons[records[0].head] = symbol
        facts = [words.fact(TAKEN, 0, (record,)) for record in records]
        return [
            (path.assuming(fact), None if answer is failed else answer)
            for fact, answer in zip(facts, answers, strict=True)
        ]

    def _number(self, term: Term) -> tuple[int | None, int] | None:
        """A variable or zero, and what is added to it. None if `term` is never a number."""
        steps = 0
        while isinstance(term, Node) and term.head is self.heads.get(ex.SUCCESSOR):
            term, steps = term.args[0], steps + 1
        if isinstance(term, int):
            return term, steps
        return (None, steps) if term.head is self.heads.get(ex.ZERO) else None


def _masks(rule: RewriteRule, symbol: Symbol) -> bool:
    whole = rule.left.args[0]
    return isinstance(whole, Identifier) or whole.symbol == symbol
