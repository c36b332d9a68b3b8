"""Runs a search by session on several cores. What it finds does not depend on their number."""

from collections.abc import Callable, Generator, Iterator
from typing import TypeAlias

from symbis.applied.search.sessions.runs import Trace
from symbis.applied.search.sessions.search import SessionSearch
from symbis.support.recall import HandedBack, Recall
from symbis.support.records import NamedTuple
from symbis.support.team import CAN_FORK, Portion, Team

_NODES_BEFORE_SHARING = 1_500  # a smaller search is not worth a fork
_NODES_PER_POLL = 64


class Found(NamedTuple):
    search: int  # which of the searches
    trace: Trace


class _Report(NamedTuple):
    """With nothing `found`, and no `trouble`, the helper's subtrees were clean."""

    found: tuple[int, int | None] | None = None  # which search, and the slot of the subtree
    trouble: bool = False  # an error, or a leaked channel: the leader must meet it for itself
    incomplete: str | None = None


_Turns: TypeAlias = Iterator[Found | None]
_Search: TypeAlias = Generator[None, None, Found | None]


def first_found(searches: list[SessionSearch]) -> _Search:
    """Pauses after each node. Closing it at a pause ends the processes that it forked.

    The searches take turns: one may have a short attack, and another a long proof.
    """
    engine = searches[0].stepper.engine
    turns = _in_turns(searches)
    count = -1
    for found in turns:
        if found is not None:
            return found
        yield None
        if not any(search.has_subtrees for search in searches):
            continue
        count += 1
        # Work that is limited in ticks stays on one core, or how far it got would depend on luck.
        if count == _NODES_BEFORE_SHARING and not engine.budget.is_attempting:
            if engine.portion is not None or engine.recall is not None:
                return (yield from _on_machines(searches, turns))
            if engine.jobs > 1 and CAN_FORK:
                return (yield from _on_cores(searches, turns))
    return None


def _in_turns(searches: list[SessionSearch]) -> _Turns:
    running = {i: search.turns() for i, search in enumerate(searches)}
    while running:
        for i, turns in list(running.items()):
            for trace in turns:
                yield None if trace is None else Found(i, trace)
                break
            else:
                del running[i]


def _on_machines(searches: list[SessionSearch], turns: _Turns) -> _Search:
    """A portion is this machine's fixed share of the subtrees.

    Unless they are simply clean, the machine goes on to answer the whole query.
    """
    engine = searches[0].stepper.engine
    portion, recall = engine.portion or Portion(0, 1), engine.recall
    engine.portion = engine.recall = None
    portion.search = searches[0].stepper.matching.name
    for search in searches:
        search.share(portion.owns)
    for found in turns if recall is None else _until_recalled(searches, turns, recall):
        if found is not None:
            portion.search = None
            return found
        yield None
    if portion.count > 1 and _met_leaked_channel(searches):
        portion.search = None
        return _alone(searches, None)
    return None


def _until_recalled(searches: list[SessionSearch], turns: _Turns, recall: Recall) -> _Turns:
    """Whoever takes over must find its way here again, so that has to be the lesser work."""
    engine = searches[0].stepper.engine
    for search in searches:
        search.clean = recall.clean
    budget, clean = engine.budget, len(recall.clean)
    start, gain = budget.ticks, -budget.ticks  # the ticks inside subtrees, less those above them
    for found in turns:
        is_inside = any(search.slot is not None for search in searches)
        gain += (budget.ticks - start) * (1 if is_inside else -1)
        yield found
        # With a leak or a gap in the attacker's knowledge, a subtree is not simply clean.
        is_plain = not (_met_leaked_channel(searches) or engine.incomplete)
        if is_plain and gain > 0 and len(recall.clean) > clean and recall.is_asked:
            raise HandedBack
        start, clean = budget.ticks, len(recall.clean)


def _on_cores(searches: list[SessionSearch], turns: _Turns) -> _Search:
    engine = searches[0].stepper.engine
    saturator = engine.empty_frame.saturator
    team = Team(engine.jobs, engine.budget)
    for search in searches:
        search.share(team.owns)
    try:
        team.fork()
        if team.is_helper:
            team.leave(_help(searches, turns))
        reports: list[object] = []
        for count, found in enumerate(turns):
            if found is not None:
                return found
            yield None
            reports += () if count % _NODES_PER_POLL else team.reports(block=False)
            if any(isinstance(r, _Report) and (r.found or r.trouble) for r in reports):
                break
        else:
            while more := team.reports(block=True):
                reports += more
    finally:
        team.disband()
    for report in reports:
        assert isinstance(report, _Report)
        saturator.incomplete = saturator.incomplete or report.incomplete
        if report.found is not None:
            return _again(searches, *report.found)
    # The members could not agree on searching again in another way, so one does it all.
    trouble = any(isinstance(r, _Report) and r.trouble for r in reports)
    return _alone(searches, None) if trouble or _met_leaked_channel(searches) else None


def _help(searches: list[SessionSearch], turns: _Turns) -> _Report:
    try:
        found = next(filter(None, turns), None)
    except BaseException:  # a helper must never unwind into its leader's code
        return _Report(trouble=True)
    place = found and (found.search, searches[found.search].slot)
    return _Report(place, _met_leaked_channel(searches), searches[0].stepper.engine.incomplete)


def _met_leaked_channel(searches: list[SessionSearch]) -> bool:
    return any(search.stepper.met_leaked_channel for search in searches)


def _again(searches: list[SessionSearch], index: int, slot: int | None) -> Found | None:
    """Terms cannot leave their process, so the leader finds the helper's trace for itself."""
    found = _alone([searches[index]], lambda other: other == slot)
    return Found(index, found.trace) if found else _alone(searches, None)


def _alone(searches: list[SessionSearch], owns: Callable[[int], bool] | None) -> Found | None:
    for search in searches:
        search.share(owns)
    return next(filter(None, _in_turns(searches)), None)
