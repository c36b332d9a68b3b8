"""Slips of the hand and mishaps of the system: nothing is lost, and the message names the cause."""

import contextlib
import json
import os
import signal
import subprocess
import time
from types import SimpleNamespace

import psutil
import pytest
from click.testing import CliRunner
from helpers import COMMAND, ENDLESS, PRELUDE, ROOT, run

import symbis
from symbis.batch.manifest import read_manifest
from symbis.cli import streams
from symbis.cli.commands import app
from symbis.support.recursion import IS_COMPILED
from symbis.syntax import library

INPUTS = ROOT / "tests/cli/inputs"
MODEL = 'import "names.txt". let P = out(c,c). query trace_equiv(P, P).'


@pytest.fixture
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "m.sbs").write_text(MODEL)
    (tmp_path / "names.txt").write_text("free c.")
    return tmp_path


def invoke(*args):
    return CliRunner().invoke(app, [*map(str, args)], catch_exceptions=False)


@pytest.mark.parametrize("target", ["m.sbs", "names.txt", "soft", "hard", "other.pv", "new.dps"])
@pytest.mark.parametrize(
    "command",
    [
        "explore m.sbs P --dot",
        "verify . --html",
        "verify m.sbs --dump-smt",
        *(f"batch run.toml --{option}" for option in ("csv", "junit", "html", "store")),
    ],
)
def test_no_option_writes_over_an_input(folder, command, target):
    (folder / "soft").symlink_to("m.sbs")
    (folder / "hard").hardlink_to("m.sbs")
    (folder / "other.pv").touch()
    (folder / "run.toml").write_text('models = "m.sbs"')
    before = {file: file.read_bytes() for file in folder.iterdir()}
    assert invoke(*command.split(), target).exit_code == 2
    assert {file: file.read_bytes() for file in folder.iterdir()} == before


def test_a_report_replaces_an_old_one_but_no_store_or_other_report(folder):
    for _ in range(2):
        assert invoke("batch", "m.sbs", "--store", "kept", "--csv", "old").exit_code == 0
    assert "it is a store" in invoke("verify", "m.sbs", "--html", "kept").stderr
    assert "named twice" in invoke("batch", "m.sbs", "--csv", "a", "--junit", "./a").stderr


@pytest.mark.parametrize("args", ["verify .", "batch .", "batch folder.toml", "batch glob.toml"])
def test_hidden_files_in_a_folder_are_no_models(folder, args):
    (folder / "._m.sbs").write_bytes(b"\0\5\x16\7")
    (folder / ".#m.sbs").symlink_to("nowhere")
    (folder / ".ipynb_checkpoints").mkdir()
    (folder / ".ipynb_checkpoints/m.sbs").write_text(MODEL)
    (folder / "folder.toml").write_text('models = "."')
    (folder / "glob.toml").write_text('models = "**/*.sbs"')
    document = json.loads(invoke(*args.split(), "--json").stdout)
    assert ([r["file"] for r in document["results"]], document["errors"]) == (["m.sbs"], [])


def test_a_hidden_file_is_no_theory_but_is_read_when_named(folder, monkeypatch):
    (folder / ".m.sbs").write_text(MODEL)
    monkeypatch.setattr(library, "library_folder", lambda: folder)
    assert (list(library.library()), invoke("verify", ".m.sbs").exit_code) == (["m"], 0)


@pytest.mark.skipif(not os.path.exists("/dev/full"), reason="needs a full device")
@pytest.mark.parametrize("command", ["verify m.sbs", "batch m.sbs --json", "theory show hash"])
def test_a_full_disk_is_said_plainly(folder, command):
    with open("/dev/full", "w") as full:
        done = subprocess.run([*COMMAND, *command.split()], stdout=full, stderr=subprocess.PIPE)
    message = b"symbis: cannot write to standard output: No space left on device\n"
    assert (done.returncode, done.stderr) == (2, message)


@pytest.mark.parametrize(
    "command", ["verify m.sbs --html out", "explore m.sbs P --graph --dot out"]
)
def test_a_closed_pipe_is_no_verdict_and_costs_no_report(folder, command):
    reader, writer = os.pipe()
    os.close(reader)
    done = subprocess.run([*COMMAND, *command.split()], stdout=writer, stderr=subprocess.PIPE)
    os.close(writer)
    assert (done.returncode, done.stderr) == (141, b"")
    assert (folder / "out").stat().st_size > 0


@pytest.mark.parametrize(("command", "stop"), [("verify", "SIGHUP"), ("batch", "SIGTERM")])
def test_a_signal_to_the_whole_group_leaves_the_reports(folder, command, stop):
    (folder / "slow.dps").write_text(PRELUDE + ENDLESS)
    args = [*COMMAND, command, "m.sbs", "slow.dps", "--jobs", "1", "--json", "--html", "page"]
    with subprocess.Popen(
        args,
        stdout=subprocess.PIPE,
        start_new_session=True,
        preexec_fn=lambda: signal.signal(signal.SIGHUP, signal.SIG_DFL),
    ) as process:
        while sum(p.cpu_times().user for p in psutil.Process(process.pid).children()) < 1.5:
            time.sleep(0.05)
        for _ in range(2):
            os.killpg(process.pid, getattr(signal, stop))
        document = json.loads(process.communicate(timeout=60)[0])
    assert (process.returncode, document["results"][0]["verdict"]) == (130, "holds")
    assert (folder / "page").read_text("utf-8").rstrip().endswith("</html>")


def test_an_interrupt_counts_again_only_after_a_while(monkeypatch):
    handlers, now = {}, [0.0]
    monkeypatch.setattr(signal, "signal", handlers.__setitem__)
    monkeypatch.setattr(signal, "getsignal", handlers.get)
    monkeypatch.setattr(streams, "time", SimpleNamespace(monotonic=lambda: now[0]))
    streams.stop_on_signals()

    def stops_at(moment):
        now[0] = moment
        with contextlib.suppress(KeyboardInterrupt):
            handlers[signal.SIGINT]()
            return False
        return True

    assert [*map(stops_at, (5, 5.01, 5.9, 7, 7.01))] == [True, False, False, True, False]


@pytest.mark.parametrize(
    ("name", "line", "cause"),
    [
        ("two-results.pv", 6, "`left(mix(x,y))` gives `x`, and also `y`"),
        ("curly-quotes.toml", 1, "`\u201c` is a curly quote"),
    ],
)
def test_a_refusal_names_its_cause(name, line, cause):
    [error] = json.loads(invoke("batch", "--json", INPUTS / name).stdout)["errors"]
    assert (error["line"], cause in error["message"], "xor" in error["message"]) == (
        line,
        True,
        False,
    )


def test_a_rule_with_one_result_is_not_refused():
    theory = "fun m/2. const ok. equation m(x,y) = m(y,x).\nreduc is(m(x,y)) -> ok."
    model = symbis.loads(f"{theory} free c. query trace_equiv(out(c,is(m(c,ok))), out(c,ok)).")
    assert symbis.verify(model)[0].verdict == "holds"
    assert symbis.verify(symbis.load(INPUTS / "neutral-element.pv"))[0].verdict == "fails"


@pytest.mark.parametrize(
    ("line", "column", "cause"),
    [
        ("timeout\xa0= 5", 8, "U+00A0 (no-break space)"),
        ("\u200btimeout = 5", 1, "U+200B"),
        ('smt = "z3\u201d', 10, "curly quote"),
        ('smt = "z3\xa0"', 7, "U+00A0"),
        ('smt = "\xe9" x # \u201c', 11, "not TOML"),
    ],
)
def test_a_manifest_names_a_character_that_only_looks_right(folder, line, column, cause):
    (folder / "run.toml").write_text(f'models = "m.sbs"\n{line}\n', "utf-8")
    with pytest.raises(symbis.ModelError) as caught:
        read_manifest("run.toml")
    error = caught.value.diagnostic
    assert (error.line, error.column, cause in error.message) == (2, column, True)


@pytest.mark.parametrize(("rest", "timeout"), [("timeout = 5", 5), ("more prose", None)])
def test_a_separator_ends_a_comment_in_a_manifest(folder, rest, timeout):
    (folder / "run.toml").write_text(f'models = "m.sbs" # all\u2028{rest}\n', "utf-8")
    assert read_manifest("run.toml")[0].timeout == timeout


@pytest.mark.parametrize("level", ["out(c,c);", "out(c,h("])
@pytest.mark.parametrize(
    ("file", "start"),
    [("m.dps", "let P ="), ("m.pv", "process"), ("m.sbs", "calculus psi(pi). let P =")],
)
def test_what_is_far_too_deep_is_refused_before_the_rest_is_parsed(file, start, level):
    nested = level * 20_000 if level.endswith(";") else level + "h(" * 20_000
    with pytest.raises(symbis.ModelError, match="nested deeper"):
        symbis.loads(f"{start} {nested} $", file=file)


def test_the_version_says_whether_the_build_is_compiled():
    build = "compiled" if IS_COMPILED else "not compiled"
    assert run("--version").stdout == f"symbis {symbis.__version__} ({build})\n"
