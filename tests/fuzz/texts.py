"""Random texts in each language: derived from its grammar, or mutated from its examples."""

import re
from functools import cache
from typing import NamedTuple

from helpers import ROOT
from lark import Lark

from symbis.applied.reader.proverif import lexer
from symbis.applied.reader.sbs import declarations
from symbis.psi.reader import reader as psi
from symbis.sppa.reader import reader as sppa
from symbis.syntax.parser import Grammar


class Language(NamedTuple):
    """Each of `preludes` declares some names, and each of `endings` makes a whole model."""

    file: str
    grammar: Grammar
    examples: tuple[str, ...]
    preludes: tuple[str, ...]
    endings: tuple[str, ...]
    words: str  # that mean something, though the grammar has no terminal for them


_PV = """type key. free c: channel. free a, b: bitstring. free s: bitstring [private]. const k: key.
fun f(bitstring, key): bitstring. fun d(bitstring): bitstring [data]. pred p(bitstring).
fun t(key): bitstring [typeConverter]. event e(bitstring). table r(bitstring).
reduc forall x: bitstring, y: key; g(f(x, y), y) = x. letfun l(x: bitstring) = d(x).
def M(T) { type T. } let P = in(c, x: bitstring); new n: key; event e(x). let Q(y: nat) = 0."""
_PSI = "free a, b, c. let P = out(c,a). let Q(x) = in(x,y); Q(y)."
LANGUAGES = {
    "applied": Language(
        "fuzz.sbs",
        declarations._GRAMMAR,
        ("examples/*.sbs", "examples/*.dps", "theories/*.sbs", "tests/replay/*/applied.sbs"),
        (
            """free c, a. free s [private]. const k. fun f/2. fun h/1. reduc g(f(x,y),y) -> x.
            event e/1. table r/1. let P = in(c,x); new n; event e(x). let Q(x) = out(c,x).
            let F = new n; {h(n)/y}. constraints C = new n; {n/y}; deduce x; x = n.""",
        ),
        ("query trace_equiv(P, P).",),
        "private semantics classic trace_equiv session_incl obs_equiv open_equiv sym_equiv "
        "static_equiv constraint_equiv symmetric ax_1",
    ),
    "proverif": Language(
        "fuzz.pv",
        lexer.GRAMMAR,
        ("examples/*.pv", "tests/replay/*/*.pv"),
        (_PV, f"set ignoreTypes = false. {_PV}"),
        ("query attacker(s). process P", "process P | out(c, choice[a, b])"),
        "private data typeConverter convergent precise bool nat true false not is_nat attacker "
        "mess passive ignoreTypes real_or_random reachability time sid",
    ),
    "psi": Language(
        "fuzz.sbs",
        psi._GRAMMAR,
        ("examples/psi/*", "theories/psi/*", "tests/cases/psi/*", "tests/replay/*/psi.sbs"),
        tuple(
            f"calculus psi({instance}). {_PSI}"
            for instance in ("pi", "fusions", "tuples", "integers", "crypto")
        ),
        ("query strong_bisim(P, P).",),
        "strong_bisim weak_bisim requisites distinct late name int term numeral numerals integers "
        "alias symmetric transitive even enc pair first",
    ),
    "sppa": Language(
        "fuzz.sbs",
        sppa._GRAMMAR,
        ("examples/sppa/*", "tests/replay/*/sppa.sbs"),
        (
            """calculus sppa. channel c, d. identifier a, b. key k. number n. keypair pk, sk.
            actions A = {a: out}. fun f(x) = h(x) where N(x).
            let P = in(c, x); out(d, {x}k). let Q(y) = out(c, y).""",
        ),
        ("query bisim(P, P).",),
        "M N I K h inv pair enc hash sign newKey newMessage sent dec tau id",
    ),
}
_NEW_NAMES = ["x", "y", "z", "u", "R"]
_SPELLINGS = {
    "INT": ["0", "0", "0", "1", "1", "2", "3", "007", "1000000", "9" * 30, "9" * 5000],
    "STRING": ['""', '"."', '"fuzz.sbs"', '"no such file"', '"\0"', f'"{"x" * 5000}"'],
    "MADE_UP": ["#n1", "#n0"],
    "PROJECTION": ["proj_{1,2}", "proj_{0,0}", "proj_{3,2}"],
    "HINT": ["not attacker(s).", "proof { x }"],
    **{word.upper(): [word] for word in lexer._OPTIONAL},
}
_STRAYS = ["(*", "*)", "/*", "//", '"', "\0", "\r", "\f", "\u2028", "\u0663", "\u00e9", "\ud800"]
_TOKEN = re.compile(
    r"//[^\n]*|\(\*.*?\*\)|/\*.*?\*/|([\w']+(?:-event)?|\(\||\|\)|\[\]|[-=<>:&|!]+|\S)", re.S
)


def tokens_of(text):
    return list(filter(None, _TOKEN.findall(text)))


@cache
def names(language):
    declared = [
        t for text in language.preludes for t in tokens_of(text) if len(t) < 3 and t.isalpha()
    ]
    return sorted({*declared} - {"in"}) * 2 + _NEW_NAMES * 3 + language.words.split()


@cache
def lark_of(language):
    grammar = (ROOT / "src/symbis" / language.grammar._file).read_text()
    return Lark(grammar, parser="lalr", lexer="basic")


@cache
def _rules(language):
    """For each symbol its expansions, each with the height of its lowest derivation."""
    rules, heights = lark_of(language).rules, {}
    found = {}
    for _ in range(30):
        for rule in rules:
            inner = [heights.get(s.name, 99) for s in rule.expansion if not s.is_term]
            height = found.setdefault(rule.origin.name, {})[rule] = 1 + max(inner, default=0)
            heights[rule.origin.name] = min(height, heights.get(rule.origin.name, 99))
    return found


def _spelling(language, terminal, random):
    grammar = language.grammar
    if terminal in _SPELLINGS or terminal == "NAME":
        return random.choice(_SPELLINGS.get(terminal) or names(language))
    if terminal in grammar._words:
        return grammar._words[terminal]
    assert terminal in grammar._tables.literals, f"give {terminal} some spellings"
    return grammar._tables.literals[terminal]


def _derived(language, symbol, random, fuel):
    """`fuel` is how many more times a branch may choose other than a lowest derivation."""
    options = _rules(language)[symbol]
    lowest = [rule for rule, height in options.items() if height == min(options.values())]
    rule = random.choice(list(options) if random.random() < fuel / (fuel + 2) else lowest)
    fuel = max(0, fuel - (rule not in lowest))
    tokens = []
    for part in rule.expansion:
        if part.is_term:
            tokens.append(_spelling(language, part.name, random))
        else:
            tokens += _derived(language, part.name, random, fuel)
    return tokens


def derived(language, random):
    """A prelude, then the tokens of declarations or of a main process."""
    prelude = random.choice(language.preludes)
    if "main" in _rules(language) and random.random() < 0.4:
        query = random.choice(["", "query attacker(s).", "query secret x.", "noninterf s."])
        return prelude + query, _derived(language, "main", random, random.randint(2, 5))
    tokens = []
    for _ in range(random.choice([1, 1, 1, 2, 3])):
        [symbol] = random.choice(list(_rules(language)["_declaration"])).expansion
        tokens += _derived(language, symbol.name, random, random.randint(1, 5))
    return prelude, tokens + tokens_of(random.choice(language.endings))


@cache
def _examples(language):
    files = sorted(file for pattern in language.examples for file in ROOT.glob(pattern))
    return [tokens_of(file.read_text()) for file in files]


def mutated(language, random):
    tokens = list(random.choice(_examples(language)))
    for _ in range(random.choice([1, 1, 1, 2, 4])):
        at, other = random.randrange(len(tokens)), random.choice(_examples(language))
        start, length = random.randrange(len(other)), random.choice([1, 1, 2, 3, 8])
        alike = [t for t in tokens + names(language) if t[0].isalnum() == tokens[at][0].isalnum()]
        symbol = random.choice(list(_rules(language)))
        tokens[at : at + random.choice([0, 1, 1, 1, 1, length])] = random.choice(
            [
                *[[random.choice(alike)]] * 4,
                other[start : start + length],
                tokens[at : at + length] * 2,
                _derived(language, symbol, random, 1),
                [random.choice(_STRAYS + _SPELLINGS["INT"])],
                [] if len(tokens) > length else tokens,
            ]
        )
    return "", tokens
