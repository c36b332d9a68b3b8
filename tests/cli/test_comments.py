"""Expectations, and where a comment ends, in every language."""

import json

import pytest
from click.testing import CliRunner
from helpers import ROOT

import symbis
from symbis.cli.commands import app

INPUTS = ROOT / "tests/cli/inputs"
# What comes first, a query, what comes last, and how a comment is written.
LANGUAGES = {
    "m.dps": ("free c.", "query trace_equiv(0, 0).", "", "// {}"),
    "psi.sbs": ("calculus psi(pi).", "query strong_bisim(0, 0).", "", "// {}"),
    "sppa.sbs": ("calculus sppa. channel c.", "query bisim(0, 0).", "", "// {}"),
    "m.pv": ("free s: bitstring [private].", "query attacker(s).", "process 0", "(* {} *)"),
}
WORDS = {"H": "expect: holds", "F": "expect: fails"}


def model_of(file, layout):
    """In `layout`, Q is a query, q one commented out, H and F are expectations, / ends a line."""
    first, query, last, comment = LANGUAGES[file]
    pieces = {"Q": query, "q": comment.format(query), "/": "\n"}
    pieces |= {letter: comment.format(words) for letter, words in WORDS.items()}
    return symbis.loads(f"{first}\n{' '.join(map(pieces.get, layout))}\n\n{last}", file=file)


def letters(model):
    return "".join((query.expect or "-")[0].upper() for query in model.queries)


def invoke(*args):
    return CliRunner().invoke(app, [*map(str, args)], catch_exceptions=False)


@pytest.mark.parametrize("file", LANGUAGES)
@pytest.mark.parametrize(
    ("layout", "read", "doubts"),
    [
        ("H/F//Q/Q", "HF", 0),
        ("H/Q/F/Q", "HF", 0),
        ("Q/H/Q/F", "HF", 0),
        ("QQ/H/F", "HF", 0),
        ("qF/QH", "H", 0),
        ("qF/QH/Q", "H-", 0),
        ("QH/qF/Q", "H-", 0),
        ("F/q//Q", "-", 0),
        ("F/q/H/Q", "H", 0),
        ("Q//F/Q/Q", "-F-", 0),
        ("Q/H/Q/F//Q", "HF-", 0),
        ("Q/QF/Q", "-F-", 0),
        ("Q/F/Q", "--", 1),
        ("QH/F", "H", 1),
        ("QHF/Q", "H-", 1),
        ("H/F/H/Q/Q", "H-", 2),
    ],
)
def test_no_expectation_is_dropped_or_given_to_another_query(file, layout, read, doubts):
    model = model_of(file, layout)
    assert (letters(model), len(model.warnings)) == (read, doubts)


@pytest.mark.parametrize(
    ("comment", "read", "doubts"),
    [
        *((c, "F", 0) for c in ("expect: fail", "Expect: Fails", "expect : fails", "EXPECT:fails")),
        *((c, "F", 0) for c in ("expect:\u200bfails", "the query leaks (k). expect: `fails`")),
        *((c, "-", 1) for c in ("expect: true", "expect:", "expect: hodls", "expect fails")),
        *((c, "-", 1) for c in ("expected: holds", "expcet: fails", "expect = holds")),
        *((c, "-", 0) for c in ("B expects to talk to A", "as we expect holds", "EXPECTPV")),
    ],
)
def test_what_nearly_spells_an_expectation_is_read_or_doubted(comment, read, doubts):
    model = symbis.loads(f"query trace_equiv(0,0).\n// {comment}")
    assert letters(model) == read
    assert [(warning.line, warning.column) for warning in model.warnings] == [(2, 4)] * doubts


@pytest.mark.parametrize("command", ["verify", "batch"])
def test_a_doubt_is_an_error_only_under_check(tmp_path, command):
    file = tmp_path / "m.dps"
    file.write_text(
        "query trace_equiv(0,0). // expect: holds\nquery trace_equiv(0,0). // expect: no"
    )
    store = ["--store", tmp_path / "store"] if command == "batch" else []
    for check, status, where in (([], 0, "warnings"), (["--check"], 2, "errors")):
        done = invoke(command, "--json", file, *store, *check)
        document = json.loads(done.stdout)
        [doubt] = document["warnings"] + document["errors"]
        assert (done.exit_code, document[where], doubt["line"]) == (status, [doubt], 2)


@pytest.mark.parametrize("name", ["commented-query.dps", "mistyped-expectation.dps"])
def test_check_notices_the_mismatch(name):
    assert invoke("verify", "--check", INPUTS / name).exit_code == 1


def test_claims_that_share_a_keyword_have_their_own_expectations():
    claims = "query\n attacker(s);\n attacker(s); (* expect: fails *)\n attacker(s).\n"
    model = symbis.loads(f"free s: bitstring.\n{claims}process 0", file="m.pv")
    assert letters(model) == "-F-"


@pytest.mark.parametrize(("comment", "read"), [("(* expect: fails *)", "FH"), ("", "-H")])
def test_a_library_has_its_own_expectations(tmp_path, comment, read):
    (tmp_path / "l.pvl").write_text(f"free s: bitstring.\n\n\nquery attacker(s). {comment}")
    (tmp_path / "m.pv").write_text("query attacker(s). (* expect: holds *)\nprocess 0")
    model = symbis.load(tmp_path / "m.pv", libraries=[tmp_path / "l.pvl"])
    assert (letters(model), model.warnings) == (read, ())


@pytest.mark.parametrize("file", LANGUAGES)
@pytest.mark.parametrize("end", "\x0b\x0c\x85\u2028\u2029")
def test_every_line_end_ends_a_comment(file, end):
    first, query, last, comment = LANGUAGES[file]
    lines = [
        comment.format("a title"),
        first,
        query,
        query + comment.format(WORDS["F"]),
        query,
        last,
    ]
    model = symbis.loads(end.join(lines), file=file)
    assert (letters(model), model.warnings) == ("-F-", ())


@pytest.mark.parametrize("file", [file for file in LANGUAGES if file != "m.pv"])
def test_prose_after_such_an_end_is_still_a_comment_but_a_query_never_is(file):
    first, query, *_ = LANGUAGES[file]
    [warning] = symbis.loads(f"// one\u2028two three\n{first}\n{query}").warnings
    assert (warning.line, warning.column, warning.message[:6]) == (1, 7, "U+2028")
    with pytest.raises(symbis.ModelError, match="unexpected"):
        symbis.loads(f"{first}\n{query} // one\u2028{query[:-2]}")


@pytest.mark.parametrize("command", ["verify", "batch"])
def test_an_import_and_a_query_after_a_separator_count(tmp_path, command):
    text = "// a\u2028import hash.\n" + (INPUTS / "line-separator.dps").read_text("utf-8")
    (tmp_path / "m.sbs").write_text(text, "utf-8")
    results = json.loads(invoke(command, "--json", tmp_path / "m.sbs").stdout)["results"]
    assert [result["verdict"] for result in results] == ["holds", "fails"]
