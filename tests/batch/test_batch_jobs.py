import json
import os
import pty
import signal
import subprocess

import pytest
from helpers import COMMAND, ENDLESS, PRELUDE

from symbis import Result
from symbis.batch.dispatch import Dispatcher, Running
from symbis.batch.jobs import Decide, Remainder
from symbis.batch.snapshot import take_snapshot
from symbis.options import Options
from symbis.run.parts import Part
from symbis.run.pool import Lost
from symbis.run.worker import Done
from symbis.support.limits import Limits, resident_megabytes
from symbis.syntax.source import Source

SAME = "free c, a. query trace_equiv(out(c,a), out(c,a))."


@pytest.mark.parametrize(
    ("fault", "reason", "is_kept"),
    [
        ("os.kill(os.getpid(), 9)", "the worker process died (exit status -9)", False),
        ("signal.pause()", "timeout", True),
        ("hoard = b'x' * 300 * 2**20; signal.pause()", "memory", True),
    ],
)
def test_a_lost_job_is_recorded_and_the_rest_go_on(
    batch, write, with_instance, fault, reason, is_kept
):
    megabytes = resident_megabytes() + 200  # a forked worker starts as large as this process
    limit = ("--timeout", 1) if reason == "timeout" else ("--max-memory", megabytes)
    args = "--jobs", 1, *limit, with_instance("faulty", fault=fault), write("m.dps", SAME)
    first, second = batch(*args), batch(*args)
    assert (first.status, first.column("verdict")) == (3, ["unknown", "holds"])
    assert first.results[0]["reason"].startswith(reason)
    assert second.column("stored") == [is_kept, True]


def test_a_crash_is_an_internal_error_and_is_not_final(batch, write, monkeypatch):
    model = write("m.dps", SAME)
    with monkeypatch.context() as patch:
        patch.setattr("symbis.batch.jobs.decide_together", lambda *_: 1 / 0)
        ran = batch(model)
    assert (ran.status, "ZeroDivisionError" in ran.stderr) == (4, True)
    assert ran.results[0]["reason"].startswith("internal error: ZeroDivisionError")
    assert batch(model).column("verdict") == ["holds"]


def test_a_model_that_kills_its_reader_is_an_error(batch, write, with_instance):
    ran = batch(with_instance("fatal", header="os._exit(7)"), write("m.dps", SAME))
    assert (ran.status, ran.column("verdict")) == (2, ["holds"])
    assert "could not be read: the worker process died" in ran.errors[0]["message"]


def test_progress_shows_and_an_interrupted_report_says_so(write):
    write("a.dps", SAME), write("slow.dps", PRELUDE + ENDLESS)
    ours, terminal = pty.openpty()
    command = [*COMMAND, "batch", "--json", "--jobs", "2", "."]
    environment = {**os.environ, "TERM": "xterm"}
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=terminal, env=environment) as run:
        os.close(terminal)
        shown = b""
        while not (b"1 of 2 cases" in shown and b"query 1 of slow.dps" in shown):
            shown += os.read(ours, 4096)
        run.send_signal(signal.SIGINT)
        report = json.loads(run.communicate(timeout=60)[0])
    os.close(ours)
    assert (run.returncode, [result["file"] for result in report["results"]]) == (130, ["a.dps"])
    assert report["errors"][0]["message"] == "stopped after 1 of 2 cases: interrupted"


class Scripted:
    """Workers whose outcomes the test hands out."""

    size = 3

    def __init__(self):
        self.cancelled, self.outcomes = [], []

    def start(self, ticket, work, limits):
        pass

    def cancel(self, ticket):
        self.cancelled.append(ticket)

    def wait(self, seconds):
        return self.outcomes


@pytest.fixture
def shared():
    """Shares a query among three workers, and tells what comes of a series of their outcomes."""
    workers, answers = Scripted(), []
    dispatcher = Dispatcher(workers, shared_memory=False)
    work = Decide(take_snapshot(Source("m.dps", SAME)), (1,), Options())
    dispatcher.share(Running("", answers.append), work, Limits(), cores=3)

    def after(*rounds):
        for outcomes in rounds:
            workers.outcomes = list(outcomes.items())
            dispatcher.wait(0)
        return answers, workers.cancelled

    def part(verdict, is_whole):
        result = Result("m.dps", 1, "trace_equiv", "private", verdict)
        return Done(Part(result, None if is_whole else "one search"))

    return after, part


def test_parts_give_a_verdict_only_when_all_are_in(shared):
    after, part = shared
    assert after({0: part("holds", False), 2: part("holds", False)}) == ([], [])
    [answer], _ = after({1: part("holds", False)})
    assert answer.value[0].verdict == "holds"


def test_with_a_part_lost_the_others_prove_nothing(shared):
    after, part = shared
    rounds = {0: Lost("died")}, {1: part("holds", False), 2: part("holds", False)}
    assert after(*rounds) == ([Lost("died")], [])


class Recalling(Scripted):
    def __init__(self):
        super().__init__()
        self.started, self.recalled = [], []

    def start(self, ticket, work, limits):
        self.started.append((work, limits))

    def recall(self, ticket):
        self.recalled.append(ticket)


def test_what_a_job_hands_back_goes_to_the_idle_workers(shared):
    workers, answers, part = Recalling(), [], shared[1]
    dispatcher = Dispatcher(workers, shared_memory=False)
    work = Decide(take_snapshot(Source("m.dps", SAME)), (1,), Options(timeout=10))
    dispatcher.share(Running("", answers.append), work, Limits(10), cores=1)
    dispatcher.recall()
    assert workers.recalled == [0]

    def after(outcomes):
        workers.started, workers.outcomes = [], list(outcomes.items())
        dispatcher.wait(0)
        return [
            (w.work.number, w.work.parts, set(w.clean), w.work.options.timeout, limits.timeout)
            for w, limits in workers.started
        ]

    first, second = [Done(Remainder(frozenset(clean), 4)) for clean in ("a", "ab")]
    assert after({0: first}) == [(number, 3, {"a"}, 6, 6) for number in range(3)]
    assert after({1: part("holds", False), 2: part("holds", False)}) == []
    assert after({3: second}) == [(number, 9, {"a", "b"}, 2, 2) for number in (2, 5, 8)]
    assert after({4: part("holds", False), 5: part("holds", False)}) == []
    assert not answers
    after({6: Lost("timeout: no verdict in 2 s", at_limit=True)})
    assert [answer.reason for answer in answers] == ["timeout: no verdict in 10 s"]


def test_a_whole_part_answers_once_and_cancels_the_rest(shared):
    after, part = shared
    answers, cancelled = after({0: part("fails", True), 1: part("holds", False)})
    assert ([answer.value[0].verdict for answer in answers], cancelled) == (["fails"], [2])
