"""Checks patterns, and says what `diff` means in one."""

from collections.abc import Callable

from symbis.applied.language.process import Place
from symbis.applied.reader.proverif import core
from symbis.applied.reader.proverif.environment import Entry, Kind, Typed
from symbis.applied.reader.proverif.terms import TermChecker
from symbis.applied.reader.proverif.typed import ANY, BITSTRING, NAT
from symbis.syntax.trees import Node, Token, Tree, children, labelled, listed
from symbis.terms.expression import (
    SETTLED,
    Application,
    Expression,
    Identifier,
    Role,
    Symbol,
    open_value,
    parts,
    symbols,
)

DIFF = Symbol("#diff", 2, Role.CONSTRUCTOR, public=False)  # in a shape, until a side is chosen


class Found:
    """The parts of a pattern so far."""

    def __init__(self) -> None:
        self.binds: list[Identifier] = []
        self.tests: dict[Identifier, core.Core] = {}
        self.variables: dict[str, Typed] = {}

    def pattern(self, shape: Expression) -> core.Pattern:
        return core.Pattern(shape, tuple(self.binds), self.tests)

    def diff(self, left: Expression, right: Expression, place: Place) -> Expression:
        """Each side runs alone, so it does not know what the other one binds."""
        for side, shape in enumerate((left, right)):
            for bound in [part for part in parts([shape]) if part in self.binds]:
                assert isinstance(bound, Identifier)
                own, type_ = self.variables[bound.name]
                reason = f"one side uses `{bound.name}`, which the other binds on line {place.line}"
                other = core.Apply(SETTLED, (core.Apply(open_value(reason)),))
                ours, theirs = (other, own) if side else (own, other)
                if core.mentions(own, [bound]):
                    self.variables[bound.name] = Typed(core.Diff(ours, theirs, place), type_)
        return Application(DIFF, (left, right))


class PatternChecker:
    def __init__(self, terms: TermChecker) -> None:
        self._terms = terms
        self._env = terms.env

    def pattern(self, node: Node, needed: str) -> tuple[core.Pattern, dict[str, Typed], str]:
        """An `=term` sees the scope outside the pattern."""
        found = Found()
        shape, type_ = self.shape(node, needed, found)
        return found.pattern(shape), found.variables, type_

    def shape(self, node: Node, needed: str, found: Found) -> tuple[Expression, str]:
        with self._env.scope.nested(node):
            if isinstance(node, Token):
                shape, type_ = self._terms.shape_plus(Application(self._terms.zero()), node), NAT
            else:
                shape, type_ = self._compound_shape(node, needed, found)
        self._terms.expect(node, type_, needed, "this pattern")
        return shape, type_

    def _compound_shape(self, node: Tree, needed: str, found: Found) -> tuple[Expression, str]:
        env = self._env
        match labelled(node):
            case ("variable", name, type_name):
                type_ = needed if type_name is None else env.type(type_name)
                if type_ == ANY:
                    raise env.error(name, f"`{name}` needs a type here, as in `{name}: bitstring`")
                found.binds.append(Identifier(str(name)))
                found.variables[str(name)] = Typed(core.Variable(found.binds[-1]), type_)
                return found.binds[-1], type_
            case ("equal", _, term):
                hole = Identifier("#hole")
                found.tests[hole], type_ = self._terms.term(term)
                return hole, type_
            case ("tuple", _, inside):
                return self.shape(inside, needed, found)
            case ("tuple", _, *items):
                parts = [self.shape(item, ANY, found) for item in items]
                symbol = self._terms.tuple_of(node, [type_ for _, type_ in parts])
                return Application(symbol, tuple([shape for shape, _ in parts])), BITSTRING
            case ("application", name, args):
                entry = env.lookup(name, Kind.DATA, Kind.CONVERTER)
                return self.shapes(name, entry, listed(args), found), entry.result
            case ("sum", left, sign, right):
                operand, digits = self._terms.operands(left, sign, right)
                return self._terms.shape_plus(self.shape(operand, NAT, found)[0], digits), NAT
        word, left, right = children(node)
        one, type_ = self.shape(left, needed, found)
        return found.diff(one, self.shape(right, type_, found)[0], env.scope.place(word)), type_

    def shapes(self, name: Token, entry: Entry, args: list[Node], found: Found) -> Expression:
        self._env.scope.check_arity(name, len(entry.args), len(args))
        shapes = [self.shape(a, t, found)[0] for a, t in zip(args, entry.args, strict=True)]
        if entry.kind is Kind.CONVERTER:
            return shapes[0]
        return Application(entry.symbol, tuple(shapes))


def sided(
    pattern: core.Pattern, place: Place, step: Callable[[core.Pattern], core.Core]
) -> core.Core:
    if DIFF not in symbols([pattern.shape]):
        return step(pattern)
    return core.Diff(step(_side(pattern, 0)), step(_side(pattern, 1)), place)


def _side(pattern: core.Pattern, side: int) -> core.Pattern:
    def chosen(shape: Expression) -> Expression:
        if isinstance(shape, Identifier):
            return shape
        if shape.symbol == DIFF:
            return chosen(shape.args[side])
        return Application(shape.symbol, tuple(map(chosen, shape.args)))

    shape = chosen(pattern.shape)
    kept = set(parts([shape]))
    tests = {hole: term for hole, term in pattern.tests.items() if hole in kept}
    return core.Pattern(shape, tuple([bound for bound in pattern.binds if bound in kept]), tests)
