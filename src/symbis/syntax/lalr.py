"""The loop that runs LALR tables. It is several times faster than Lark's, and starts at once."""

from typing import Any, TypeAlias

from symbis.support.records import NamedTuple
from symbis.syntax.trees import Token, Tree

END = "$END"

# A symbol, the number of its parts, the name of its tree, the children, and whether an only child
# stands for the tree. A child is None, the index of a part, or `~index` for that part's children.
# With None for the children, the symbol is its one part.
Production: TypeAlias = tuple[str, int, str, tuple[int | None, ...] | None, bool]


class Tables(NamedTuple):
    pattern: str  # a group for any space, a token, and an empty group named for its terminal
    keywords: dict[str, dict[str, str]]  # for a terminal, the texts that are other terminals
    literals: dict[str, str]  # of each terminal that has only one text
    productions: list[Production]
    actions: list[dict[str, int]]  # by state and symbol: the next state, or `~i` to reduce by i
    start: int
    end: int


class Parser:
    """One parse. `values` has the tokens and trees of the rules that are still open."""

    def __init__(self, tables: Tables) -> None:
        self._actions, self._productions, self._end = tables.actions, tables.productions, tables.end
        self._states = [tables.start]
        self.values: list[Any] = []

    def feed(self, token: Token) -> bool:
        """Says whether the token may come next. After END, the last value is the whole tree."""
        actions, states, values, kind = self._actions, self._states, self.values, token.type
        while (action := actions[states[-1]].get(kind)) is not None:
            if action >= 0:
                states.append(action)
                values.append(token)
                return True
            symbol, size, name, kept, may_vanish = self._productions[~action]
            if kept is None:
                states[-1] = actions[states[-2]][symbol]
            else:
                first = len(values) - size
                children: list[Any] = []
                for index in kept:
                    if index is None:
                        children.append(None)
                    elif index >= 0:
                        children.append(values[first + index])
                    elif children:
                        children += values[first + ~index].children
                    else:  # so that a long list is not copied for each item
                        children = values[first + ~index].children
                del values[first:], states[first + 1 :]
                vanishes = may_vanish and len(children) == 1
                values.append(children[0] if vanishes else Tree(name, children))
                states.append(actions[states[-1]][symbol])
            if kind == END and states[-1] == self._end:
                return True
        return False

    def has_action(self, terminal: str) -> bool:
        return terminal in self._actions[self._states[-1]]

    def accepted(self) -> set[str]:
        """The terminals that may come next. An LALR table has actions for others too."""
        terminals = filter(str.isupper, self._actions[self._states[-1]])
        return {terminal for terminal in terminals if self._takes(terminal)}

    def _takes(self, terminal: str) -> bool:
        states = [*self._states]
        while (action := self._actions[states[-1]].get(terminal)) is not None and action < 0:
            symbol, size = self._productions[~action][:2]
            del states[len(states) - size :]
            states.append(self._actions[states[-1]][symbol])
            if terminal == END and states[-1] == self._end:
                return True
        return action is not None
