import csv
import io
import json
import os
from pathlib import Path
from xml.etree import ElementTree

import pytest
from helpers import ENDLESS, PRELUDE, ROOT

from symbis import Diagnostic, Result
from symbis.report.csv_table import write_csv
from symbis.report.rows import Row

HOLDS = "query trace_equiv(out(c,k), out(c,s)). // expect: holds\n"
FAILS = "query trace_equiv(out(c,a), out(c,b)). // expect: fails\n"
REPORTS = "--csv", "out.csv", "--junit", "out.xml", "--html", "out.html"


def rows_of(text):
    return list(csv.DictReader(io.StringIO(text)))


@pytest.mark.usefixtures("counted_time")
def test_each_report_has_each_verdict_and_error(symbis, write):
    write("m.dps", PRELUDE + HOLDS + FAILS + ENDLESS), write("z.dps", "free")
    ran = symbis("batch", ".", "--timeout", 10, "--sessions", 2, *REPORTS)
    header, file, *lines, _, summary = ran.stdout.splitlines()
    assert (header.split(), file) == (
        ["query", "sessions", "verdict", "seconds", "remark"],
        "m.dps",
    )
    start = header.index("verdict")
    assert [line[start:].split()[0] for line in lines] == ["holds", "fails", "unknown"]
    assert (ran.status, summary) == (2, "1 hold, 1 fail, 1 unknown, 1 error")
    table = rows_of(Path("out.csv").read_text())
    assert [(row["line"], row["asked_sessions"], row["verdict"]) for row in table] == [
        ("4", "2", "holds"),
        ("5", "2", "fails"),
        (str((PRELUDE + ENDLESS).count("\n") + 2), "2", "unknown"),
        ("1", "", "error"),
    ]
    [suite] = ElementTree.parse("out.xml").getroot()
    assert [suite.get(name) for name in ("tests", "failures", "errors")] == ["4", "1", "2"]
    outcomes = [[child.tag for child in case] for case in suite]
    assert outcomes == [[], ["failure"], ["error"], ["error"]]
    page = Path("out.html").read_text()
    assert [text for text in ("expect: fails", "z.dps", "timeout") if text not in page] == []


def test_under_a_check_success_is_the_expected_verdict(symbis, write):
    model = write("m.dps", PRELUDE + FAILS + HOLDS.replace("holds", "fails"))
    ran = symbis("batch", model, "--check", "--junit", "out.xml")
    [suite] = ElementTree.parse("out.xml").getroot()
    assert [[child.get("message") for child in case] for case in suite] == [
        [],
        ["expected fails, got holds"],
    ]
    assert (ran.status, ran.stdout.splitlines()[-1].endswith("1 not as expected")) == (1, True)
    assert symbis("batch", write("n.dps", "query trace_equiv(0,0)."), "--check").status == 2


def test_a_row_says_where_its_setting_did_not_apply(symbis, write):
    write("m.sbs", f"set semantics = eavesdrop. {PRELUDE}{HOLDS} query attacker(k) in 0.")
    table = symbis("batch", "m.sbs", "--semantics", "classic", "--as", "obs_equiv").stdout
    assert "under eavesdrop semantics" in table.splitlines()[2]
    assert "asked as secrecy" in table.splitlines()[3]


def test_a_file_name_stays_text(symbis, batch, write):
    name = os.fsdecode(b'=1+1,"<script>&\x1b[2J\x01\n\xff[red].dps')
    write(name, PRELUDE + FAILS), write(f"z{name}", "free")
    ran = symbis("batch", ".", *REPORTS)
    shown = '=1+1,"<script>&?[2J? ?[red].dps'
    assert shown in ran.stdout.splitlines()
    assert f"z{shown}" in ran.stderr
    assert rows_of(Path("out.csv").read_text())[0]["file"] == f"'{shown}"
    assert ElementTree.parse("out.xml").find(".//testcase").get("classname") == shown
    assert "<script>&" not in Path("out.html").read_text()
    assert [batch(name).column("file") for _ in range(2)] == [[name], [name]]


@pytest.mark.parametrize("text", ["=A1", "+1", "-1", "@SUM(1)", "\t=1", "\r=1", " =1", "a;=1"])
def test_no_cell_is_a_formula(text):
    stream = io.StringIO()
    row = Row(
        Result(text, 1, "k", None, "unknown", reason=text), text, 1, {}, False, (("theory", text),)
    )
    write_csv(stream, [row], [Diagnostic(text, 1, 1, text)])
    cells = [cell for line in rows_of(stream.getvalue()) for cell in line.values()]
    parts = [part.lstrip() for cell in cells for part in cell.split(";")]
    assert [part for part in parts if part.startswith(tuple("=+-@"))] == []
    assert sum(text[-2:] in cell for cell in cells) == 6


@pytest.mark.parametrize("report", ["none/out.csv", ".", "store", "m.dps", ""])
def test_a_report_that_cannot_be_written_is_refused_before_the_run(batch, write, report):
    ran = batch(write("m.dps", PRELUDE + HOLDS), "--csv", report)
    assert (ran.status, os.listdir()) == (2, ["m.dps"])
    assert Path("m.dps").read_text() == PRELUDE + HOLDS


def test_the_json_of_a_batch_is_replayed_under_its_theories(batch, symbis, write):
    ran = batch(ROOT / "examples/batch/encryption.toml", "--sessions", 1)
    replayed = symbis("replay", "--json", ran.results[0]["file"], write("out.json", ran.stdout))
    findings = [replay["finding"] for replay in json.loads(replayed.stdout)["replays"]]
    assert (replayed.status, findings.count("confirmed")) == (0, 3)
