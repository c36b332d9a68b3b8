"""Start-up is most of a small run, so what it does not need must stay unimported."""

import gc
import subprocess
import sys
from random import Random

import pytest
from click.testing import CliRunner

import symbis
from symbis.cli import verify
from symbis.cli.commands import app
from symbis.cli.shortcut import usual_request

MODEL = """free c: channel. free s, k: bitstring [private].
fun mac(bitstring, bitstring): bitstring.
const a: bitstring. query attacker(s). (* expect: fails *)
process (!in(c, x: bitstring); out(c, mac(x, k))) | (in(c, =mac(mac(a, k), k)); out(c, s))
"""
HEAVY = """
    z3 pysmt cvc5 rich click lark pygls dask psutil
    dataclasses inspect multiprocessing pathlib hashlib traceback difflib zipfile
    symbis.psi symbis.sppa symbis.symbolic symbis.batch symbis.lsp
    symbis.report.html
    symbis.applied.reader.sbs symbis.applied.search.bisimilarity symbis.applied.checker.saved
    symbis.applied.search.traces symbis.applied.search.sessions.equivalence
    symbis.applied.decide.equivalence symbis.applied.decide.certificates
"""
# On a slow machine the run would last until the first weighing, which needs psutil.
PROGRAM = """import symbis.run.pool, symbis.cli.app
symbis.run.pool._SECONDS_PER_WEIGHING = 1000
symbis.cli.app.main()"""


@pytest.mark.skipif(sys.platform != "linux", reason="other systems need psutil")
@pytest.mark.parametrize("options", [[], ["--json", "--jobs", "1", "--timeout", "60"]])
def test_a_small_run_imports_nothing_heavy(tmp_path, options):
    symbis.loads(MODEL, file="small.pv")  # so that the tables are in the cache
    (tmp_path / "small.pv").write_text(MODEL)
    command = [sys.executable, "-v", "-c", PROGRAM, "verify", *options, "small.pv"]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
    lines = done.stderr.splitlines()  # the worker's too
    imported = {line.split("'")[1] for line in lines if line.startswith("import '")}
    assert done.returncode == 1
    assert "fails" in done.stdout
    assert "symbis.applied.search.horn.prover" in imported
    assert not imported.intersection(HEAVY.split())


USUAL = """a.pv b --json --check --certify --parse-only --jobs=2 --jobs=1 --timeout=1.5
    --max-memory=inf --sessions=3 --sessions=unbounded --semantics=classic --lib=--json -lib=x"""
UNUSUAL = """--jobs=0 --jobs=1.5 --timeout=0 --timeout=nan --max-memory=-1 --sessions=0 --jso - --
    --semantics=Classic --help --proof --as=obs_equiv --without=symmetry --html=a.html"""


def test_the_shortcut_reads_a_command_line_as_click_does(monkeypatch, tmp_path):
    requests, random, shortened = [], Random(0), 0
    monkeypatch.setattr(verify, "Session", lambda request: sys.exit(requests.append(request)))
    monkeypatch.chdir(tmp_path)
    for _ in range(400):
        chosen = random.choices([*USUAL.split() * 4, *UNUSUAL.split(), "--jobs"], k=5)
        arguments = ["verify", *[word for one in chosen for word in one.split("=")]]
        if request := usual_request(arguments):
            assert CliRunner().invoke(app, arguments).exit_code == 0
            assert requests.pop() == request
            shortened += 1
        else:
            assert {*chosen} - {*USUAL.split()} or not {*chosen} & {"a.pv", "b"}
    assert shortened > 30


def test_reading_leaves_the_collector_as_it_was():
    before = gc.get_threshold()
    gc.set_threshold(701, 11, 12)
    try:
        symbis.loads(MODEL, file="small.pv")
        assert gc.get_threshold() == (701, 11, 12)
    finally:
        gc.set_threshold(*before)
