"""Asks a generated model with several sets of reductions, and by definition, and compares."""

from collections import Counter
from dataclasses import replace
from random import Random
from unittest.mock import patch

from applied.definition.messages import OWN
from applied.definition.runs import SESSIONS, Runs
from generator import as_pv, as_sbs, draw, draw_rich, relay
from generator.syntax import term

import symbis
from symbis.applied.decide.deepening import Deepening
from symbis.applied.language.reductions import ALL_REDUCTIONS, Reduction
from symbis.options import Options
from symbis.run.query import decide_together
from symbis.support.budget import Budget, Exhausted

# A proof or an attack from these would hide what the search does.
_OVER_SEARCH = frozenset({Reduction.ONE_ORDER, Reduction.IMITATION})
_SEARCH = ALL_REDUCTIONS - {Reduction.HORN_CLAUSES, Reduction.BACKWARD_SEARCH} - _OVER_SEARCH
_KINDS = ("trace_equiv", "trace_equiv", "trace_equiv", "trace_incl", "obs_equiv", "session_equiv")
_HOW = ("clauses", "search")
_MOST_TICKS = 500
_MOST_TICKS_FOR_CLAUSES = 8_000
_MOST_STATES = 300
_MOST_STATES_WITH_HINTS = 5_000
_SHORTCUTS = [
    {Reduction.SETTING_ASIDE},
    {Reduction.PHASE_SKIPPING},
    {Reduction.SETTING_ASIDE, Reduction.PHASE_SKIPPING},
]


class Disagreement(AssertionError):
    pass


def compare(seed):
    """Counts what was compared for this seed's model. Raises `Disagreement`."""
    random = Random(f"how to ask {seed}")
    model = draw(seed, replicated=random.random() < 0.1)
    if model.other and not model.passive:
        model = replace(model, kind=random.choice(_KINDS))
    is_pv = model.passive or (model.kind == "trace_equiv" and random.random() < 0.25)
    text = as_pv(model) if is_pv else as_sbs(model)
    loaded = symbis.loads(text, file="model.pv" if is_pv else "model.sbs")
    counts = Counter(models=1)
    together = _ask(loaded, loaded.queries, ALL_REDUCTIONS)
    for i, query in enumerate(loaded.queries):
        results = {"all reductions": together[i]}
        for name, reductions in _settings(random).items():
            [results[name]] = _ask(loaded, [query], reductions)
        verdicts = {name: r.verdict for name, r in results.items() if r.verdict != "unknown"}
        counts["queries"] += 1
        counts["answers"] += len(verdicts)
        counts["unknown"] += len(results) - len(verdicts)
        if query.kind in ("secrecy", "reachability", "correspondence") and verdicts:
            verdict = _by_definition(model, model.queries[i], list(results.values()))
            verdicts |= {"the definition": verdict} if verdict else {}
            counts[f"by definition: {verdict or 'too many states'}"] += 1
        bugs = [f"{name}: {r.reason}" for name, r in results.items() if "bug" in (r.reason or "")]
        if bugs or len(set(verdicts.values())) > 1:
            raise Disagreement(f"seed {seed}, query {i + 1}: {bugs or verdicts}\n{text}")
        counts.update(set(verdicts.values()))
    return counts


def _settings(random):
    """Reductions can hide each other's faults, so one is also left out, or left alone."""
    one = random.choice(sorted(ALL_REDUCTIONS))
    settings = {"the search": _SEARCH, "no reduction": frozenset()}
    if one in _SEARCH and random.random() < 0.5:
        return settings | {f"without {one}": _SEARCH - {one}}
    # The search by thread serves an equivalence only through a stronger proof.
    needed = {Reduction.STRONGER_PROOFS}
    if one in (Reduction.IDLE_BLOCKS, Reduction.BLOCK_ORDER):
        needed.add(Reduction.COMPRESSION)
    return settings | {f"{one} alone": frozenset({one, *needed})}


def compare_orders(seed):
    """One order of the inputs against all of them, where the order tends to matter."""
    text = as_sbs(relay(seed))
    loaded = symbis.loads(text)
    alone = frozenset({Reduction.ONE_ORDER, Reduction.STRONGER_PROOFS})
    settings = (_SEARCH | _OVER_SEARCH, alone, _SEARCH)
    found = [_ask(loaded, loaded.queries, r, ticks=3_000)[0] for r in settings]
    verdicts = [result.verdict for result in found]
    if {"holds", "fails"} <= set(verdicts) or any("bug" in (r.reason or "") for r in found):
        raise Disagreement(f"seed {seed}: {verdicts}\n{text}")
    saved = verdicts[0] == "holds" and found[0].stats.states < found[2].stats.states
    return Counter({"models": 1, verdicts[0]: 1, "proofs with fewer states": saved})


def compare_unbounded(seed, peer=None):
    """A proof for any number of sessions must meet no attack at 1 to 3, nor one of `peer`'s.

    `peer` gives ProVerif's verdicts on a text, or None.
    """
    model, random = draw(seed, replicated=True), Random(f"what to leave out {seed}")
    is_pv = peer or model.passive or seed % 2
    text = as_pv(model) if is_pv else as_sbs(model)
    loaded = symbis.loads(text, file="model.pv" if is_pv else "model.sbs")
    with patch.object(Deepening, "search"):
        results = _ask(loaded, loaded.queries, ALL_REDUCTIONS, None, _MOST_TICKS_FOR_CLAUSES)
        plain = ALL_REDUCTIONS - random.choice(_SHORTCUTS)
        others = _ask(loaded, loaded.queries, plain, None, _MOST_TICKS_FOR_CLAUSES)
    theirs = (peer and peer(text)) or [None] * len(results)
    counts = Counter(models=1, queries=len(results))
    for query, result, other in zip(loaded.queries, results, theirs, strict=True):
        counts[f"{result.verdict}{f', and for ProVerif {other}' if peer else ''}"] += 1
        rivals = {
            "ProVerif": other,
            "resolution with fewer shortcuts": others[query.number - 1].verdict,
        }
        for sessions in (1, 2, 3) if result.verdict == "holds" else ():
            [found] = _ask(loaded, [query], _SEARCH, sessions)
            counts[f"proofs that a search confirms at {sessions}"] += found.verdict == "holds"
            if found.verdict == "fails":  # the note comes of further steps
                [found] = _ask(loaded, [query], _SEARCH, sessions, 100 * _MOST_TICKS)
            if "uses up" not in (found.note or ""):  # a bound can part what any number does not
                rivals[f"the search at {sessions}"] = found.verdict
        if result.verdict == "fails":
            [found] = _ask(loaded, [query], _SEARCH, result.sessions)
            rivals[f"the search at {result.sessions}"] = found.verdict
        for name, verdict in rivals.items():
            if {verdict, result.verdict} == {"holds", "fails"}:
                clash = f"{result.verdict}, but for {name} it {verdict}"
                raise Disagreement(f"seed {seed}, query {query.number}: {clash}\n{text}")
    return counts


def compare_rich(seed):
    """The clauses alone and the search alone, against each other and the definition."""
    model = draw_rich(seed, replicated=seed % 3 == 0)
    is_pv = model.passive or seed % 2
    text = as_pv(model) if is_pv else as_sbs(model)
    loaded = symbis.loads(text, file="model.pv" if is_pv else "model.sbs")
    with patch.object(Deepening, "search"):
        bound = None if seed % 3 == 0 else SESSIONS
        proved = _ask(loaded, loaded.queries, ALL_REDUCTIONS, bound, _MOST_TICKS_FOR_CLAUSES)
    searched = _ask(loaded, loaded.queries, _SEARCH, ticks=4 * _MOST_TICKS)
    lemmas = [[lemma.result] for lemma in proved[0].lemmas]
    counts = Counter(models=1)
    answers = [*zip(proved, searched, strict=True), *lemmas]
    for claim, results in zip(model.queries + model.lemmas, answers, strict=False):
        counts.update([f"{r.verdict} by {how}" for r, how in zip(results, _HOW, strict=False)])
        results = [r for r in results if (r.sessions or 0) <= SESSIONS]
        verdicts = {r.verdict for r in results} - {"unknown"}
        if verdicts and (verdict := _by_definition(model, claim, results)):
            verdicts.add(verdict)
            counts[f"by definition: {verdict}"] += 1
        if len(verdicts) > 1 or any("bug" in (r.reason or "") for r in results):
            found = [(r.kind, r.query, r.verdict, r.reason) for r in results]
            raise Disagreement(f"seed {seed}: {found}, against {verdicts}\n{text}")
    return counts


def _ask(loaded, queries, reductions, sessions=SESSIONS, ticks=_MOST_TICKS):
    """The limit is in steps, so that the outcome is the same on every machine."""

    def tick(budget, unlimited=Budget.tick):
        if budget.ticks > ticks:
            raise Exhausted("too many steps")
        unlimited(budget)

    with patch.object(Budget, "tick", tick):
        return decide_together(loaded, queries, Options(sessions=sessions, reductions=reductions))


def _by_definition(model, claim, results):
    """To confirm an attack, it is told which messages to try, but not when or to whom."""
    attacks = [result.evidence for result in results if result.verdict == "fails"]
    if not attacks:
        found = Runs(model, claim).find_attack(_MOST_STATES)
    else:
        sent = [step.message for step in attacks[0].steps if step.action == "in"]
        hints = [term(text.replace("#n", OWN).replace("~", "__")) for text in sent]
        found = Runs(model, claim, hints).find_attack(_MOST_STATES_WITH_HINTS)
    return {True: "fails", False: "holds", None: None}[found]
