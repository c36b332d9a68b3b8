"""Proofs up to the laws of replication and up to context, against the plain game and table 1."""

import json
import sys
from importlib.machinery import ModuleSpec
from importlib.util import module_from_spec
from types import SimpleNamespace

import pytest
from helpers import ROOT, run
from hypothesis import settings
from psi.agents import INSTANCES, Generator, text
from psi.asking import model, result
from psi.table1 import NIL, Calculus

import symbis
from symbis.options import Options
from symbis.psi import decide as psi
from symbis.run.query import decide

AGENTS = """
let P = in(a,x); out(x,b).
let Like = in(a,x); if x = c then out(c,b) else out(x,b).
let Q = new n; out(c,n); in(n,y).
let Server = in(a,x); (out(x,b) | Server).
let Forking = in(a,x); (out(x,b) | Forking | Forking).
let T(m) = out(a,m); out(c,d).
"""
NEAR_LAWS = [
    ("!P", "!Like", "", "holds", "holds"),
    ("!P | !Q", "Q | !(Q | Like)", "late", "holds", "holds"),
    ("!P", "in(a,x); (out(x,b) | !P)", "", "holds", "holds"),
    ("Server | Server", "!Server", "", "holds", "holds"),
    ("Forking", "Server", "", "holds", "holds"),
    ("!in(a,x); !out(x,b)", "!in(a,x); !out(x,b); out(x,b)", "late", "holds", "holds"),
    ("!T(b) | !out(c,d)", "!out(a,b) | !out(c,d)", "", "holds", "holds"),
    ("!(if a = b then P)", "if a = b then !P", "", "holds", "holds"),
    ("!(if a = b then P)", "0", "distinct", "holds", "holds"),
    (
        "new k; (out(c,k) | !T(k))",
        "new j; (!(T(j) + T(j)) | T(j) | out(c,j))",
        "",
        *["holds"] * 2,
    ),
    (
        "new k; (out(c,k) | !in(k,x); P)",
        "new j; (out(c,j) | !in(j,x); Like)",
        "",
        *["holds"] * 2,
    ),
    ("!^0 P | !!^0 Q | !0", "0", "", "holds", "holds"),
    ("!tau; (P | Q)", "!P | !Q", "", "fails", "holds"),
    ("!in(a,x); tau; out(x,b)", "!P", "late", "fails", "holds"),
    ("!tau", "0", "", "fails", "holds"),
    # Near-laws.
    ("!(if a = b then P)", "0", "", "fails", "fails"),
    ("!(case a = b : P [] a <> b : Q)", "!P | !Q", "", "fails", "fails"),
    ("!T(b)", "!out(a,b) | !out(c,d)", "", "fails", "fails"),
    ("!P", "P | P", "", "fails", "fails"),
    ("!T(a) | T(b)", "!T(a)", "distinct", "fails", "fails"),
    ("!!^0 P", "!P", "", "fails", "fails"),
    ("new k; !T(k)", "new k; !T(k) | new k; !T(k)", "", "fails", "fails"),
    ("new k; !T(k)", "new k; !T(k) | new k; T(k)", "", "fails", "fails"),
    (
        "new k; (T(k) | out(b,k) | !new j; T(j))",
        "new k; out(b,k) | !new j; T(j)",
        "",
        *["fails"] * 2,
    ),
    (
        "(!new j; out(c,j)) | new k; (out(c,k) | in(k,y))",
        "(!new j; out(c,j)) | new k; in(k,y)",
        "",
        *["fails"] * 2,
    ),
    # Holes talk to each other on a name that the context restricts.
    (
        "new k; (!out(k,a) | in(k,x); T(x))",
        "new k; (!out(k,b) | in(k,x); T(x))",
        "",
        "fails",
        "fails",
    ),
    # What is received may meet a test, though the names as written do not.
    ("!P | !in(c,x); if x = b then out(d,d)", "!P | !in(c,x)", "distinct", "fails", "fails"),
    # Up to weak bisimilarity, the claim itself would answer a silent step.
    ("!out(a,a) | (tau; out(b,b)) | tau; out(b,b)", "!out(a,a)", "", "fails", "fails"),
    ("!tau; out(a,b)", "0", "", "fails", "fails"),
]


@pytest.mark.parametrize(("left", "right", "flags", "strongly", "weakly"), NEAR_LAWS)
def test_laws_and_near_laws(left, right, flags, strongly, weakly):
    for kind, expected in (("strong_bisim", strongly), ("weak_bisim", weakly)):
        found = result("pi", left, right, kind, flags, AGENTS)
        assert (found.verdict, found.sessions) == (expected, None)


def test_a_replication_inside_a_copy_keeps_its_name_apart_from_the_outer_one():
    outer = "!new n; (out(a,n) | out(k,n) | !out(k,n))"
    left, right = f"new k; (out(b,k) | {outer})", f"new k; (out(b,k) | {outer} | {{}})"
    assert result("pi", left, right.format("new n; (out(a,n) | !out(k,n))")).verdict == "holds"
    assert result("pi", left, right.format("new n; (out(a,n) | !out(n,n))")).verdict == "fails"


@pytest.mark.parametrize(
    ("left", "right", "kind", "expected"),
    [
        ("!in(a,x); (| x = b |)", "!in(a,x); (| b = x |)", "strong_bisim", "holds"),
        ("(| a = b |) | !out(a,c); tau", "(| a = b |) | !out(b,c); tau", "strong_bisim", "holds"),
        ("!in(a,x); (| x = b |)", "!tau; in(a,x); (| x = b |)", "weak_bisim", "holds"),
        ("!in(a,x); tau; (| x = b |)", "!in(a,x); (| x = b |)", "weak_bisim", "holds"),
        # The context, or the environment, may assert what the hole tests.
        ("!(if a = b then out(c,c))", "0", "strong_bisim", "fails"),
        ("new k; ((| k = a |) | !out(k,c))", "new k; (| k = a |)", "strong_bisim", "fails"),
        ("new k; ((| k = a |) | !out(k,c))", "!out(a,c)", "strong_bisim", "holds"),
        ("!out(c,c) | (| a = b |)", "!out(c,c)", "weak_bisim", "fails"),
    ],
)
def test_replication_beside_assertions(left, right, kind, expected):
    assert result("fusions", left, right, kind, "distinct").verdict == expected


def test_the_laws_hold_with_aliases_too():
    send = "let Send(z,k) = new x; ((| x := enc(z,k) |) | out(c,x)). let R(k) = in(c,z); Send(z,k)."
    found = result(
        "crypto", "new k; in(a,x); !R(k)", "new j; in(a,x); (R(j) | !!R(j))", declarations=send
    )
    assert (found.verdict, found.method) == ("holds", "alias-game-up-to")
    assert "clause 3 of definition 11" in found.note
    assert result("crypto", "new k; !R(k)", "!new k; R(k)", declarations=send).verdict == "fails"


def test_the_laws_hold_in_an_instance_in_python(monkeypatch):
    instance = SimpleNamespace(functions={}, conditions={}, assertions={}, terms=list)
    instance.entails = lambda assertion, condition: condition[1] == condition[2]
    module = module_from_spec(ModuleSpec("symbis_psi_names", None))
    module.instance = instance
    monkeypatch.setitem(sys.modules, module.__name__, module)
    declarations = "let P = in(a,x); out(x,b)."
    found = result("names", "!P", "P | !P | !P", declarations=declarations)
    assert (found.verdict, found.method) == ("holds", "explicit-game-up-to")
    assert result("names", "!P", "!P | out(b,b)", declarations=declarations).verdict == "fails"


def test_a_proof_lists_the_pairs_in_the_holes():
    found = result("pi", "!P", "!Like", declarations=AGENTS, proof=True)
    assert found.method == "symbolic-game-up-to"
    assert [entry.left for entry in found.relation] == ["!in(a, x); out(x, b)", "out(x, b)"]


@pytest.mark.parametrize(
    "file", ["tests/cases/seeds/psi-replication-laws.sbs", "examples/psi/replication.sbs"]
)
def test_the_shipped_laws(file):
    loaded = symbis.load(ROOT / file)
    assert [r.verdict for r in symbis.verify(loaded)] == [q.expect for q in loaded.queries]


def test_each_technique_has_a_switch(tmp_path):
    file = tmp_path / "laws.sbs"
    file.write_text(
        "calculus psi(pi). free a.\n"
        "query strong_bisim(!tau | out(a,a), !tau | !tau | out(a,a) + out(a,a))."
    )

    def proof(*options):
        done = run("verify", "--json", "--proof", "--jobs", 1, *options, file)
        [found] = json.loads(done.stdout)["results"]
        return found["method"], found["relation"] and found["relation"][0]["left"]

    assert proof() == ("symbolic-game-up-to", "out(a, a)")
    assert proof("--without", "independence") == ("symbolic-game-up-to", "!tau | out(a, a)")
    assert proof("--without", "renaming")[0] != "symbolic-game-up-to"


class Replicated(Generator):
    """Instances of the laws, and of what looks like them, in contexts of every kind."""

    def pair(self, size):
        scope = ("a", "b", "_k", "_z")
        shared = self.random.choice([scope[:2], scope[:2], scope[:3], scope])
        p, q = [self.guarded(size, shared) for _ in range(2)]
        near = self.near(p, shared) if self.random.random() < 0.7 else p
        test = self.condition(shared)
        left, right = self.random.choice(
            [
                (("!", p), ("!", near)),
                (("!", p), ("!", near)),
                (("!", p), ("|", near, ("!", p))),
                (("!", p), ("|", ("!", near), ("!", p))),
                (("!", ("!", p)), ("!", near)),
                (("!", ("|", p, q)), ("|", ("!", near), ("!", q))),
                (("!", ("case", (None, p), (None, q))), ("|", ("!", near), ("!", q))),
                (("!", ("case", (None, p), (test, q))), ("|", ("!", p), ("!", q))),
                (("|", q, ("!", p)), ("|", self.near(q, shared), ("!", p))),
                (("|", q, ("!", p)), ("!", p)),
                (("!", ("tau", p)), ("!", near)),
                (("!", ("new", "_k", p)), ("|", p, ("!", ("new", "_k", p)))),
            ]
        )
        beside = self.random.choice([NIL, self.agent(2, shared), ("out", "a", shared[-1], NIL)])
        sides = [self.copy(("|", self._apart(side), beside)) for side in (left, right)]
        sides = [("in", "a", "_z", side) if "_z" in shared else side for side in sides]
        return [self.copy(("new", "_k", side)) for side in sides]

    def guarded(self, size, scope):
        then = self.agent(size, scope)
        return self.random.choice(
            [self.agent(size, scope, False), ("out", self._pick(scope), self._pick(scope), then)]
        )

    def _apart(self, agent):
        """Each occurrence of a part gets binders of its own."""
        if agent[0] in ("|", "!"):
            return agent[0], *map(self._apart, agent[1:])
        return self.copy(agent)


@pytest.mark.parametrize(("instance", "seeds"), [("pi", 30), ("fusions", 20), ("tuples", 30)])
def test_neither_the_plain_game_nor_table_1_refutes_a_proof(instance, seeds, monkeypatch):
    """The plain game gets one short round, and the concrete checker confirms its attacks."""
    monkeypatch.setattr(psi, "SPAWNING", (psi.SPAWNING[1]._replace(width=2, steps=600),))
    monkeypatch.setattr(psi, "UP_TO_STEPS", 600)
    seen = set()
    for seed in range(seeds * settings.default.max_examples // 40):
        seen |= _compare(instance, seed)
    assert seen >= {"by the laws", "by a context", "only weakly", "refuted"}


def _compare(instance, seed):
    generator = Replicated(instance, seed)
    left, right = generator.pair(generator.random.choice([1, 2]))
    weak, late, distinct = [generator.random.random() < chance for chance in (0.5, 0.3, 0.5)]
    flags = ", ".join(["late"] * late + ["distinct"] * distinct)
    query = f"strong_bisim({text(left)}, {text(right)}) {f'[{flags}]' * bool(flags)}"
    loaded = model(instance, f"query {query}.")

    def verdict(weakly, *switches):
        kind = "weak_bisim" if weakly else "strong_bisim"
        options = Options(kind=kind, reductions=frozenset(switches))
        return decide(loaded, loaded.queries[0], options).verdict

    both, laws, plain = [verdict(weak, *on) for on in ([psi.LAWS, psi.CONTEXTS], [psi.LAWS], [])]
    assert not {"holds", "fails"} <= {both, laws, plain}, (query, weak)
    if both != "holds":
        return {"refuted"} if plain == "fails" else set()
    if weak and verdict(False, psi.LAWS, psi.CONTEXTS) != "holds":
        return {"only weakly"}
    calculus = Calculus(INSTANCES[instance]())
    assert calculus.congruent(left, right, distinct, late=late, depth=2), query
    return set() if plain == "holds" else {"by the laws" if laws == "holds" else "by a context"}
