"""Says in the model's own names and lines what the clauses showed, or why they showed nothing."""

from collections.abc import Iterable

from symbis.applied.language.process import Place
from symbis.applied.search.horn.clauses import ATTACKER, MESSAGE, TABLE, Clause
from symbis.applied.search.horn.nodes import Node
from symbis.applied.search.horn.outline import Point
from symbis.applied.search.horn.paths import Path
from symbis.applied.search.horn.saturation import Saturation
from symbis.applied.search.horn.threads import Step
from symbis.applied.search.horn.translation import Translation
from symbis.applied.search.semantics.code import Fork, Guard, Lookup, Receive, Send, Signal

_VERBS = {Receive: "receives", Send: "sends", Lookup: "gets", Signal: "has its event"}
_FACTS = {ATTACKER: "attacker", MESSAGE: "mess", TABLE: "table"}
_DEEPEST = 5  # levels of a term that are shown
_MOST_STEPS = 8


def false_attack(translation: Translation, notes: Iterable[Node], twice: set[Point]) -> str:
    """`notes` are a derivation's, in which one copy takes two values at each of `twice`."""
    places, names = translation.runner.places, dict[Node, str]()
    steps: dict[str, None] = {}
    for note in notes:
        step = note.head
        if isinstance(step, Step) and type(step.instruction) in _VERBS and step.point in places:
            values = note.args[step.keys :]
            if isinstance(step.instruction, (Send, Receive)):
                values = values[len(values) // 2 :]
            passed = _shown(values[0], names) if values else ""
            if values and values[0] is translation.numbers[0]:
                passed = "no entry"
            verb = _VERBS[type(step.instruction)]
            steps[f"{_lines(places[step.point])} {verb} {passed}".strip()] = None
    told = [*["..."] * (len(steps) > _MOST_STEPS), *list(steps)[-_MOST_STEPS:]]
    text = "the clauses allow an attack that could not be run"
    text += f" ({', then '.join(told)})" if told else ""
    where = [place for point in sorted(twice) for place in places.get(point, ())]
    return text + (f", in which one copy takes two values at {_lines(where)}" if where else "")


def unfinished(saturation: Saturation) -> str:
    growing = saturation.largest
    text = f"the clauses did not saturate ({len(saturation.store)} kept)"
    if growing is None or growing.conclusion.head.kind not in _FACTS:
        return text
    fact = growing.conclusion
    args = [_shown(arg, {}) for arg in fact.args[: 2 if fact.head.kind == MESSAGE else 1]]
    return f"{text}, and made ever larger facts such as {_FACTS[fact.head.kind]}({','.join(args)})"


def dead_ends(translation: Translation, saturation: Saturation) -> str | None:
    """The steps that threads may reach and that always stop them. The saturation must be over."""
    known: dict[object, bool] = {}

    def may_happen(path: Path) -> bool:
        key = (path.hypotheses, path.constraints, path.substitution)
        if key not in known:
            known[key] = _is_derivable(saturation, path.concluding(translation.words.bad))
        return known[key]

    passed: set[Place] = set()
    stopping: dict[Place, list[Path]] = {}
    for code, before, after in translation.runner.trials:
        places = translation.outline.places.get(code, [])
        test = code.instruction
        otherwise = test.otherwise if isinstance(test, (Guard, Lookup)) else None
        if otherwise is not None and otherwise.code.instruction != Fork(()):
            passed.update(places)
        elif not passed.issuperset(places):
            passed.update(places if any(map(may_happen, after)) else ())
            for place in places:
                stopping.setdefault(place, []).append(before)
    dead = [p for p, paths in stopping.items() if p not in passed and any(map(may_happen, paths))]
    if not dead:
        return None
    return f"warning: no run gets past {_lines(dead)}, so what follows there is unreachable"


def _is_derivable(saturation: Saturation, goal: Clause) -> bool:
    """Errs towards true: a hypothesis that feeds a loop is taken to hold."""
    agenda = saturation.agenda()
    agenda.push(goal)
    while agenda.queue:
        if (clause := agenda.pop()) is None:
            continue
        if clause.selected < 0 or agenda.selection.feeds_a_loop(clause.hypotheses[clause.selected]):
            return True
        agenda.store.add(clause)
        for solved in saturation.premises.of(clause.hypotheses[clause.selected]):
            agenda.resolve(clause, solved)
    return False


def _lines(places: Iterable[Place]) -> str:
    ordered = sorted({(place.file or "", place.line) for place in places})
    lines = [f"{line} of {file}" if file else str(line) for file, line in ordered]
    return f"line{'s' * (len(lines) > 1)} {', '.join(lines)}"


def _shown(term: Node, names: dict[Node, str], depth: int = _DEEPEST) -> str:
    """A name is shown as the model spells it, and what the attacker picks as `#x1`, `#x2`, ..."""
    if term.rank >= 0:
        return names.setdefault(term, f"#x{len(names) + 1}")
    if term.head.keys >= 0 or not term.args:
        return term.head.name
    args = [_shown(arg, names, depth - 1) for arg in term.args] if depth else ["..."]
    return f"{term.head.name}({','.join(args)})"
