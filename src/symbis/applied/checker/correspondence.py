"""Confirms that a run breaks a correspondence, by trying every way to satisfy it."""

from itertools import combinations, cycle, product

from symbis.applied.checker.replay import Replay, told
from symbis.applied.checker.satisfaction import History, Taken
from symbis.applied.checker.threaded import Run
from symbis.applied.checker.timeline import Dated, first_computed, timeline
from symbis.applied.language.problem import (
    AnyOf,
    Correspondence,
    Happened,
    Known,
    Problem,
    ThreadAttack,
)
from symbis.evidence.rejection import Rejected
from symbis.results import Fact
from symbis.support.budget import Budget
from symbis.support.records import replace
from symbis.terms.expression import Expression

COMPUTES = "the attacker computes"


def confirm_violation(
    problem: Problem, attack: ThreadAttack, claim: Correspondence, budget: Budget
) -> Replay:
    """Premises count only if the run has kept the restrictions until they are met."""
    if claim.obstacle:
        raise Rejected(claim.obstacle)
    run = Run(problem, attack, budget)
    events = timeline(problem, run.machine, run.states, run.steps)
    history = History(run.machine, run.states, events, budget)
    breach = history.first_breach(problem.restrictions)
    facts = [premise for premise in claim.premises if isinstance(premise, Happened)]
    secrets = [premise for premise in claim.premises if isinstance(premise, Known)]
    rounds = _rounds(run, secrets, attack.secrets)
    demands: list[tuple[tuple[int, ...], list[Taken]]] = []
    for (indexes, some), learnt in product(history.happened(facts, {}, False), rounds):
        budget.tick()
        moments = [dated.moment for dated in (*[events[i] for i in indexes], *learnt)]
        premises: list[Happened | Known] = [*facts, *secrets]
        met = list(zip(premises, moments, strict=True))
        key = tuple([i for i, fact in zip(indexes, facts, strict=True) if fact.injective])
        pairs = [(s.term, dated.message) for s, dated in zip(secrets, learnt, strict=True)]
        for values in history.matching(pairs, some, False) if max(moments) < breach else ():
            demands.append((key, list(set(history.ways(claim, values, met)))))
    known = [fact.message for learnt in rounds for fact in learnt]
    unmet = any(not ways for _, ways in demands)
    if not unmet and _can_share(demands, budget):
        is_kept = breach == len(run.states)
        raise Rejected("the run satisfies the query" if is_kept else "the run breaks a restriction")
    show, names = run.narrator.recipes.show, run.narrator.names
    found = [
        Fact(COMPUTES, f"{show(r)} = {names.show(m)}")
        for r, m in zip(attack.secrets, known, strict=True)
    ]
    if any(not fact.term.symbol.name.startswith("#") for fact in facts):
        why = (
            "they outnumber the events that answer them"
            if not unmet
            else "the conclusion does not hold"
        )
        reached = isinstance(claim.conclusion, AnyOf) and not claim.conclusion.parts
        is_plain = reached and not problem.restrictions
        found.append(Fact("the query's events happen", "they must not" if is_plain else why))
    watched = tuple(sorted({event.name for event in problem.watched}))
    evidence = replace(run.evidence, type="run", facts=tuple(found), watched=watched)
    return told(evidence, run.narrator, run.steps)


def _rounds(run: Run, secrets: list[Known], recipes: tuple[Expression, ...]) -> list[list[Dated]]:
    """The values of the recipes, in rounds of one for each of `secrets`."""
    if bool(secrets) != bool(recipes) or (secrets and len(recipes) % len(secrets)):
        raise Rejected("each term that the attacker must know needs one recipe")
    learnt = [first_computed(run, r, s.phase) for r, s in zip(recipes, cycle(secrets))]
    size = len(secrets)
    return [learnt[i : i + size] for i in range(0, len(learnt), size)] if size else [[]]


def _can_share(demands: list[tuple[tuple[int, ...], list[Taken]]], budget: Budget) -> bool:
    """Whether different injective premises can be answered by different events."""
    for choice in product(*[[(key, way) for way in ways] for key, ways in demands]):
        budget.tick()
        if all(k == j or a.isdisjoint(b) for (k, a), (j, b) in combinations(choice, 2)):
            return True
    return False
