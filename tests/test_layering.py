"""The layout of docs/architecture.md. A module is a tuple, such as `("run", "pool")`."""

import ast
import subprocess
import sys

import pytest
from helpers import ROOT

PACKAGE = ROOT / "src/symbis"
WINGS = ("applied", "psi", "sppa")
# Imports point down this list. The packages of one line do not import each other.
LAYERS = [
    ("__main__",),
    ("cli",),
    ("lsp",),
    ("__init__", "batch"),
    ("api",),
    ("report", "run"),
    WINGS,
    ("calculus", "symbolic", "attacker", "evidence"),
    ("syntax", "smt", "options"),
    ("terms", "results"),
    ("support",),
]
LEVELS = {package: level for level, line in enumerate(LAYERS) for package in line}
# What each room may import of its own wing.
ROOMS = {
    "__init__": {"language"},
    "decide": {"reader", "checker", "search", "language"},
    "reader": {"language"},
    "checker": {"language"},
    "search": {"language"},
    "language": set(),
}
SEARCH_TOOLS = ("symbolic", "attacker", "smt")
# All that a checker may share with a search, beside its wing's language.
DATA = {
    ("options",),
    ("results",),
    ("smt", "congruence"),
    ("smt", "differences"),  # which no search uses
    ("support", "budget"),
    ("support", "records"),
    ("syntax", "model"),
    ("terms", "expression"),
}
# The constraint language, which the checkers of bisimulations share too, and their common part.
CONSTRAINTS = ("decisions", "formulas", "logic", "quantifiers", "stores", "terms")
RECHECKING = ("matching", "rechecking", "triples")
# The modules that conclude, for the methods of the applied calculus. The rest are their tools.
PROVERS = {
    "traces": ("search",),
    "sessions": ("equivalence",),
    "bisimilarity": ("game", "open_game", "symbolic_game"),
    "reachability": ("backward", "claims"),
}


def imported_by(file):
    for node in ast.walk(ast.parse(file.read_text())):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            assert not node.level, f"a relative import in {file}"
            for alias in node.names:
                path = PACKAGE.parent.joinpath(*node.module.split("."), alias.name)
                is_module = path.is_dir() or path.with_suffix(".py").exists()
                yield f"{node.module}.{alias.name}" if is_module else node.module


@pytest.fixture(scope="module")
def all_imports():
    return [
        (file.relative_to(PACKAGE).with_suffix("").parts, tuple(name.split(".")))
        for file in sorted(PACKAGE.rglob("*.py"))
        for name in imported_by(file)
    ]


@pytest.fixture(scope="module")
def imports(all_imports):
    """Pairs of a module and another of symbis that it imports."""
    pairs = [(user, used[1:] or ("__init__",)) for user, used in all_imports if used[0] == "symbis"]
    return [pair for pair in pairs if pair != (("batch", "store"), ("__init__",))]  # the version


def test_imports_point_down(imports):
    across = [(user, used) for user, used in imports if user[0] != used[0]]
    assert [(user, used) for user, used in across if LEVELS[used[0]] <= LEVELS[user[0]]] == []


@pytest.mark.parametrize("wing", WINGS)
def test_every_wing_has_the_same_rooms(wing):
    files = (PACKAGE / wing).rglob("*.py")
    assert {file.relative_to(PACKAGE / wing).with_suffix("").parts[0] for file in files} == {*ROOMS}


def test_rooms_share_only_the_language_and_meet_in_decide(imports):
    inside = [(user, used) for user, used in imports if user[0] in WINGS and user[0] == used[0]]
    assert [
        (user, used) for user, used in inside if used[1] not in {user[1], *ROOMS[user[1]]}
    ] == []


def test_only_the_table_names_a_calculus(imports):
    users = {user for user, used in imports if used[0] in WINGS and user[0] not in WINGS}
    # A snapshot carries the Python module of a psi instance, and so must know how it is named.
    assert users == {("run", "calculi"), ("batch", "snapshot")}


def test_a_reader_or_a_language_imports_no_search(imports):
    low = [(user, used) for user, used in imports if user[1:2] in (("reader",), ("language",))]
    assert [(user, used) for user, used in low if used[0] in SEARCH_TOOLS] == []


def test_a_checker_shares_only_data_with_the_search(imports):
    used = {
        used
        for user, used in imports
        if user[0] == "evidence" or (user[1:2] == ("checker",) and user[0] in WINGS)
    }
    assert {module for module in used if module[0] not in (*WINGS, "evidence", "symbolic")} == DATA


def test_a_bisimulation_is_rechecked_with_constraints_alone(imports):
    shared = {("symbolic", name) for name in (*CONSTRAINTS, *RECHECKING, "encoding")}
    pairs = [(user, used) for user, used in imports if used[0] == "symbolic"]
    checkers = [(user, used) for user, used in pairs if user[1] == "checker" and user[0] in WINGS]
    assert {used for user, used in pairs if user in shared} | {u for _, u in checkers} <= shared
    for_certificates = {"certificate", "conditions", "open_machine", "open_messages"}
    for_certificates |= {"laws", "rules", "up_to"}
    assert {user[2] for user, _ in checkers} == for_certificates


def test_a_search_imports_nothing_of_a_checker(imports):
    users = {user for user, used in imports if used[0] == "evidence"}
    assert [user for user in users if user[1:2] == ("search",)] == []


def test_no_method_imports_the_prover_of_another(imports):
    provers = {("applied", "search", m, name) for m, names in PROVERS.items() for name in names}
    assert provers <= {used for _, used in imports}  # so that a renamed one is not forgotten
    others = [(user, used) for user, used in imports if user[:3] != used[:3]]
    assert [(user, used) for user, used in others if used in provers and user[1] != "decide"] == []


def test_the_semantics_imports_no_method(imports):
    used = {used[:3] for user, used in imports if user[:3] == ("applied", "search", "semantics")}
    assert {module[2] for module in used if module[:2] == ("applied", "search")} == {"semantics"}


def test_only_decide_imports_the_horn_prover(imports):
    horn = ("applied", "search", "horn")
    users = {user[:2] for user, used in imports if used[:3] == horn and user[:3] != horn}
    assert users == {("applied", "decide")}


def test_only_the_language_server_imports_pygls(all_imports):
    assert {user[0] for user, used in all_imports if used[0] in ("pygls", "lsprotocol")} == {"lsp"}


def test_only_smt_imports_a_solver(all_imports):
    assert {user[0] for user, used in all_imports if used[0] in ("z3", "pysmt", "cvc5")} == {"smt"}


@pytest.mark.parametrize(
    ("work", "wings"), [("", []), ("symbis.loads('calculus sppa.', require_query=False)", ["sppa"])]
)
def test_a_calculus_is_imported_on_need(work, wings):
    program = f"import sys, symbis, symbis.cli.verify\n{work}\nprint(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", program], text=True).split()
    rooms = ("decide", "reader", "checker", "search")
    assert [w for w in WINGS if any(f"symbis.{w}.{room}" in loaded for room in rooms)] == wings
