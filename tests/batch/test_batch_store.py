import contextlib
import json
import shutil
import sqlite3
import subprocess
import time
from dataclasses import replace
from pathlib import Path

import pytest
from helpers import COMMAND, ENDLESS, PRELUDE, ROOT

from symbis import Result
from symbis.batch import coordinator, product
from symbis.batch.snapshot import take_snapshot
from symbis.batch.store import Standing, Store, Stored
from symbis.run.calculi import read_model
from symbis.support.limits import Limits
from symbis.syntax.source import read_source

HIDES = "free c, a, b. free k [private]. query trace_equiv(Say(c,a,k), Say(c,b,k))."
TIGHT = "fun box/2. let Say(c,m,k) = out(c,box(m,k))."
LEAKY = f"{TIGHT} reduc peek(box(m,k)) -> m."
PV = "free c: channel. query attacker(s). process 0"
PSI = "free a, b. query strong_bisim(case on(a) : out(a,b), out(a,b))."
ON = "calculus psi. sort name. channel(x, y) := x == y. condition on(x) := x == x."


def small_models(write, count):
    for n in range(count):
        query = f"query trace_equiv(out(c,a{n}), out(c,{'c' if n % 2 else f'a{n}'}))."
        write(f"models/{n:03}.dps", f"free c, a{n}. {query}")
    return ["holds", "fails"] * (count // 2)


def select(query):
    with contextlib.closing(sqlite3.connect("file:store?mode=rw", uri=True)) as database, database:
        return database.execute(query).fetchall()


def test_a_batch_says_what_verify_says_and_then_remembers_it(batch, symbis):
    names = ("handshake.pv", "private-authentication.dps", "psi/assertions.sbs", "sppa/inputs.sbs")
    paths = [ROOT / "examples" / name for name in names]
    verified, first, second = symbis("verify", "--json", *paths), batch(*paths), batch(*paths)
    for name in ("file", "query", "kind", "semantics", "verdict", "sessions", "evidence", "note"):
        assert first.column(name) == verified.column(name)
    assert first.status == second.status == verified.status
    assert [result | {"stored": True} for result in first.results] == second.results
    assert not any(first.column("stored"))


@pytest.mark.parametrize(
    ("model", "text", "other", "before", "after"),
    [
        ("m.sbs", 'import "a/mid.sbs".' + HIDES, "deep.sbs", TIGHT, LEAKY),
        ("m.pv", PV, "lib.pvl", "free s: bitstring [private].", "free s: bitstring."),
        ("m.sbs", 'calculus psi("a/up.sbs").' + PSI, "on.sbs", ON, ON.replace("== x.", "!= x.")),
    ],
    ids=["import", "library", "instance"],
)
def test_a_change_in_what_a_model_reads_is_seen(batch, write, model, text, other, before, after):
    write("a/mid.sbs", 'import "../deep.sbs".'), write("a/up.sbs", 'calculus psi("../on.sbs").')
    write(model, text)
    seen = []
    for version in (before, after, before):
        write(other, version)
        [result] = batch(model, "--lib", "lib").results
        seen.append((result["file"], result["verdict"], result["stored"]))
    assert seen == [(model, "holds", False), (model, "fails", False), (model, "holds", True)]


def test_a_change_in_python_code_is_seen(batch, write, with_instance):
    write("python/switch/__init__.py", "from .state import ON")
    write("python/switch/state.py", "ON = True")
    model = with_instance("switched", on="switch.ON", header="import switch")
    assert batch(model).column("verdict") == ["holds"]
    assert batch(model).column("stored") == [True]
    write("python/switch/state.py", "ON = False")
    assert batch(model).column("verdict") == ["fails"]
    assert batch(with_instance("switched", on="True")).column("verdict") == ["holds"]


def test_a_job_reads_its_snapshot_and_not_the_disk(write):
    write("box.sbs", TIGHT)
    snapshot = take_snapshot(read_source(write("m.sbs", 'import "box.sbs".' + HIDES)))
    write("box.sbs", LEAKY)
    assert read_model(snapshot.source)._imported["box.sbs"].text == TIGHT


@pytest.mark.parametrize(
    "text",
    [
        'import "none.sbs".',
        'import "m.sbs".',
        'import "bad.sbs".',
        "import symetric.",
        'calculus psi("none.sbs").',
        'calculus psi("m.sbs").',
        'calculus psi("bad.sbs").',
        "calculus psi(none).",
    ],
)
def test_errors_are_those_of_verify(batch, symbis, write, text):
    write("bad.sbs", "\nfree x"), write("m.sbs", text)
    assert batch("m.sbs").errors == symbis("verify", "--json", "m.sbs").errors != []


def test_a_result_follows_its_files_to_another_folder(batch, write):
    write("old/box.sbs", LEAKY), write("old/m.sbs", 'import "box.sbs".' + HIDES)
    batch("old/m.sbs")
    shutil.move("old", "new")
    [result] = batch("new/m.sbs").results
    site = result["evidence"]["steps"][0]["sites"][0]
    assert (result["stored"], result["file"], site["file"]) == (True, "new/m.sbs", "new/box.sbs")


def test_options_and_code_count_but_limits_do_not(batch, write, monkeypatch):
    model = write("m.sbs", TIGHT + HIDES)
    batch(model)
    assert batch(model, "--timeout", "9", "--max-memory", "9000").column("stored") == [True]
    for option in (("--sessions", "2"), ("--semantics", "classic"), ("--as", "trace_incl")):
        assert batch(model, *option).column("stored") == [False]
    monkeypatch.setattr(coordinator, "fingerprint", lambda: "other code")
    assert batch(model).column("stored") == [False]


def test_the_fingerprint_is_of_the_code_and_not_of_its_place(tmp_path, monkeypatch):
    ours = product.fingerprint.__wrapped__()
    shutil.copytree(ROOT / "src/symbis", tmp_path / "s", ignore=shutil.ignore_patterns("*.pyc"))
    shutil.copytree(ROOT / "theories", tmp_path / "s/theories")  # as in the wheel
    monkeypatch.setattr(product, "library_folder", lambda: tmp_path / "s/theories")
    monkeypatch.setattr(product, "__file__", str(tmp_path / "s/batch/product.py"))
    assert product.fingerprint.__wrapped__() == ours
    with open(tmp_path / "s/terms/term.py", "a") as stream:
        stream.write("\n")
    assert product.fingerprint.__wrapped__() != ours


def test_an_unknown_is_retried_under_larger_limits_only(batch, write):
    model = write("m.dps", PRELUDE + ENDLESS)

    def is_stored(timeout, memory, *more):
        [result] = batch(model, "--timeout", timeout, "--max-memory", memory, *more).results
        assert result["reason"].startswith("timeout")
        return result["stored"]

    limits = [
        (0.05, 9000),
        (0.05, 9000),
        (0.01, 8000),
        (0.1, 9000),
        (0.1, 9900),
        (0.1, 9900, "--retry"),
    ]
    assert [is_stored(*pair) for pair in limits] == [False, True, True, False, False, False]


@pytest.mark.usefixtures("counted_time")
def test_a_verdict_for_fewer_sessions_than_were_tried_is_retried_too(batch, write):
    gate = "let Two(m) = new t; (!out(t,a) | in(t,u); in(t,v); !^12 R(m)).\n"
    text = ENDLESS.split("query")[0] + gate + "query trace_equiv(Two(a), Two(b))."
    model = write("m.dps", PRELUDE + text)
    runs = [batch(model, "--jobs", 1, "--timeout", limit).results[0] for limit in (20, 20, 21)]
    assert [(r["verdict"], r["sessions"], r["stored"]) for r in runs] == [
        ("holds", 1, False),
        ("holds", 1, True),
        ("holds", 1, False),
    ]


def test_a_verdict_never_gives_way_to_an_unknown(tmp_path):
    holds = Stored(Result("m", 1, "trace_equiv", None, "holds"), Standing.HOLDS, Limits())
    unknown = Stored(replace(holds.result, verdict="unknown"), Standing.OPEN, Limits())
    with contextlib.closing(Store(str(tmp_path / "store"))) as store:
        for record in (unknown, holds, unknown):
            store.add("key", ["m"], {}, [record])
        assert store.result("key", 1, ["m"]) == holds


def test_a_killed_run_loses_nothing_that_was_finished(batch, write):
    verdicts = small_models(write, 6)
    write("slow.dps", PRELUDE + ENDLESS)
    command = [*COMMAND, "batch", "--jobs", "1", "--store", "store", "models", "slow.dps"]
    with subprocess.Popen(command) as process:
        try:
            deadline, kept = time.monotonic() + 60, 0
            while kept < 6 and time.monotonic() < deadline:
                time.sleep(0.05)
                with contextlib.suppress(sqlite3.OperationalError):
                    [(kept,)] = select("SELECT count(*) FROM records WHERE query > 0")
        finally:
            process.kill()
    resumed = batch("models")
    assert (resumed.column("verdict"), resumed.column("stored")) == (verdicts, [True] * 6)


def test_two_runs_share_a_new_store(batch, write):
    verdicts = small_models(write, 30)
    command = [*COMMAND, "batch", "--json", "--jobs", "1", "--store", "store", "models"]
    runs = [subprocess.Popen(command, stdout=subprocess.PIPE) for _ in range(2)]
    for output in [run.communicate(timeout=100)[0] for run in runs]:
        assert [result["verdict"] for result in json.loads(output)["results"]] == verdicts
    assert all(batch("models").column("stored"))


def cut(store):
    store.write_bytes(store.read_bytes()[:-3000])


def overwrite_a_page(store):
    data = store.read_bytes()
    store.write_bytes(data[:4096] + b"\xff" * 4096 + data[8192:])


def flip_a_verdict(store):
    store.write_bytes(store.read_bytes().replace(b'"fails"', b'"holds"'))


@pytest.mark.parametrize(
    ("harm", "cause"),
    [
        (cut, "damaged"),
        (overwrite_a_page, "damaged"),
        (flip_a_verdict, "does not match its checksum"),
        (lambda _: select("DROP TABLE records"), "damaged"),
        (lambda store: store.write_text("my notes"), "no store of symbis"),
        (lambda _: select("PRAGMA application_id = 0"), "no store of symbis"),
        (
            lambda _: select("PRAGMA user_version = 2"),
            "has format 2, and this release reads up to 1",
        ),
    ],
)
def test_a_bad_store_is_refused_and_left_alone(batch, write, tmp_path, harm, cause):
    small_models(write, 2)
    batch("models/001.dps")
    harm(tmp_path / "store")
    before = {file: file.read_bytes() for file in tmp_path.glob("store*")}
    ran = batch("models")
    assert (ran.status, ran.results) == (2, [])
    assert ran.stderr.startswith("symbis: store: ")
    assert cause in ran.stderr
    assert {file: file.read_bytes() for file in tmp_path.glob("store*")} == before


@pytest.mark.parametrize("path", ["models", "none/store"])
def test_a_store_that_cannot_be_made(batch, write, path):
    small_models(write, 2)
    ran = batch("models", "--store", path)
    assert (ran.status, ran.stderr.startswith(f"symbis: {path}: ")) == (2, True)


def test_a_store_of_format_1_opens(batch, write):
    """The fixture is what a release wrote. Never regenerate it: add one for each new format."""
    with contextlib.closing(sqlite3.connect("store")) as database:
        database.executescript(Path(__file__).with_name("store-1.sql").read_text())
    old = select("SELECT * FROM records")
    with contextlib.closing(Store("store")) as store:
        found = [store.result(old[0][0], query, ["here.dps"]) for query in (1, 2, 3)]
    assert [(s.result.file, s.result.verdict, s.standing) for s in found] == [
        ("here.dps", "holds", Standing.HOLDS),
        ("here.dps", "fails", Standing.FAILS),
        ("here.dps", "unknown", Standing.OPEN),
    ]
    assert found[1].result.evidence.steps[0].message == "a"
    assert found[2].limits == Limits(0.5, 500)
    assert batch(write("m.sbs", TIGHT + HIDES)).status == 0
    assert set(old) < set(select("SELECT * FROM records"))
    manual = (ROOT / "docs/batch.md").read_text().split("```sql\n")[1].split("```")[0]
    assert ("model.dps", 2, "fails") in [row[:3] for row in select(manual)]
