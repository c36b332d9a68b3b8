"""The temporal variables of a query."""

from symbis.applied.language.problem import Correspondence, Happened, Known, Timed
from symbis.applied.reader.scope import Scope
from symbis.syntax.trees import Node, Token, Tree, children
from symbis.terms.expression import Identifier

_MIRRORED = {">": "<", ">=": "<="}
_OPPOSITE = {"<": "<=", "<=": "<", "=": "<>", "<>": "="}


class Moments:
    """A variable is temporal if it follows an `@`. One that nothing compares is left out."""

    def __init__(self, scope: Scope, claim: Node) -> None:
        self._scope = scope
        trees = claim.subtrees() if isinstance(claim, Tree) else []
        self._names = {str(children(t)[2]) for t in trees if t.data == "timed"}
        sides = [s for t in trees if t.data == "comparison" for s in children(t)[::2]]
        self._compared = {str(s): Identifier(str(s)) for s in sides if self._is_temporal(s)}
        self._dated(claim)
        for tree in trees:
            if tree.data == "implies":
                self._check_premises(children(tree)[0])

    def _dated(self, node: Node) -> dict[str, Token]:
        """The variables after an `@`. Only the two sides of `||` may share one."""
        if not (self._names and isinstance(node, Tree)):
            return {}
        found = {str(name): name for name in children(node)[2:] if node.data == "timed"}
        with self._scope.nested(node):
            for more in map(self._dated, children(node)):
                if node.data != "either" and (both := [n for n in more.values() if n in found]):
                    message = f"`{both[0]}` is the moment of two facts; give each its own variable"
                    raise self._scope.error(both[0], message)
                found |= more
        return found

    def _check_premises(self, node: Node) -> None:
        own = self._dated(node)
        for test in node.find("comparison") if isinstance(node, Tree) else ():
            for side in children(test)[::2]:
                if self._is_temporal(side) and side not in own:
                    raise self._scope.error(side, f"`{side}` must follow an `@` before `==>`")

    def _is_temporal(self, node: Node) -> bool:
        return isinstance(node, Token) and node in self._names

    def at(self, name: Token) -> Identifier | None:
        return self._compared.get(name)

    def comparison(self, left: Node, sign: Token, right: Node) -> Timed | None:
        """None if it compares messages."""
        temporal = [self._is_temporal(side) for side in (left, right)]
        if not any(temporal):
            return None
        if not all(temporal):
            message = "a temporal variable may be compared only with another that follows an `@`"
            raise self._scope.error(sign, message)
        one, other = self._compared[str(left)], self._compared[str(right)]
        if sign in _MIRRORED:
            return Timed(other, _MIRRORED[sign], one)
        return Timed(one, str(sign), other)


def opposite(test: Timed) -> Timed:
    return Timed(test.right, _OPPOSITE[test.sign], test.left)


def misplaced(claim: Correspondence) -> bool:
    """Whether a comparison turns on which moment is taken for a fact that stays true.

    The first one is the hardest for a premise to come after an event, and the best for a
    conclusion to come before one.
    """
    lasting = {
        fact.at: fact in claim.premises
        for fact in claim.parts
        if isinstance(fact, Known) or (isinstance(fact, Happened) and _is_hidden(fact))
    }
    return any(
        test.sign in ("=", "<>")
        or (test.left in lasting and test.right in lasting)
        or lasting.get(test.left) is True
        or lasting.get(test.right) is False
        for test in claim.parts
        if isinstance(test, Timed) and (test.left in lasting or test.right in lasting)
    )


def _is_hidden(fact: Happened) -> bool:
    return fact.term.symbol.name.startswith("#")
