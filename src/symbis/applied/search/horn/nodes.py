"""The terms and facts of clauses. Equal ones are one object, even modulo a permutative equation.

Resolution makes and drops terms by the million, so these carry less than the search's terms do.
"""

from typing import Final, TypeAlias

from mypy_extensions import mypyc_attr

Row: TypeAlias = tuple["Node", ...]
Bindings: TypeAlias = dict["Node", "Node"]

# The ranks at which the kinds of variable start. Unification binds the higher of two.
OWN: Final = 0  # those of a clause
APART: Final = 10**6  # those of a second clause, renamed apart
FRESH: Final = 10**7
WILD: Final = 10**9  # universally quantified, inside one disequality

_LARGEST: Final = 2**50  # terms share their parts, and written out they can be any size
_FEATURES: Final = 61  # bits, so that compiled code keeps them in a machine word


@mypyc_attr(allow_interpreted_subclasses=True)
class Head:
    """A symbol or a predicate. It owns the table that interns its applications."""

    def __init__(self, name: str, serial: int = 0) -> None:
        self.name = name
        self.serial = serial
        self.is_public = False  # the attacker can apply it, and no equation then applies
        self.is_data = False  # it can also take the result apart
        self.keys = -1  # if not negative: in any one run, so many first arguments fix the rest
        self.swaps: list[tuple[Row, Row]] = []  # its permutative equations
        self.kind = 0  # of a predicate; see clauses.py
        self.phase = 0
        self._nodes: dict[Row, Node] = {}

    def of(self, args: Row = ()) -> "Node":
        node = self._nodes.get(args)
        if node is None:
            node = self._nodes[args] = Node(self, args, -1)
            if self.swaps:
                self._add_forms(node)
        return node

    def _add_forms(self, node: "Node") -> None:
        """The equations are closed under composition, so one step reaches every form."""
        forms = [node.args]
        for left, right in self.swaps:
            for bindings in matches(left, node.args, {}):
                node.permutes = True
                form = tuple([instance(arg, bindings) for arg in right])
                if form not in forms:
                    forms.append(form)
                    self._nodes[form] = node
        node.forms = forms


@mypyc_attr(acyclic=True)
class Stamp:
    """Marks the nodes that one walk has been to, which is cheaper than a set of them."""


class Node:
    """A variable if `rank` is not negative. Otherwise it is made by `Head.of`."""

    def __init__(self, head: Head, args: Row, rank: int) -> None:
        size, depth, variables, features = 1, 0, 0, 0
        is_public, has_key = head.is_public, 0 <= head.keys < len(args)
        position = 0
        for arg in args:
            size += arg.size
            depth = max(depth, arg.depth)
            variables |= arg.variables
            is_public = is_public and arg.is_public
            has_key = has_key or arg.has_key
            if arg.rank < 0:
                edge = head.serial * 131 + position * 17 + arg.head.serial * 7
                features |= arg.features | 1 << edge % _FEATURES
            position += 0 if head.swaps else 1
        if rank >= 0:
            variables = 2 << rank if rank < APART else 1
        self.head: Head = head
        self.args = args
        self.rank: int = rank
        self.size: int = min(size, _LARGEST)
        self.depth: int = depth + 1
        self.variables: int = variables  # a bit for each of a clause's own, and one for all others
        self.features: int = features  # a bit for each edge between symbols; an instance has all
        self.is_public: bool = is_public
        self.has_key: bool = has_key
        self.permutes = False  # whether `forms` also gives the forms of all its instances
        self.forms: list[Row] | None = None  # under a permutative head, all arguments that give it
        self.link: Node | None = None  # what it stands for, while a `Matcher` is at work
        self.value: Node | None = None  # the same, while it is unified
        self.stamp: Stamp | None = None  # the last walk that came by
        self.image: Node | None = None  # what that walk made of it
        self.key: Node | None = None  # with only the arguments that fix the rest, once needed

    def __repr__(self) -> str:
        if self.rank >= 0:
            return f"_{self.rank - WILD}" if self.rank >= WILD else f"x{self.rank}"
        args = ",".join([repr(arg) for arg in self.args])
        return self.head.name + (f"({args})" if args else "")


class Variables:
    """The variables of one kind. `next` gives them in turn, until `restart`."""

    def __init__(self, first: int) -> None:
        self.first = first
        self._head = Head("variable")
        self._made: list[Node] = []
        self._used = 0
        self._taken = 0

    def at(self, number: int) -> Node:
        while len(self._made) <= number:
            self._made.append(Node(self._head, (), self.first + len(self._made)))
        return self._made[number]

    def next(self) -> Node:
        self._used += 1
        while self._taken >> self._used & 1:
            self._used += 1
        return self.at(self._used - 1)

    def row(self, length: int) -> Row:
        return tuple([self.next() for _ in range(length)])

    def restart(self, taken: int = 0) -> "Variables":
        """Those that are `taken`, as bits of `Node.variables`, are passed over."""
        self._used, self._taken = 0, taken
        return self


def matches(patterns: Row, terms: Row, bindings: Bindings) -> list[Bindings]:
    """The extensions of `bindings` that make the patterns into the terms."""
    found: list[Bindings] = []
    _extend(patterns, terms, bindings.copy(), [], found)
    return found


def _extend(
    patterns: Row,
    terms: Row,
    bindings: Bindings,
    forks: list[tuple[Node, Node]],
    found: list[Bindings],
) -> None:
    """Terms with several forms come last, since each form needs a copy of the bindings."""
    if not _match(patterns, terms, bindings, forks):
        return
    if not forks:
        found.append(bindings)
        return
    pattern, term = forks[0]
    for form in term.forms or []:
        _extend(pattern.args, form, bindings.copy(), forks[1:], found)


def _match(patterns: Row, terms: Row, bindings: Bindings, forks: list[tuple[Node, Node]]) -> bool:
    for i in range(len(patterns)):
        pattern, term = patterns[i], terms[i]
        if not pattern.variables:
            fits = pattern is term
        elif pattern.rank >= 0:
            fits = bindings.setdefault(pattern, term) is term
        elif pattern.head is term.head and term.permutes:
            forks.append((pattern, term))
            fits = True
        else:
            fits = pattern.head is term.head and _match(pattern.args, term.args, bindings, forks)
        if not fits:
            return False
    return True


def instance(pattern: Node, bindings: Bindings) -> Node:
    """For a small pattern: what it shares is copied."""
    if pattern.rank >= 0 or not pattern.variables:
        return bindings.get(pattern, pattern)
    return pattern.head.of(tuple([instance(arg, bindings) for arg in pattern.args]))


def variables_of(terms: Row) -> list[Node]:
    """In order of first occurrence."""
    found: dict[Node, None] = {}
    todo = list(reversed(terms))
    while todo:
        term = todo.pop()
        if term.variables and term not in found:
            found[term] = None
            todo += reversed(term.args)
    return [term for term in found if term.rank >= 0]
