"""The cache of parse tables, and our scanner and parser against Lark's own."""

from random import Random

import lark
import pytest
from fuzz import texts
from lark import UnexpectedCharacters, UnexpectedToken

from symbis.syntax import generation
from symbis.syntax.lalr import END, Parser
from symbis.syntax.scanner import Scanner, Stray
from symbis.syntax.tables import save_beside, tables_of
from symbis.syntax.trees import token_of


@pytest.fixture
def grammar(tmp_path, monkeypatch):
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path / "cache"))
    file = tmp_path / "grammar.lark"
    file.write_text('start: A+\nA: "a"\nSPACE: " "\n%ignore SPACE')
    return file


def parsed(grammar, text):
    tables = tables_of(str(grammar))
    parser = Parser(tables)
    for token in (*Scanner(tables).tokens(text), token_of(END, "")):
        assert parser.feed(token)
    return parser.values[-1].children


def test_tables_are_kept_and_survive_damage(grammar, tmp_path, monkeypatch):
    tables_of(str(grammar))
    [file] = (tmp_path / "cache/symbis").iterdir()
    file.write_bytes(file.read_bytes()[:100])
    assert parsed(grammar, "a a") == ["a", "a"]
    monkeypatch.delattr(generation, "generate")
    assert parsed(grammar, "aaa") == ["a", "a", "a"]


def test_parsing_needs_no_cache_folder(grammar, tmp_path):
    (tmp_path / "cache").touch()
    assert parsed(grammar, "a") == ["a"]


def test_the_tables_of_a_build_serve_until_the_grammar_is_edited(grammar, tmp_path):
    save_beside(str(grammar))
    assert parsed(grammar, "a") == ["a"]
    assert not (tmp_path / "cache").exists()
    grammar.write_text(grammar.read_text().replace('"a"', '"b"'))
    assert parsed(grammar, "b") == ["b"]


def scanned(tokens):
    found = []
    try:
        for t in tokens:
            if t.type != "SPACE":
                span = (t.start_pos, t.end_pos) if isinstance(t, lark.Token) else (t.start, t.end)
                found.append((t.type, str(t), span, (t.line, t.column)))
    except (Stray, UnexpectedCharacters) as error:
        found.append((error.char, error.line, error.column))
    return found


def plain(node):
    if isinstance(node, str | None):
        return node and (node.type, str(node))
    return [str(node.data), *map(plain, node.children)]


def by_lark(theirs, tokens):
    parser = theirs.parse_interactive()
    try:
        return plain([parser.feed_token(lark.Token(t.type, t)) for t in tokens][-1])
    except UnexpectedToken as error:
        return plain(error.token), parser.accepts()


def by_us(grammar, tokens):
    parser = Parser(grammar._tables)
    for token, following in zip(tokens, [*tokens[1:], tokens[-1]], strict=True):
        terminal = token.upper() if token in grammar._contextual else None
        terminal = grammar._ahead.get((str(token), following.type), terminal)
        if parser.has_action(terminal):
            token.type = terminal
        if not parser.feed(token):
            return plain(token), parser.accepted()
    return plain(parser.values[-1])


@pytest.mark.parametrize("name", texts.LANGUAGES)
def test_tokens_trees_and_errors_are_those_of_lark(name):
    language, random = texts.LANGUAGES[name], Random(0)
    grammar = language.grammar
    theirs = texts.lark_of(language)
    outcomes = set()
    for _ in range(25):
        prelude, words = texts.derived(language, random)
        if random.random() < 0.3:
            words.insert(random.randrange(len(words)), random.choice([*words, *texts._STRAYS]))
        text = prelude + "".join(random.choice([" ", " ", "\n", "\t\n "]) + w for w in words)
        found = scanned(grammar._scanner.tokens(text))
        assert found == scanned(theirs.lex(text, dont_ignore=True))
        tokens = [token_of(*t[:2]) for t in found if len(t) == 4 and t[0] != "COMMENT"]
        tokens.append(token_of(END, ""))
        outcome = by_us(grammar, tokens)
        assert outcome == by_lark(theirs, tokens)
        outcomes.add(type(outcome))
    assert len(outcomes) == 2
