"""The runner that compares with ProVerif."""

import csv
import os
import subprocess
import sys

import families
import pytest
from helpers import ROOT

import symbis


@pytest.mark.skipif(os.name == "nt", reason="the stand-in for ProVerif is a shell script")
@pytest.mark.parametrize(("first", "status"), [("false", 0), ("true", 1)])
def test_the_runner_notices_a_contradiction(first, status, tmp_path):
    lines = [f"RESULT one is {first}.", "RESULT (but that is true.)", "RESULT two is true."]
    stand_in = tmp_path / "proverif"
    stand_in.write_text("#!/bin/sh\n" + "".join(f"echo '{line}'\n" for line in lines))
    stand_in.chmod(0o755)
    command = [sys.executable, "benchmarks/bench.py", "examples/handshake.pv", "--out", tmp_path]
    command += ["--sessions", "2"]
    environment = {**os.environ, "PROVERIF": str(stand_in)}
    done = subprocess.run(command, cwd=ROOT, env=environment, capture_output=True, text=True)
    assert (done.returncode, done.stdout.count("the verdicts differ")) == (status, status)
    [row] = csv.DictReader((tmp_path / "results.csv").read_text().splitlines())
    assert (row["verdicts"], row["proverif_verdicts"]) == ("fb", "hh" if status else "fh")


@pytest.mark.skipif(os.name == "nt", reason="the stand-in for ProVerif is a shell script")
def test_the_runner_passes_libraries_on_and_shows_growth(tmp_path):
    library = tmp_path / "prelude.pvl"
    library.write_text(families.PV_PRELUDE)
    for n in (2, 20):
        (tmp_path / f"onion-{n}parts.pv").write_text(families.onion(n))
    stand_in = tmp_path / "proverif"
    answer = "echo 'RESULT one is true.'; echo 'RESULT two is true.'"
    stand_in.write_text(f'#!/bin/sh\n[ "$1 $2" = "-lib {library}" ] || exit\n{answer}\n')
    stand_in.chmod(0o755)
    command = [sys.executable, "benchmarks/bench.py", tmp_path, "--out", tmp_path, "--lib", library]
    environment = {**os.environ, "PROVERIF": str(stand_in)}
    subprocess.run([*command, "--limit", "600"], cwd=ROOT, env=environment, check=True)
    rows = csv.DictReader((tmp_path / "results.csv").read_text().splitlines())
    assert [(row["verdicts"], row["proverif_verdicts"]) for row in rows] == [("hh", "hh")] * 2
    lines = (tmp_path / "results.md").read_text().splitlines()
    growth = [line.split(" | ")[1:3] for line in lines if line.startswith("| onion")]
    assert growth == [["2 to 20", "symbis"], ["2 to 20", "ProVerif"]]


@pytest.mark.parametrize("family", families.PV_FAMILIES, ids=lambda family: family.__name__)
def test_each_family_has_its_verdicts_and_a_tenfold_size(family):
    sizes = families.PV_FAMILIES[family]
    assert max(sizes) / 10 in sizes
    model = symbis.loads(families.PV_PRELUDE + family(sizes[0]), file="family.pv")
    found = [(result.verdict, result.sessions) for result in symbis.verify(model)]
    assert [verdict for verdict, _ in found] == [query.expect for query in model.queries]
    assert all(sessions is None for verdict, sessions in found if verdict == "holds")
