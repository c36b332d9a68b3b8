import json
import re
import time
from dataclasses import replace

from click.testing import CliRunner

from symbis.applied.decide import calculus
from symbis.cli import session
from symbis.cli.commands import app


def test_a_piped_run_logs_its_progress_beside_its_output(tmp_path, monkeypatch):
    def decide(model, posed, options, budget):
        budget.detail = "12 clauses kept, 3 waiting"
        while budget.elapsed < 0.5:
            time.sleep(0.01)
            budget.tick()
        return [replace(result, verdict="holds") for result in posed]

    def verify():
        return CliRunner().invoke(app, ["verify", "m.dps", "--json", "--jobs", "1"])

    monkeypatch.setattr(calculus, "CALCULUS", replace(calculus.CALCULUS, decide=decide))
    monkeypatch.chdir(tmp_path)
    (tmp_path / "m.dps").write_text("query trace_equiv(0, 0). query trace_equiv(0, 0).")
    assert verify().stderr == ""
    monkeypatch.setattr(session, "SECONDS_PER_LOG_LINE", 0.05)
    done = verify()
    line = r"^1 of 2 answered; query 2 of m.dps has run for \d+ s: 0 states, 12 clauses kept, 3 w"
    assert re.search(line, done.stderr, re.M)
    assert len(json.loads(done.stdout)["results"]) == 2
