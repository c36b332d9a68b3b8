"""ProVerif's settings and command line, and the binders in terms that a query names."""

import json

import pytest
from click.testing import CliRunner

import symbis
from symbis.cli.commands import app

PRELUDE = "free c: channel. free s: bitstring [private]. const a: bitstring.\n"
ASKS = "query attacker(s). process in(c, x: bitstring); out(c, s)"


def result(text):
    [only] = symbis.verify(symbis.loads(PRELUDE + text, file="m.pv"))
    return only


@pytest.fixture
def verify(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def run(text, *options):
        (tmp_path / "m.pv").write_text(text)
        return CliRunner().invoke(app, ["verify", "--jobs", "1", *options, "m.pv"])

    return run


def test_the_default_library_is_read_unless_another_is_named(verify, tmp_path):
    (tmp_path / "default.pvl").write_text(PRELUDE)
    (tmp_path / "other.pvl").write_text(f"{PRELUDE} set attacker = passive.")
    found = verify(ASKS, "--json")
    assert json.loads(found.stdout)["results"][0]["verdict"] == "fails"
    assert CliRunner().invoke(app, ["replay", "m.pv", "-"], input=found.stdout).exit_code == 0
    assert verify(ASKS, "-lib", "other").exit_code == 0


def test_a_setting_on_the_command_line_yields_to_the_models(verify):
    passive = ("-set", "attacker", "passive")
    assert verify(PRELUDE + ASKS, *passive).exit_code == 0
    assert verify(f"set attacker = active. {PRELUDE}{ASKS}", *passive).exit_code == 1
    assert verify(PRELUDE + ASKS, "--set", "attacker", "idle").exit_code == 2
    assert verify(PRELUDE + ASKS, "--set", "attacker", "active. type t").exit_code == 2


def test_parse_only_checks_types_and_answers_nothing(verify):
    found = verify(PRELUDE + ASKS, "--parse-only")
    assert (found.exit_code, found.output) == (0, "")
    assert verify(f"{PRELUDE} process 0", "-parse-only").exit_code == 0
    assert verify(f"{PRELUDE} process out(s, s)", "-parse-only").exit_code == 2


@pytest.mark.parametrize(("value", "semantics"), [("true", "classic"), ("false", "private")])
def test_private_communication_on_public_terms(value, semantics):
    text = f"set privateCommOnPublicTerms = {value}. process out(c, choice[a, a])"
    assert result(text).semantics == semantics


def test_key_compromise_keeps_the_attacks_that_need_none():
    assert result(f"set keyCompromise = approx. {ASKS}").verdict == "fails"
    found = result("set keyCompromise = strict. query attacker(s). process !out(c, a)")
    assert (found.verdict, "keyCompromise" in found.reason) == ("unknown", True)


@pytest.mark.parametrize(
    ("text", "verdict"),
    [
        ("letfun g = new x: bitstring; x. query secret x. process out(c, g)", "fails"),
        ("letfun g = new x: bitstring; x. query attacker(new x). process out(c, g)", "fails"),
        ("letfun g = new x: bitstring; a. query attacker(new x). process out(c, g)", "holds"),
        ("letfun g(x: bitstring) = a. query secret x. process out(c, g(s))", "holds"),
        ("letfun g(x: bitstring) = x. query secret x. process out(c, g(s))", "fails"),
        ("query secret x. process out(c, let (x: bitstring, =a) = (a, s) in a else a)", "holds"),
        ("query secret x. process out(c, let (x: bitstring, =s) = (a, s) in a else a)", "fails"),
    ],
)
def test_a_query_may_name_a_binder_in_a_term(text, verdict):
    assert result(text).verdict == verdict


@pytest.mark.parametrize(
    ("among", "verdict"), [("(h(x))", "holds"), ("(h(x), (x, x))", "fails"), ("(x)", "fails")]
)
def test_the_values_of_a_secret_may_have_variables(among, verdict):
    declared = "fun h(bitstring): bitstring [data]. noninterf x: bitstring;"
    assert (
        result(f"{declared} s among {among}. process let h(y) = s in out(c, a)").verdict == verdict
    )
