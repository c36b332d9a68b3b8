"""The tokens and trees that a parse gives."""

from collections.abc import Iterator
from typing import Any, TypeAlias


class Token(str):
    """Compares as its text. `start` is an offset; `line` and `column` count from 1."""

    __slots__ = ("column", "line", "start", "type")
    type: str
    start: int
    line: int
    column: int

    @property
    def end(self) -> int:
        return self.start + len(self)

    def respelled(self, text: str, type_: str | None = None) -> "Token":
        """Another token in the same place."""
        return token_of(type_ or self.type, text, self.start, self.line, self.column)


def token_of(type_: str, text: str, start: int = 0, line: int = 1, column: int = 1) -> Token:
    token = Token(text)
    token.type, token.start, token.line, token.column = type_, start, line, column
    return token


class Tree:
    """`data` names a rule. The grammar fixes what each child is, which no type can say."""

    __slots__ = ("children", "data")

    def __init__(self, data: str, children: list[Any]) -> None:
        self.data = data
        self.children = children

    def subtrees(self) -> list["Tree"]:
        """The lowest level first, each from left to right. It is itself the last."""
        found = [self]
        for tree in found:  # which grows
            found += [child for child in tree.children[::-1] if isinstance(child, Tree)]
        return found[::-1]

    def find(self, data: str) -> list["Tree"]:
        return [tree for tree in self.subtrees() if tree.data == data]

    def tokens(self) -> Iterator[Token]:
        """In no order that matters."""
        return (c for tree in self.subtrees() for c in tree.children if isinstance(c, Token))


Node: TypeAlias = Tree | Token


def children(node: Node) -> list[Any]:
    assert isinstance(node, Tree)
    return node.children


def listed(node: Node | None) -> list[Node]:
    """The items of an optional list."""
    return [] if node is None else children(node)


def labelled(node: Tree) -> list[Any]:
    """The rule's name and then its children, for a `match` statement."""
    return [node.data, *node.children]


def first_token(node: Node) -> Token:
    while not isinstance(node, Token):
        node = node.children[0] or next(filter(None, node.children))
    return node


def position(node: Node) -> tuple[int, int]:
    token = node if isinstance(node, Token) else first_token(node)
    return token.line, token.column
