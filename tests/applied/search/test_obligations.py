import cvc5
import pytest
from generator import EQUATION, Shape, model
from helpers import ROOT, SEEDS, result
from hypothesis import given

import symbis
from symbis.attacker import region, solver
from symbis.attacker.solver import Solver
from symbis.smt import z3text
from symbis.support.recursion import IS_COMPILED

REPLAY = "out(c,senc(a,k)); out(c,senc(b,k)); in(c,x); if sdec(x,k) = b then out(c,{})"


def cvc5_answer(file):
    engine = cvc5.Solver(cvc5.TermManager())
    parser = cvc5.InputParser(engine)
    parser.setFileInput(cvc5.InputLanguage.SMT_LIB_2_6, str(file))
    answers = []
    while not (command := parser.nextCommand()).isNull():
        answers.append(command.invoke(engine, parser.getSymbolManager()))
    return "".join(answers).strip()


def test_cvc5_confirms_every_kind_of_dumped_obligation(tmp_path):
    files = [ROOT / "examples/private-authentication.dps", *(ROOT / "tests/cases/faults").iterdir()]
    models = [*map(symbis.load, files), *(symbis.loads(model(seed)) for seed in range(25))]
    models += [symbis.loads(model(seed, Shape(2, 4, 2, decryption=EQUATION))) for seed in range(10)]
    models.append(symbis.load(ROOT / "theories/diffie_hellman.sbs"))
    for each in models:
        symbis.verify(each, dump_smt=tmp_path)
    dumped = list(tmp_path.iterdir())
    assert {file.read_text().split("\n")[0] for file in dumped} == {
        "; unsat means that a split covers its near miss",
        "; unsat means that no input meets a near miss",
        "; unsat means that a goal is never equal to a known term",
        "; unsat means that a case lies in an exclusion",
    }
    assert {cvc5_answer(file) for file in dumped} == {"unsat"}


injects_a_fault = pytest.mark.skipif(IS_COMPILED, reason="run by `make test` on the source")


def drop_cases(monkeypatch, keep):
    propose = Solver.propose
    dropped = []

    def faulty(self, frame, miss):
        proposal = propose(self, frame, miss)
        dropped.extend(proposal.solutions[len(keep(proposal.solutions)) :])
        return proposal._replace(solutions=keep(proposal.solutions))

    monkeypatch.setattr(Solver, "propose", faulty)
    return dropped


@injects_a_fault
def test_a_dropped_case_is_caught_by_z3_and_by_cvc5(monkeypatch, tmp_path):
    assert result(REPLAY.format("a"), REPLAY.format("b")).verdict == "fails"
    drop_cases(monkeypatch, lambda cases: cases[:-1])
    found = result(REPLAY.format("a"), REPLAY.format("b"), dump_smt=tmp_path)
    assert found.verdict == "unknown"
    assert "Z3 answered `sat`" in found.reason
    [file] = tmp_path.iterdir()
    file.write_text(file.read_text().replace("(set-info :status unsat)", ""))
    assert cvc5_answer(file) == "sat"


@injects_a_fault
@given(SEEDS)
def test_no_model_holds_once_a_split_has_lost_its_cases(seed):
    with pytest.MonkeyPatch.context() as monkeypatch:
        dropped = drop_cases(monkeypatch, lambda cases: ())
        [found] = symbis.verify(symbis.loads(model(seed, Shape(threads=2, inputs=3))))
    assert found.verdict != "holds" or not dropped
    assert dropped or found.verdict != "unknown"


@injects_a_fault
def test_a_known_term_that_unification_overlooks_is_caught(monkeypatch):
    process = "out(c,senc(b,k)); in(c,x); let y = sdec(x,k) in out(c,{})"
    monkeypatch.setattr(solver, "unifiers", lambda *_: [])
    assert "never equal" in result(process.format("a"), process.format("b")).reason


@injects_a_fault
def test_a_case_that_is_wrongly_called_empty_is_caught(monkeypatch):
    process = "in(c,x); if x = a then out(c,a) else if x = b then out(c,{})"
    monkeypatch.setattr(region, "unifiers", lambda *_: [{}])
    assert "lies in an exclusion" in result(process.format("a"), process.format("b")).reason


def test_a_solver_that_gives_up_never_yields_holds(monkeypatch):
    process = "in(c,x); if x = s then out(c,{})"
    assert result(process.format("a"), process.format("b")).verdict == "holds"
    monkeypatch.setattr(z3text, "start_z3", lambda: lambda script: "unknown")
    assert result(process.format("a"), process.format("b")).verdict == "unknown"
