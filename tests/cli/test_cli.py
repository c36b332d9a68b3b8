import contextlib
import json
import os
import pty
import signal
import subprocess
import time

import psutil
import pytest
from click.testing import CliRunner
from helpers import COMMAND, ENDLESS, PRELUDE, ROOT, run

from symbis.cli.commands import app
from symbis.run import worker

HOLDS = "query trace_equiv(out(c,k), out(c,s)).\n"
FAILS = "query trace_equiv(out(c,a), out(c,b)).\n"
UNKNOWN = "query session_equiv(0 + 0, 0).\n"


@pytest.fixture
def write(tmp_path):
    def write(text, name="model.dps"):
        (tmp_path / name).write_text(PRELUDE + text)
        return tmp_path / name

    return write


@pytest.mark.parametrize(
    ("text", "status"),
    [(HOLDS, 0), (HOLDS + FAILS + UNKNOWN, 1), ("free", 2), (HOLDS + UNKNOWN, 3)],
)
def test_exit_status(write, text, status):
    assert run("verify", write(text)).returncode == status


@pytest.mark.parametrize("args", [["--timeout", "0"], ["--as", "x"], ["--jobs", "0"], ["--wrong"]])
def test_bad_usage_is_status_2(write, args):
    done = run("verify", write(HOLDS), *args)
    assert (done.returncode, done.stdout) == (2, "")
    assert "Traceback" not in done.stderr


def test_json_has_every_result_and_error_and_one_bad_file_stops_no_other(write):
    bad, good = write("query trace_equiv(P, 0).", "bad.dps"), write(HOLDS + FAILS)
    done = run("verify", "--json", bad, good)
    document = json.loads(done.stdout)
    assert (done.returncode, document["format"]) == (2, 1)
    assert document["errors"] == [
        {"file": str(bad), "line": 4, "column": 19, "message": "`P` is not declared"}
    ]
    holds, fails = document["results"]
    assert holds.pop("seconds") >= 0
    assert holds.pop("method") == "by-position"
    assert holds == {
        "file": str(good),
        "query": 1,
        "kind": "trace_equiv",
        "semantics": "private",
        "verdict": "holds",
        "sessions": None,
        "reason": None,
        "evidence": None,
        "note": None,
        "relation": None,
        "stats": {"states": 4, "smt_queries": 0},
    }
    assert fails["evidence"]["steps"][0]["recipe"] == "ax_1"


def test_an_error_shows_its_line_with_a_caret(write):
    file = write("let P = out(c,snec(a,k)).")
    assert run("verify", file).stderr == (
        f"{file}:4:15: error: `snec` is not declared; did you mean `senc`?\n"
        "    4 | let P = out(c,snec(a,k)).\n"
        "      |               ^\n"
    )


def test_text_from_a_model_or_a_file_name_stays_text(write):
    done = run("verify", write("(* \x1b[2J [red] *) wrong", "[bold]x.dps"))
    assert "[bold]x.dps" in done.stderr
    assert "?[2J [red]" in done.stderr


def test_an_attack_is_printed_as_numbered_steps():
    printed = run("verify", ROOT / "examples/private-authentication.dps").stdout
    assert "3. send aenc((#n1,proj_{1,3}(ax_1)),proj_{2,3}(ax_1)) on net" in printed
    assert "line 27 in SilentResponder: in(net, x)\n" in printed
    assert "Test: step 4 happens" in printed


@pytest.mark.parametrize(
    ("text", "status"),
    [
        (FAILS + "// expect: fails", 0),
        (HOLDS + "// expect: fails", 1),
        (HOLDS, 2),
        (UNKNOWN + "// expect: fails", 3),
    ],
)
def test_check_compares_with_the_comments(write, text, status):
    assert run("verify", "--check", write(text)).returncode == status


@pytest.mark.usefixtures("counted_time")
def test_after_a_timeout_the_next_query_runs(write):
    args = ["verify", "--json", "--jobs", "1", "--timeout", "10", str(write(ENDLESS + HOLDS))]
    first, second = json.loads(CliRunner().invoke(app, args).stdout)["results"]
    assert (first["verdict"], second["verdict"]) == ("unknown", "holds")
    assert first["reason"].startswith("timeout")


def test_after_the_memory_runs_out_the_next_query_runs(write):
    done = run("verify", "--json", "--jobs", "1", "--max-memory", "110", write(ENDLESS + HOLDS))
    first, second = json.loads(done.stdout)["results"]
    assert (first["verdict"], second["verdict"]) == ("unknown", "holds")
    assert first["reason"].startswith("memory")


@pytest.mark.parametrize(
    ("fault", "status", "reason"),
    [
        (lambda *_: 1 / 0, 4, "internal error: ZeroDivisionError"),
        (lambda *_: os._exit(9), 3, "the worker process died"),
        (lambda *_: signal.pause(), 3, "timeout"),
    ],
)
def test_a_worker_that_crashes_dies_or_hangs(write, monkeypatch, fault, status, reason):
    monkeypatch.setattr(worker, "decide_together", fault)
    done = CliRunner().invoke(app, ["verify", "--json", "--timeout", "1", str(write(HOLDS))])
    assert done.exit_code == status
    assert json.loads(done.stdout)["results"][0]["reason"].startswith(reason)


@pytest.mark.parametrize("closed", [0, 2])
def test_a_worker_needs_no_standard_stream(write, closed):
    assert run("verify", write(HOLDS), preexec_fn=lambda: os.close(closed)).returncode == 0


@pytest.mark.parametrize("stop", [signal.SIGINT, signal.SIGTERM, signal.SIGKILL])
def test_stopping_keeps_what_is_finished_and_leaves_no_process(write, stop):
    """Waits for the progress line, so it tests that too."""
    ours, terminal = pty.openpty()
    command = [*COMMAND, "verify", "--jobs", "2", write(ENDLESS + HOLDS)]
    environment = {**os.environ, "TERM": "xterm"}
    with subprocess.Popen(
        command, stdout=subprocess.PIPE, stderr=terminal, text=True, env=environment
    ) as process:
        os.close(terminal)
        shown = b""
        while shown.count(b"  query 1 of") < 5:
            shown += os.read(ours, 4096)
        workers = psutil.Process(process.pid).children(recursive=True)
        process.send_signal(stop)
        printed = process.communicate(timeout=60)[0]
    os.close(ours)
    assert workers
    for worker_process in workers:  # an orphan is reaped by whoever adopts it
        with contextlib.suppress(psutil.NoSuchProcess):
            for _ in range(600):
                if worker_process.status() == psutil.STATUS_ZOMBIE:
                    break
                time.sleep(0.05)
            else:
                pytest.fail("a worker was left running")
    if stop != signal.SIGKILL:
        assert process.returncode == 130
        assert "query 2, trace_equiv(out(c,k), out(c,s)): holds" in printed


@pytest.mark.parametrize("jobs", ["1", "2"])
def test_a_kind_of_another_calculus_is_not_ignored(write, jobs):
    done = run("verify", "--json", "--jobs", jobs, "--as", "weak_bisim", write(HOLDS))
    [result] = json.loads(done.stdout)["results"]
    assert (result["kind"], result["verdict"]) == ("weak_bisim", "unknown")
    assert "no query of the applied pi calculus" in result["reason"]


def test_a_library_that_no_model_reads_is_an_error(write):
    done = run("verify", write(HOLDS), "--lib", "crypto.pvl")
    assert done.returncode == 2
    assert "--lib is for .pv models" in done.stderr


def test_a_manifest_is_pointed_to_batch():
    done = run("verify", ROOT / "examples/batch/encryption.toml")
    assert (done.returncode, "run it with `symbis batch`" in done.stderr) == (2, True)


@pytest.mark.parametrize("command", [["verify", "--html"], ["batch", "--csv"]])
def test_a_report_whose_name_was_forgotten_overwrites_no_model(write, command):
    first, second = write(HOLDS, "first.dps"), write(HOLDS, "second.dps")
    assert run(*command, first, second).returncode == 2
    assert first.read_text() == PRELUDE + HOLDS


def test_queries_that_differ_in_their_options_have_different_titles(tmp_path):
    model = tmp_path / "options.sbs"
    model.write_text("calculus psi(pi). query strong_bisim(0, 0). query strong_bisim(0, 0) [late].")
    first, second, _ = run("verify", model).stdout.splitlines()
    assert "strong_bisim(0, 0): holds" in first
    assert "strong_bisim(0, 0) [late]: holds" in second
