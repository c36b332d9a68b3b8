"""The triples of a symbolic bisimulation, each with the splits that its transitions need."""

from collections.abc import Iterator

from symbis.psi.language.problem import Action, applied
from symbis.psi.search.game import Label, Pair
from symbis.psi.search.printing import Printer
from symbis.psi.search.signature import Signature
from symbis.psi.search.transitions import State
from symbis.results import Related, Split
from symbis.symbolic.checker import Checker
from symbis.symbolic.game import Challenge
from symbis.symbolic.terms import Variable, leaves_of
from symbis.symbolic.wording import Wording

SIDES = ("left", "right")


def triples(signature: Signature, checker: Checker[Label]) -> Iterator[Related]:
    for entry in checker.relation()[1:]:
        if not isinstance(entry.position, Pair):  # the holes of a context, which are listed too
            continue
        states = entry.position[:2]
        splits = []
        for duty in entry.duties or ():
            wording = Printer(signature, checker.decider, states).wording
            move = _move(duty.challenge, wording, states)
            splits.append(Split(move, tuple(map(wording.formula, checker.split(duty)))))
        printer = Printer(signature, checker.decider, states)
        left, right = map(printer.state, states)
        yield Related(left, right, printer.wording.formula(entry.constraint), tuple(splits))


def _move(challenge: Challenge[Label], wording: Wording, states: tuple[State, State]) -> str:
    label = challenge.move
    for variable in challenge.variables:
        wording.spell(variable, "y" if variable.label == ("subject",) else label.spelling)
    args = [wording.term(term) for term in challenge.shown]
    if label.action is Action.ENTAILS:
        assert label.about is not None
        assert not isinstance(label.about, str)
        text = f"entails {applied(label.about.name, args)}"
    else:
        text = applied(str(label.action), args)
    opened = ", ".join(map(wording.term, challenge.fresh))
    older = [v for state in states for v in leaves_of(state.terms) if isinstance(v, Variable)]
    conditions = [wording.formula(challenge.guard)]
    if opened:
        text = f"new {opened}; {text}"
        if older:
            conditions.append(f"{opened} # {', '.join(map(wording.term, dict.fromkeys(older)))}")
    condition = " && ".join(c for c in conditions if c != "true")
    return f"{SIDES[label.side]} {text}" + (f" if {condition}" if condition else "")
