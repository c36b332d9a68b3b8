"""Limits, and what is reported of a query that they stop."""

import json
import os
import signal
import subprocess
import sys
import threading
import time
from dataclasses import replace

import psutil
import pytest
from click.testing import CliRunner

import symbis
from symbis.applied.decide import calculus
from symbis.cli import session
from symbis.cli.commands import app
from symbis.cli.printer import slow_queries
from symbis.options import Options
from symbis.run import pool, processes, worker
from symbis.run.parts import decide_part
from symbis.run.query import decide
from symbis.support import limits
from symbis.support.budget import Budget, Disproved, Exhausted
from symbis.support.recursion import IS_COMPILED

SAME = "free c, a. query trace_equiv(out(c,a), out(c,a))."


@pytest.fixture
def model(tmp_path):
    (tmp_path / "m.dps").write_text(SAME)
    return str(tmp_path / "m.dps")


@pytest.fixture
def answer_by(monkeypatch):
    """Puts `work(budget, posed)` in place of the search."""

    def answer_by(work):
        def decide(model, posed, options, budget):
            return [work(budget, result) for result in posed]

        monkeypatch.setattr(calculus, "CALCULUS", replace(calculus.CALCULUS, decide=decide))

    return answer_by


def results_of(*args):
    done = CliRunner().invoke(app, [*map(str, args), "--json"], catch_exceptions=False)
    return done.exit_code, json.loads(done.stdout)["results"]


def throw(error):
    raise error


def interrupt_the_parent():
    time.sleep(0.3)
    os.kill(os.getppid(), signal.SIGINT)
    signal.pause()


@pytest.mark.parametrize("command", ["verify", "batch"])
@pytest.mark.parametrize(
    ("end", "status", "verdict", "cause"),
    [
        (signal.pause, 0, "holds", "stopped (timeout)"),
        (lambda: throw(Exhausted("memory: none")), 0, "holds", "stopped (memory)"),
        (interrupt_the_parent, 130, "holds", "stopped (interrupted)"),
        (lambda: throw(Disproved("a claim is false")), 3, "unknown", "a claim is false"),
        (lambda: 1 / 0, 4, "unknown", "internal error"),
    ],
)
def test_what_was_published_stands_unless_the_work_went_wrong(
    model, answer_by, monkeypatch, command, end, status, verdict, cause
):
    def work(budget, posed):
        for sessions in (1, 2):
            budget.publish([replace(posed, verdict="holds", sessions=sessions)])
        end()

    answer_by(work)
    monkeypatch.setattr(pool, "_GRACE_SECONDS", 0)
    got, [result] = results_of(command, model, "--timeout", 0.5 if end is signal.pause else 60)
    assert (got, result["verdict"], result["sessions"]) == (status, verdict, 2)
    assert cause in (result["note"] or result["reason"])


def test_a_part_publishes_no_proof(answer_by):
    def work(budget, posed):
        budget.publish([replace(posed, verdict="holds")])
        raise Exhausted("timeout")

    answer_by(work)
    loaded = symbis.loads(SAME)
    assert decide(loaded, loaded.queries[0], Options()).verdict == "holds"
    assert decide_part(loaded, loaded.queries[0], Options(), 0, 2).result.verdict == "unknown"


def test_progress_carries_its_detail():
    seen, loaded = [], symbis.loads(SAME)
    budget = Budget(on_progress=seen.append)
    budget.states, budget.detail = 1234, "7 clauses kept"
    while not seen:
        budget.tick()
    line = slow_queries([pool.Activity(pool.Task(loaded, loaded.queries), 2, seen[0])]).plain
    assert line.endswith("1,234 states, 7 clauses kept  query 1 of <string>")


def test_the_first_tick_past_the_timeout_stops_even_after_optional_work_took_the_notice():
    budget = Budget(timeout=0.01)
    time.sleep(0.02)
    assert budget.attempt(lambda: budget.tick() or "done", 1000) is None
    with pytest.raises(Exhausted, match=r"no verdict in 0\.01 s"):
        budget.tick()


def test_verify_reads_a_model_once(model, monkeypatch):
    monkeypatch.setattr(worker, "read_model", lambda _: 1 / 0)
    assert results_of("verify", model)[0] == 0


def test_workers_can_be_spawned_as_on_other_systems(model, monkeypatch):
    monkeypatch.setattr(processes, "_FORKS", False)
    assert results_of("verify", model)[1][0]["verdict"] == "holds"


def test_a_worker_that_never_reports_ends_with_its_killed_parent(tmp_path):
    (tmp_path / "two.dps").write_text(SAME + "query trace_equiv(0, 0).")
    program = """import os, signal, symbis.cli.app, symbis.run.worker
symbis.run.worker.decide_together = lambda *_: os.write(1, b"x") and signal.pause()
symbis.cli.app.main()"""
    command = [sys.executable, "-c", program, "verify", "--jobs", "2", tmp_path / "two.dps"]
    with subprocess.Popen(command, stdout=subprocess.PIPE) as parent:
        assert parent.stdout.read(2) == b"xx"
        parent.kill()
        assert parent.communicate(timeout=60)[0] == b""  # the workers hold the pipe while they live


def test_a_result_may_be_larger_than_a_pipe(model, answer_by):
    answer_by(lambda _, posed: replace(posed, reason="x" * 2**21))
    assert results_of("verify", model)[1][0]["reason"] == "x" * 2**21


def test_reading_is_not_charged_to_the_query(model, monkeypatch):
    read = worker.Desk.read
    monkeypatch.setattr(worker.Desk, "read", lambda *args: time.sleep(0.8) or read(*args))
    monkeypatch.setattr(pool, "_GRACE_SECONDS", 0)
    monkeypatch.setattr(
        worker, "decide_together", lambda m, *_: [symbis.Result(m.file, 1, "", None, "holds")]
    )
    assert results_of("verify", model, "--timeout", 0.5)[0] == 0


@pytest.mark.parametrize("command", [["verify"], ["batch"], ["replay", os.devnull]])
@pytest.mark.parametrize("option", ["--timeout", "--max-memory"])
@pytest.mark.parametrize("value", ["0", "-1", "nan", "inf"])
def test_every_command_takes_the_same_limits(model, command, option, value):
    done = CliRunner().invoke(app, [command[0], model, *command[1:], option, value])
    assert ("must be above 0" in done.stderr) == (value != "inf")


def test_workers_share_the_memory_and_the_largest_gives_way(tmp_path, answer_by, monkeypatch):
    def work(_, posed):
        if posed.query == 1:
            (tmp_path / "pid").write_text(str(os.getpid()))
            hoard = b"x" * 2**20 * 300
            signal.pause()
        hoard = b"x" * 2**20 * 100
        file = tmp_path / "pid"
        while not (file.exists() and file.read_text()) or psutil.pid_exists(int(file.read_text())):
            time.sleep(0.05)
        return replace(posed, verdict="holds" if hoard else "fails")

    answer_by(work)
    monkeypatch.setattr(session, "most_of_memory", lambda: 390)
    monkeypatch.setattr(pool, "resident_megabytes", lambda _: 0)  # neither passes it alone
    (tmp_path / "two.dps").write_text(SAME + "query trace_equiv(0, 0).")
    _, (first, second) = results_of("verify", tmp_path / "two.dps", "--jobs", 2, "--timeout", 60)
    assert first["reason"] == "memory: no verdict within 390 MB, which all workers share"
    assert second["verdict"] == "holds"


@pytest.mark.parametrize(
    ("groups", "files"),
    [
        ("0::/", {"memory.max": 100 * 2**20, "cpu.max": "50000 100000"}),
        (
            "0::/a/b",
            {
                "a/b/memory.max": "max",
                "a/memory.max": 100 * 2**20,
                "a/b/cpu.max": "100000 100000",
                "a/cpu.max": "max 100000",
            },
        ),
        (
            "4:memory:/docker/x\n2:cpu,cpuacct:/docker/x\n0::/",
            {
                "memory/memory.limit_in_bytes": 100 * 2**20,
                "cpu/cpu.cfs_quota_us": 100000,
                "cpu/cpu.cfs_period_us": 100000,
            },
        ),
    ],
)
def test_the_limits_of_a_container_count(tmp_path, groups, files):
    assert limits.most_of_memory(str(tmp_path)) == int(psutil.virtual_memory().total * 0.8 / 2**20)
    files = {f"sys/fs/cgroup/{name}": text for name, text in files.items()}
    for name, text in {"proc/self/cgroup": groups, **files}.items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(f"{text}\n")
    assert (limits.most_of_memory(str(tmp_path)), limits.cores(str(tmp_path))) == (80, 1)


def test_a_worker_has_no_thread_to_make_a_fork_unsafe(model, answer_by):
    answer_by(
        lambda _, posed: replace(posed, reason=str([t.daemon for t in threading.enumerate()]))
    )
    assert results_of("verify", model)[1][0]["reason"].count(",") == IS_COMPILED
