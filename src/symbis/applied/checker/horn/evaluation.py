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
    matches,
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
        self.postponed: dict[Head, Symbol] = {}  # by the head of its records
        self._open: set[Node] = set()
        self._calls: list[Row] = []  # the arguments of the rules whose results are being evaluated
        for rule in signature.rules:
            if not rule.is_permutative:
                self.rules.setdefault(rule.left.symbol, []).append(rule)
        self._swaps = [rule for rule in signature.rules if rule.is_permutative]
        sides = [side for rule in signature.rules for side in (rule.left, rule.right)]
        for symbol in (*signature.symbols, *ex.symbols(sides)):
            self.head(symbol)
        self._declare_swaps()
        equations = [rule for rules in self.rules.values() for rule in rules if rule.is_equation]
        self._redexes = [self.term(rule.left, {}) for rule in equations]

    def head(self, symbol: Symbol) -> Head:
        if symbol not in self.heads:
            name = f"`{symbol.name}`"
            is_number = symbol in (ex.ZERO, ex.SUCCESSOR)
            while f"{name}/{symbol.arity}" in self.words.heads and not is_number:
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

    def _opens(self, symbol: Symbol) -> bool:
        """Whether the attacker can get at each of its arguments."""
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
            found = self._rewritten(path, symbol, args, failures)
            if len(found) <= 2 or not any(_is_open(value) for _, value in found):
                return found
            # A recursive predicate would multiply the paths, so its rules wait for its arguments.
            answer = next(self.words.fresh)
            record = self.words.keyed(f"gives {self.head(symbol).name}", args, (answer,))
            self.postponed[record.head] = symbol
            failed = [(end, value) for end, value in found if value is None]
            return [(path.assuming(self.words.fact(TAKEN, 0, (record,))), answer), *failed]
        if symbol.role not in _BUILDING:
            raise Unsupported(f"the checker does not know `{symbol.name}`")
        return [(path, self.head(symbol).of(*args))]

    def resumed(self, path: Path) -> list[Path] | None:
        """The ways in which a postponed test gives its answer, once none of them is open."""
        for fact in path.hypotheses if self.postponed else ():
            record = fact.args[0]
            if (
                not isinstance(record, Node)
                or record.head not in self.postponed
                or record in self._open
            ):
                continue
            rest = path._replace(hypotheses=tuple([h for h in path.hypotheses if h is not fact]))
            symbol, args, answer = self.postponed[record.head], record.args[:-1], record.args[-1:]
            if any(_is_open(v) for _, v in self._rewritten(start(self.words), symbol, args, False)):
                self._open.add(record)
                continue
            found = self._rewritten(rest, symbol, args, False)
            return [end for way, v in found if v is not None for end, _ in way.equal((v,), answer)]
        return None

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
                    values = dict(zip(names, row, strict=True))
                    found += self._result(end, rule, args, values, failures)
                    if end is path:  # it applies on every run
                        return found
        stuck = None if symbol.role is not Role.CONSTRUCTOR else self.head(symbol).of(*args)
        if stuck or failures:
            found += [(end, stuck) for end in path.unlike(args, [shape for _, shape in shapes])]
        return found

    def _result(
        self, path: Path, rule: RewriteRule, args: Row, values: dict[Identifier, Term], fails: bool
    ) -> Values:
        """The arguments of a rule are normal forms, so a path on which they are not has no run."""
        inside = parts(path.read.row(sum(self._calls, args))) if self._calls else []
        if any(True for s in self._redexes for t in inside for _ in matches((s,), (t,), {})):
            return []
        if len(self._calls) > _MOST_NESTED_RULES:
            raise Unsupported(f"the result of `{rule}` can be rewritten again and again")
        self._calls.append(args)
        try:
            return self.value(path, rule.right, given(values), fails)
        finally:
            self._calls.pop()

    def _primitive(self, path: Path, symbol: Symbol, args: Row) -> Values:
        words, numbers = self.words, self.words.numbers
        if symbol == ex.SETTLED:
            if _is_open(args[0]):
                return [(path.assuming(words.fact(TAKEN, 0, args)), next(words.fresh))]
            return [(path, args[0])]
        true, false = [self.head(truth).of() for truth in (ex.TRUE, ex.FALSE)]
        ways = numbers.ways(*(*args, self.head(ex.ZERO).of())[:2])
        values = [true, false, None, None] if symbol == ex.AT_LEAST else [true, None, false, None]
        cases = [case for case in zip(ways, values, strict=True) if numbers.is_possible(case[:1])]
        if len(cases) == 1:
            return [(path, cases[0][1])]
        return [(path.assuming(fact), value) for fact, value in cases]


def _is_open(value: Term | None) -> bool:
    return isinstance(value, Node) and value.head.name.startswith(f"`{ex.OPEN}")


def _masks(rule: RewriteRule, symbol: Symbol) -> bool:
    whole = rule.left.args[0]
    return isinstance(whole, Identifier) or whole.symbol == symbol
