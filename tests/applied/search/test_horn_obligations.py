"""Z3 confirms what the Horn prover decides, and catches a decision that is wrong."""

from random import Random

import pytest
from applied.search.test_obligations import cvc5_answer, injects_a_fault

import symbis
from symbis.applied.search.horn import arithmetic, bounds
from symbis.applied.search.horn.answers import Answers
from symbis.applied.search.horn.clauses import Vocabulary
from symbis.applied.search.horn.disequalities import Disequalities
from symbis.applied.search.horn.nodes import FRESH, WILD, Head, Variables
from symbis.applied.search.horn.obligations import Obligations
from symbis.applied.search.horn.statements import Script, Statement, Unlike
from symbis.smt import prover, z3text
from symbis.support.budget import Budget, Disproved

DECLARATIONS = """
free c: channel. free a, b: bitstring. free s, k: bitstring [private].
fun h(bitstring): bitstring. fun senc(bitstring, bitstring): bitstring.
reduc forall x: bitstring, y: bitstring; sdec(senc(x, y), y) = x.
const g: bitstring. fun exp(bitstring, bitstring): bitstring.
equation forall x: bitstring, y: bitstring; exp(exp(g, x), y) = exp(exp(g, y), x).
event begin(bitstring). event other(bitstring). event end(bitstring). event seen(nat).
"""
SECRET = "query attacker(s)."
EITHER = "query x: bitstring; event(end(x)) ==> event(begin(x)) || event(other(x))."
ORACLE = "(!in(c, x: bitstring); if x <> {} then out(c, senc(x, k)))"
LEAK = "(!in(c, y: bitstring); if sdec(y, k) = {} then out(c, s))"
NUMBERS = "!in(c, n: nat); in(c, m: nat); if n > m then if m + {} > n then out(c, s)"
LARGE = "query n: nat; event(seen(n)) ==> n > {}."
SEEN = "!in(c, n: nat); if n > 40 then event seen(n)"
ORDER = """query x: bitstring, i, j, n: time; event(other(x))@j && event(end(x))@n ==>
    event(begin(x))@i && i < j && j < n."""
PROVED = {
    "bound": (LARGE.format(3), SEEN),
    "implication": (
        SECRET,
        " | ".join([ORACLE.format("h(a)"), LEAK.format("h(a)")])
        + " | (!in(c, x: bitstring); let (y: bitstring, z: bitstring) = x in 0"
        " else if x <> h(a) then out(c, senc(x, k)))"
        " | (!in(c, x: bitstring); if x <> h(a) then if x <> (a, b) then out(c, senc(x, k)))",
    ),
    "equation": (
        SECRET,
        "!in(c, (x: bitstring, y: bitstring)); "
        "if exp(exp(g, x), a) <> exp(exp(g, y), b) then if (x, y) = (b, a) then out(c, s)",
    ),
    "pattern": (
        SECRET,
        "(!in(c, x: bitstring); let (y: bitstring, z: bitstring) = x in 0 else out(c, senc(x, k)))"
        f" | {LEAK.format('(a, b)')}",
    ),
    "goal": (EITHER, "!in(c, x: bitstring); event other(x); event end(x)"),
    "unlike": (
        "query x: bitstring; event(end(x)) ==> x <> (a, b).",
        "!in(c, x: bitstring); let (y: bitstring, z: bitstring) = x in 0 else event end(x)",
    ),
    "nested": (
        "query x: bitstring; inj-event(end(x)) ==> (inj-event(other(x)) ==> inj-event(begin(x))).",
        "!new x: bitstring; event begin(x); event other(x); event end(x)",
    ),
    "order": (ORDER, "!new x: bitstring; event begin(x); event other(x); event end(x)"),
    "knowledge": (
        "query i, n: time; event(end(a))@n ==> attacker(h(k))@i && i < n.",
        "(!out(c, k)) | !in(c, =k); event end(a)",
    ),
    "numbers": (SECRET, NUMBERS.format(1)),
    "count": (SECRET, "!in(c, n: nat); if n < 2 then if n <> 0 then if n <> 1 then out(c, s)"),
}


def answer(query, process, **options):
    model = symbis.loads(f"{DECLARATIONS}{query}\nprocess {process}", file="model.pv")
    [found] = symbis.verify(model, **options)
    return found


def test_a_dump_keeps_the_method_and_both_solvers_refute_each_file(tmp_path):
    for case in PROVED.values():
        found = answer(*case, dump_smt=tmp_path)
        assert (found.verdict, found.method, found.sessions) == ("holds", "horn", None)
    files = list(tmp_path.iterdir())
    assert {
        file.read_text().split("\n")[0].removeprefix("; unsat means that ") for file in files
    } == {
        "the constraints of a clause imply another",
        "no messages meet a disequality",
        "a disequality implies its solved form",
        "a disequality follows from its solved form",
        "the comparisons of a clause imply what replaces them",
        "a goal clause meets its conclusion",
        "a goal clause meets a comparison of numbers",
        "a goal clause meets an order in time",
    }
    assert {cvc5_answer(file) for file in files} == {"unsat"}
    assert {z3text.start_z3()(file.read_text()).strip() for file in files} == {"unsat"}


@pytest.mark.parametrize("sessions", [None, 2])
@pytest.mark.parametrize("forced", ["sat", "unknown"])
@pytest.mark.parametrize("name", PROVED)
def test_without_unsat_nothing_holds(monkeypatch, name, forced, sessions):
    def start_z3(start=z3text.start_z3):
        evaluate = start()
        return lambda script: forced if script.startswith("(push)") else evaluate(script)

    monkeypatch.setattr(z3text, "start_z3", start_z3)
    found = answer(*PROVED[name], sessions=sessions)
    assert found.verdict == "unknown"
    assert f"Z3 answered `{forced}`" in found.reason


def test_a_literal_event_needs_no_solver():
    query = "query x: bitstring; event(end(x)) ==> event(begin(x))."
    found = answer(query, "!new x: bitstring; event begin(x); event end(x)")
    assert (found.verdict, found.method, found.stats.smt_queries) == ("holds", "horn", 0)


def check_caught(monkeypatch, fault, query, process, claim):
    """The fault makes a proof of a false query, and Z3 alone stops it."""
    assert answer(query, process).verdict == "fails"
    monkeypatch.setattr(*fault)
    found = answer(query, process)
    assert found.verdict == "unknown"
    assert f"Z3 answered `sat` on the claim that {claim}" in found.reason
    monkeypatch.setattr(Obligations, "discharge", lambda *_: None)
    assert answer(query, process).verdict == "holds"


@injects_a_fault
def test_a_wrong_implication_is_caught(monkeypatch):
    process = " | ".join([ORACLE.format("a"), ORACLE.format("b"), LEAK.format("b")])
    fault = Disequalities, "_implies", lambda *_: True
    check_caught(monkeypatch, fault, SECRET, process, "the constraints of a clause")


@injects_a_fault
def test_a_disequality_that_is_wrongly_called_broken_is_caught(monkeypatch):
    process = f"{ORACLE.format('a')} | {LEAK.format('b')}"
    check_caught(monkeypatch, (Disequalities, "_solve", lambda *_: None), SECRET, process, "no mes")


@injects_a_fault
@pytest.mark.parametrize("query", [EITHER, EITHER.replace(" || event(other(x))", "")])
def test_a_wrong_answer_to_a_goal_is_caught(monkeypatch, query):
    process = "!in(c, x: bitstring); event begin(h(x)); event end(x)"
    fault = Answers, "of", lambda self, conclusion, start: [start]
    check_caught(monkeypatch, fault, query, process, "a goal clause")


@injects_a_fault
def test_a_wrong_order_is_caught(monkeypatch):
    process = "!new x: bitstring; event begin(x); event end(x); event other(x)"
    assert answer(ORDER, process).verdict == "fails"
    monkeypatch.setattr(Answers, "_is_no_later", lambda *_: True)
    assert "meets an order in time" in answer(ORDER, process).reason


@injects_a_fault
def test_a_wrong_bound_is_caught(monkeypatch):
    fault = arithmetic, "_closure", lambda *_: None
    check_caught(monkeypatch, fault, SECRET, NUMBERS.format(2), "the comparisons")


@injects_a_fault
def test_a_wrong_comparison_in_a_goal_is_caught(monkeypatch):
    fault = bounds, "excludes", lambda *_: True
    check_caught(monkeypatch, fault, LARGE.format(41), SEEN, "a goal clause meets a comparison")


def random_disequalities(seed):
    """Over free constructors and Diffie-Hellman, with wildcards on the right."""
    random, words = Random(seed), Vocabulary(Budget())
    g, a, pair, exp = map(words.head, ("g", "a", "pair", "exp"))
    x, y = words.fresh.row(2)

    def power(first, second):
        return exp.of((g.of(), first)), second

    exp.swaps = [(power(x, y), power(y, x))]
    own = words.own.row(2)

    def term(leaves, depth):
        if not depth or random.random() < 0.3:
            return random.choice([*leaves, a.of()])
        args = term(leaves, depth - 1), term(leaves, depth - 1)
        return pair.of(args) if random.random() < 0.3 else exp.of(power(*args))

    wild = (*own, *words.disequalities.wildcards.restart().row(2))
    rows = [((term(own, random.randrange(3)),), (term(wild, 2),)) for _ in range(6)]
    solved = [words.disequalities.unlike(*row) for row in rows]
    return words, [part for parts in solved for part in parts or ()]


@pytest.mark.parametrize("seed", range(12))
def test_z3_confirms_the_true_implications_and_refutes_the_others(seed):
    words, constraints = random_disequalities(seed)
    owed, decided = Obligations(prover.Refuter(words.budget), words, None), words.disequalities
    pairs = [(known, wanted) for known in constraints for wanted in constraints]
    false = [pair for pair in pairs if not decided.imply(pair[:1], pair[1:])]
    owed.discharge()
    for known, wanted in false[:5]:
        decided.implications = {((known,), wanted): None}
        with pytest.raises(Disproved):
            owed.discharge()


def test_a_term_that_shares_its_parts_is_not_unfolded_for_the_solver():
    pair, variables = Head("pair"), Variables(FRESH)
    shared = pair.of((variables.next(), Variables(WILD).next()))
    for _ in range(60):
        shared = pair.of((shared, shared))
    unlike = Unlike((variables.next(),), (shared,))
    assert len(Script(Statement("it follows from itself", (unlike,), unlike), None).text) < 50_000
