"""Has Lark make the tables of a grammar. Nothing else imports it, since that is slow."""

import re
import sys
from collections.abc import Iterable
from typing import Any

from lark import Lark
from lark.grammar import Rule
from lark.lexer import TerminalDef

from symbis.syntax.lalr import Production, Tables


def generate(grammar: str) -> Tables:
    parser = Lark(grammar, parser="lalr", lexer="basic")
    made: Any = parser.parse_interactive().parser_state.parse_conf
    numbers = {rule: ~i for i, rule in enumerate(parser.rules)}
    actions = [
        {
            _plain(symbol): numbers[target] if isinstance(target, Rule) else target
            for symbol, (_, target) in made.states[state].items()
        }
        for state in range(len(made.states))
    ]
    literals = {
        _plain(t.name): t.pattern.value for t in parser.terminals if t.pattern.type == "str"
    }
    productions = [_production(rule) for rule in parser.rules]
    scanning = _scanning(parser.terminals)
    return Tables(*scanning, literals, productions, actions, made.start_state, made.end_state)


def _scanning(terminals: Iterable[TerminalDef]) -> tuple[str, dict[str, dict[str, str]]]:
    """In the order of Lark's basic lexer."""
    ordered = sorted(
        terminals, key=lambda t: (-t.priority, -t.pattern.max_width, -len(t.pattern.value), t.name)
    )
    # A keyword is found as the NAME that it looks like, so that it never starts a longer one.
    keywords = {
        _plain(general.name): {
            t.pattern.value: _plain(t.name)
            for t in ordered
            if t.pattern.type == "str"
            and t.priority == general.priority
            and re.fullmatch(general.pattern.to_regexp(), t.pattern.value)
        }
        for general in ordered
        if general.pattern.type == "re"
    }
    hidden = {name for words in keywords.values() for name in words.values()}
    patterns = {t.name: t.pattern.to_regexp() for t in ordered if t.name not in hidden}
    space = patterns.pop("SPACE")
    # With a group at its start, a branch could not be skipped by its first character.
    groups = "|".join([f"(?:{pattern})(?P<{name}>)" for name, pattern in patterns.items()])
    return rf"((?:{space})?+)(?:{groups}|(?s:.)()|\Z)", keywords


def _production(rule: Rule) -> Production:
    """Shapes the tree as Lark does: see "Tree Construction" in its manual."""
    symbols = iter(enumerate(rule.expansion))
    kept: list[int | None] = []
    for is_absent in rule.options.empty_indices or [False] * len(rule.expansion):
        if is_absent:
            kept.append(None)
            continue
        index, symbol = next(symbols)
        if not getattr(symbol, "filter_out", False):
            kept.append(~index if not symbol.is_term and symbol.name.startswith("_") else index)
    name, size = _plain(rule.origin.name), len(rule.expansion)
    may_vanish = rule.options.expand1 and not rule.alias
    passes_on = may_vanish and size == 1 and kept == [0]
    return name, size, _plain(rule.alias or name), None if passes_on else tuple(kept), may_vanish


def _plain(name: str) -> str:
    return sys.intern(str(name))
