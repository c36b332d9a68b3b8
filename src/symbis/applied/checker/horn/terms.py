"""Terms modulo permutative equations, with their matching and unification.

A variable is an integer. A negative one is a *wildcard*, which a disequality quantifies.
"""

from collections.abc import Iterable, Iterator
from typing import TypeAlias, Union, cast

from symbis.support.budget import Budget

Term: TypeAlias = Union["Node", int]
Row: TypeAlias = tuple[Term, ...]
# The images of variables. It also remembers those of compound terms, which share their parts.
Images: TypeAlias = dict[Term, Term]

_BITS = 509


class Head:
    """A symbol, or if it has a `kind`, a predicate. Equal applications are one object."""

    def __init__(
        self, name: str, arity: int, number: int, kind: str, phase: int, budget: Budget
    ) -> None:
        self.budget = budget  # each choice of a form costs, since they multiply
        self.name, self.arity, self.kind, self.phase = name, arity, kind, phase
        self.bit = 1 << number
        self.is_public = False  # the attacker can apply it, and no rule then does
        self.is_data = False  # the attacker is also taken to open it
        self.keys = arity  # in any one run, so many first arguments fix the rest
        self.swaps: list[tuple[Row, Row]] = []  # its permutative equations, under composition
        self._nodes: dict[Row, Node] = {}

    def of(self, *args: Term) -> "Node":
        node = self._nodes.get(args)
        if node is None:
            node = self._nodes[args] = Node(self, args)
            for left, right in self.swaps:
                for images in matches(left, args, {}):
                    node.permutes = True
                    form = replaced_all(right, images)
                    if self._nodes.get(form) is not node:
                        self._nodes[form] = node
                        node.forms.append(form)
        return node


class Node:
    __slots__ = (
        *("args", "forms", "has_key", "head", "is_public", "permutes", "size", "symbols"),
        "variables",
    )

    def __init__(self, head: Head, args: Row) -> None:
        size, symbols, bits = 1, head.bit, 0
        is_public, has_key = head.is_public, head.keys < head.arity
        for arg in args:
            if isinstance(arg, int):
                size += 1
                bits |= 1 << arg % _BITS
                is_public = False
            else:
                size += arg.size
                symbols |= arg.symbols
                bits |= arg.variables
                is_public = is_public and arg.is_public
                has_key = has_key or arg.has_key
        self.head, self.args = head, args
        self.size: int = size
        self.symbols: int = symbols  # a bit for each head in it
        self.variables: int = bits  # one for each variable in it, though many share a bit
        self.is_public: bool = is_public
        self.has_key: bool = has_key
        self.forms = [args]  # all the arguments that give it
        self.permutes = False  # it has the shape of the equations, so instances add no forms


def parts(terms: Iterable[Term]) -> list[Term]:
    """All subterms, once each."""
    found = list(dict.fromkeys(terms))
    seen = set(found)
    for term in found:
        if not isinstance(term, int):
            for arg in term.args:
                if arg not in seen:
                    seen.add(arg)
                    found.append(arg)
    return found


def top(term: Term) -> Head | None:
    return None if isinstance(term, int) else term.head


def variables(terms: Iterable[Term]) -> list[int]:
    return [part for part in parts(terms) if isinstance(part, int)]


def replaced(term: Term, images: Images) -> Term:
    """All at once, so an image may hold the variables that are replaced."""
    if isinstance(term, int):
        return images.get(term, term)
    if not term.variables:
        return term
    image = images.get(term)
    if image is None:
        image = images[term] = term.head.of(*[replaced(arg, images) for arg in term.args])
    return image


def replaced_all(terms: Row, images: Images) -> Row:
    return tuple([replaced(term, images) for term in terms])


class Unifier:
    """`bindings` may lead from one variable to another, and are followed to the end."""

    def __init__(self, bindings: dict[int, Term]) -> None:
        self.bindings = bindings
        self._bound = _bits(bindings)
        self._images: Images = {}

    def __call__(self, term: Term) -> Term:
        if isinstance(term, int):
            return self(self.bindings[term]) if term in self.bindings else term
        if not term.variables & self._bound:
            return term
        image = self._images.get(term)
        if image is None:
            image = self._images[term] = term.head.of(*[self(arg) for arg in term.args])
        return image

    def row(self, terms: Row) -> Row:
        return tuple([self(term) for term in terms]) if self.bindings else terms


def matches(patterns: Row, terms: Row, given: Images) -> Iterator[Images]:
    """The extensions of `given` that make the patterns into the terms."""
    return _matches([*zip(patterns, terms, strict=True)], [], dict(given))


def _matches(
    todo: list[tuple[Term, Term]], forks: list[tuple[Node, Node]], images: Images
) -> Iterator[Images]:
    while todo:
        pattern, term = todo.pop()
        if pattern in images:
            if images[pattern] != term:
                return
        elif isinstance(pattern, int):
            images[pattern] = term
        elif not pattern.variables:
            if pattern is not term:
                return
        elif isinstance(term, int) or pattern.head is not term.head or pattern.size > term.size:
            return
        else:
            images[pattern] = term
            if term.permutes:
                forks.append((pattern, term))
            else:
                todo += zip(pattern.args, term.args, strict=False)
    if not forks:
        yield images
        return
    general, special = forks.pop()
    for form in special.forms:
        special.head.budget.tick()
        yield from _matches([*zip(general.args, form, strict=True)], list(forks), dict(images))


def unifiers(left: Row, right: Row, fresh: Iterator[int]) -> Iterator[Unifier]:
    """A complete set. It binds a wildcard if it can, and else the later of two variables."""
    return _unifiers([*zip(left, right, strict=True)], [], {}, fresh)


def _unifiers(
    todo: list[tuple[Term, Term]],
    forks: list[tuple[Node, Node]],
    bindings: dict[int, Term],
    fresh: Iterator[int],
) -> Iterator[Unifier]:
    seen = set()
    while todo:
        s, t = todo.pop()
        while isinstance(s, int) and s in bindings:
            s = bindings[s]
        while isinstance(t, int) and t in bindings:
            t = bindings[t]
        if s == t:
            continue
        if isinstance(t, int) and (not isinstance(s, int) or t < 0 or 0 <= s < t):
            s, t = t, s
        if isinstance(s, int):
            if _occurs(s, t, bindings):  # an equation keeps the size of a term
                return
            bindings[s] = t
        elif isinstance(t, int) or s.head is not t.head or not s.variables | t.variables:
            return
        elif (s, t) not in seen:
            seen.add((s, t))
            if s.head.swaps:
                forks.append((s, t))
            else:
                todo += zip(s.args, t.args, strict=False)
    unifier = Unifier(bindings)
    while forks:
        one, other = cast(tuple[Node, ...], unifier.row(forks.pop()))
        if one is not other:
            for left, right in _ways(one, other, fresh):
                pairs = [*zip(left, right, strict=True)]
                yield from _unifiers(pairs, list(forks), dict(bindings), fresh)
            return
    yield unifier


def _ways(s: Node, t: Node, fresh: Iterator[int]) -> list[tuple[Row, Row]]:
    """For two terms with the same permutative head to be equal."""
    s.head.budget.tick()
    if t.permutes:
        s, t = t, s
    ways = [(form, t.args) for form in s.forms]
    for left, right in [] if s.permutes else s.head.swaps:
        renaming: Images = {variable: next(fresh) for variable in variables(left)}
        ways.append((replaced_all(left + right, renaming), s.args + t.args))
    return ways


def _bits(numbers: Iterable[int]) -> int:
    return sum({1 << number % _BITS for number in numbers})


def _occurs(variable: int, term: Term, bindings: dict[int, Term]) -> bool:
    todo, seen, bits = [term], set(), _bits([variable, *bindings])
    while todo:
        part = todo.pop()
        if isinstance(part, int):
            if part == variable:
                return True
            if part in bindings:
                todo.append(bindings[part])
        elif part.variables & bits and part not in seen:
            seen.add(part)
            todo += part.args
    return False
