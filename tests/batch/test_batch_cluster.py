"""On a real cluster, whose workers start in another folder and so find none of the test's files."""

import contextlib
import json
import os
import signal
import socket
import subprocess
import sys
import time
from pathlib import Path

import families
import psutil
import pytest
from helpers import COMMAND, ENDLESS, PRELUDE, ROOT

from symbis.batch import dispatch

distributed = pytest.importorskip("distributed")

SAME = "free c, a. query trace_equiv(out(c,a), out(c,a))."
LOOPBACK = "--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"


def until(condition):
    deadline = time.monotonic() + 90
    while not (found := condition()):
        assert time.monotonic() < deadline
        time.sleep(0.05)
    return found


@pytest.fixture(scope="module")
def client(tmp_path_factory):
    folder = tmp_path_factory.mktemp("cluster")
    with contextlib.ExitStack() as stack:

        def start(*args):
            command = [sys.executable, "-m", "dask", *args, *LOOPBACK, "--scheduler-file", "at"]
            process = subprocess.Popen(command, cwd=folder, start_new_session=True)
            stack.callback(process.wait)
            stack.callback(os.killpg, process.pid, signal.SIGKILL)

        def address():
            with contextlib.suppress(OSError, ValueError):
                return json.loads((folder / "at").read_text())["address"]

        start("scheduler", "--port", "0")
        start("worker", "--nworkers", "2", "--nthreads", "1", "--local-directory", str(folder))
        yield stack.enter_context(distributed.Client(until(address), set_as_default=False))


@pytest.fixture
def on_cluster(client, batch):
    client.wait_for_workers(2, timeout=90)
    return lambda *args: batch("--scheduler", client.scheduler.address, *args)


def is_idle(client):
    return not any(client.run(lambda dask_worker: dask_worker.state.executing_count).values())


def test_jobs_carry_all_that_they_read(on_cluster, symbis, write, with_instance):
    write("lib/box.sbs", "import symmetric. let Say(c,m,k) = out(c,(senc(m,k),k)).")
    write("m/a.sbs", 'import "../lib/box.sbs". free c, a. query trace_equiv(Say(c,a,a), 0).')
    write("lib/pv.pvl", "free c: channel. free s: bitstring [private]. let Say = out(c, s).")
    write("m/b.pv", "query attacker(s). process Say")
    write("lib/names.sbs", "calculus psi(pi).")
    write("m/c.sbs", 'calculus psi("../lib/names.sbs"). free a. query strong_bisim(out(a,a), 0).')
    write("m/d.dps", SAME), write("m/e.dps", "free")
    args = "m", with_instance("far"), "--lib", "lib/pv"
    there = on_cluster(*args)
    here = json.loads(
        subprocess.run(
            [*COMMAND, "verify", "--json", *args],
            capture_output=True,
            env={**os.environ, "PYTHONPATH": os.pathsep.join(sys.path)},
        ).stdout
    )
    assert there.column("verdict") == ["fails", "fails", "fails", "holds", "holds"]
    for name in ("file", "verdict", "evidence"):
        assert there.column(name) == [result[name] for result in here["results"]]
    assert there.errors == here["errors"]
    assert all(symbis("batch", "--json", "--store", "store", *args).column("stored"))


def test_limits_hold_and_a_death_is_recorded(on_cluster, write, with_instance):
    write("all.toml", '[[run]]\nmodels = "hangs.sbs"\ntimeout = 1\n[[run]]\nmodels = "[gd]*.sbs"')
    with_instance("hangs", fault="signal.pause()")
    with_instance("grows", fault="hoard = b'x' * 400 * 2**20; signal.pause()")
    with_instance("dies", fault="os._exit(5)")
    ran = on_cluster("all.toml", write("m.dps", SAME), "--max-memory", 300)
    reasons = [reason and reason.split()[0] for reason in ran.column("reason")]
    assert (ran.status, reasons) == (3, ["timeout:", "the", "memory:", None])


def test_one_query_is_shared_among_idle_workers(on_cluster, write, monkeypatch):
    joins = []
    joined = dispatch.joined
    monkeypatch.setattr(dispatch, "joined", lambda parts: joins.append(parts) or joined(parts))
    wide = PRELUDE + ENDLESS.replace("!^12", "!^2 (in(c,w); out(c,senc(w,k))) | !^2")
    assert on_cluster(write("holds.dps", wide)).column("verdict") == ["holds"]
    assert [[part.is_whole for part in parts] for parts in joins] == [[False, False]]
    leaky = wide.replace("out(c,n)", "out(c,m)")
    assert on_cluster(write("fails.dps", leaky)).column("verdict") == ["fails"]


def test_a_running_job_is_split_once_a_worker_is_idle(on_cluster, write, monkeypatch):
    share = dispatch.Dispatcher.share
    monkeypatch.setattr(dispatch.Dispatcher, "share", lambda *args: share(*args[:-1], cores=1))
    joins = []
    joined = dispatch.joined
    monkeypatch.setattr(dispatch, "joined", lambda parts: joins.append(parts) or joined(parts))
    wide = families.PRELUDE + families.logbook(7)
    assert on_cluster(write("wide.dps", wide)).column("verdict") == ["holds"]
    [parts] = joins
    assert len(parts) > 1


def test_the_jobs_of_a_killed_run_stop(client, on_cluster, write):
    model = write("m.dps", PRELUDE + ENDLESS)
    with subprocess.Popen(
        [*COMMAND, "batch", "--scheduler", client.scheduler.address, model]
    ) as run:
        try:
            until(lambda: all(client.processing().values()))
        finally:
            run.kill()
    assert until(lambda: is_idle(client))


def test_a_worker_with_other_code_is_refused(on_cluster, write, monkeypatch):
    monkeypatch.setattr("symbis.batch.cluster.fingerprint", lambda: "other code")
    ran = on_cluster(write("m.dps", SAME))
    assert (ran.status, ran.results, "has other code of symbis" in ran.stderr) == (2, [], True)


def test_a_killed_worker_changes_no_verdict(on_cluster, with_instance, tmp_path):
    """The first attempt at one job kills the Dask worker that it runs under."""
    mark = tmp_path / "mark"
    kill = f"open({str(mark)!r}, 'x').write(str(os.getpid())); os.kill(os.getppid(), 9)"
    fault = f"if not os.path.exists({str(mark)!r}): {kill}; signal.pause()"
    example = ROOT / "examples/private-authentication.dps"
    ran = on_cluster(with_instance("killer", fault=fault), example)
    assert (ran.column("verdict"), ran.errors) == (["holds", "holds", "fails"], [])
    with contextlib.suppress(psutil.NoSuchProcess):
        orphan = psutil.Process(int(Path(mark).read_text()))
        assert until(lambda: orphan.status() == psutil.STATUS_ZOMBIE)


def test_a_scheduler_that_does_not_answer(batch, write, monkeypatch):
    monkeypatch.setattr("symbis.batch.cluster._SECONDS_TO_CONNECT", 0.2)
    with socket.socket() as ours:
        ours.bind(("127.0.0.1", 0))
        ran = batch("--scheduler", f"tcp://127.0.0.1:{ours.getsockname()[1]}", write("m.dps", SAME))
    assert (ran.status, "cannot use the scheduler" in ran.stderr) == (2, True)


def test_without_dask_the_extra_is_named(batch, write, monkeypatch):
    monkeypatch.setitem(sys.modules, "symbis.batch.cluster", None)
    ran = batch("--scheduler", "unused", write("m.dps", SAME))
    assert (ran.status, "pip install distributed" in ran.stderr) == (2, True)
