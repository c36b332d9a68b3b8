"""The LALR tables that Lark makes of a grammar, their cache, and the loop that runs them.

Lark's own cache takes longer to load than a small query takes to decide, and its loop is most of
the time that a large model takes to read. Lark still shapes the trees.
"""

import contextlib
import hashlib
import os
import pickle
import sys
from collections.abc import Callable
from pathlib import Path
from typing import Any

import lark
from lark import Lark, Token, Tree
from lark.grammar import Rule
from lark.lexer import TerminalDef
from lark.parse_tree_builder import ParseTreeBuilder

from symbis.support.records import NamedTuple

END = "$END"


class Tables(NamedTuple):
    terminals: dict[str, TerminalDef]
    rules: list[Rule]
    actions: list[dict[str, int]]  # by state and symbol: the next state, or `~i` to reduce rule i
    start: int
    end: int


def tables_of(grammar: str) -> Tables:
    """Kept between runs. Those that cannot be loaded are made again, and need not be saved."""
    key = hashlib.sha256(f"{grammar}{lark.__version__}{sys.version_info[:2]}".encode()).hexdigest()
    try:
        # The tables are a pickle, and others can write to a temporary folder.
        folder = Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache", "symbis")
        folder.mkdir(mode=0o700, parents=True, exist_ok=True)
    except (OSError, RuntimeError):
        return _make(grammar)
    file = folder / f"{key[:16]}.lalr"
    with contextlib.suppress(Exception):  # a damaged pickle may raise anything
        return Tables(*pickle.loads(file.read_bytes()))
    tables, own = _make(grammar), file.with_suffix(f".{os.getpid()}")
    with contextlib.suppress(OSError):
        own.write_bytes(pickle.dumps(tuple(tables)))
        own.replace(file)  # so that no other process reads half a file
    return tables


def _make(grammar: str) -> Tables:
    parser = Lark(grammar, parser="lalr", lexer="basic")
    made: Any = parser.parse_interactive().parser_state.parse_conf
    numbers = {rule: ~i for i, rule in enumerate(parser.rules)}
    actions = [
        {
            sys.intern(str(symbol)): numbers[target] if isinstance(target, Rule) else target
            for symbol, (_, target) in made.states[state].items()
        }
        for state in range(len(made.states))
    ]
    terminals = {terminal.name: terminal for terminal in parser.terminals}
    return Tables(terminals, parser.rules, actions, made.start_state, made.end_state)


class Production(NamedTuple):
    symbol: str
    size: int
    build: Callable[[list[Any]], Any]


def productions(tables: Tables) -> list[Production]:
    builder: Any = ParseTreeBuilder
    builds = builder(tables.rules, Tree, maybe_placeholders=True).create_callback()
    return [Production(str(r.origin.name), len(r.expansion), builds[r]) for r in tables.rules]


class Parser:
    """One parse. `values` has the tokens and trees of the rules that are still open."""

    def __init__(self, tables: Tables, productions: list[Production]) -> None:
        self._tables, self._productions = tables, productions
        self._states = [tables.start]
        self.values: list[Any] = []

    def feed(self, token: Token) -> bool:
        """Says whether the token may come next. After END, the last value is the whole tree."""
        actions, states, values, kind = self._tables.actions, self._states, self.values, token.type
        while (action := actions[states[-1]].get(kind)) is not None:
            if action >= 0:
                states.append(action)
                values.append(token)
                return True
            symbol, size, build = self._productions[~action]
            kept = len(values) - size
            values[kept:] = (build(values[kept:]),)
            states[kept + 1 :] = (actions[states[kept]][symbol],)
            if kind == END and states[-1] == self._tables.end:
                return True
        return False

    def has_action(self, terminal: str) -> bool:
        return terminal in self._tables.actions[self._states[-1]]

    def accepted(self) -> set[str]:
        """The terminals that may come next. An LALR table has actions for others too."""
        blind = [p._replace(build=lambda _: None) for p in self._productions]
        found = set()
        for terminal in filter(str.isupper, self._tables.actions[self._states[-1]]):
            trial = Parser(self._tables, blind)
            trial._states, trial.values = [*self._states], [*self.values]
            if trial.feed(Token(terminal, "")):
                found.add(terminal)
        return found
