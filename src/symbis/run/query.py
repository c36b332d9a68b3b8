"""Decides queries under a budget."""

from collections.abc import Callable, Sequence

from symbis.evidence.rejection import explained
from symbis.options import Options
from symbis.results import Result, Stats
from symbis.run.calculi import calculus_of
from symbis.run.certify import certified, unchecked
from symbis.support.budget import Budget, Exhausted, Progress, Undecided
from symbis.support.records import replace
from symbis.support.recursion import deep_recursion, deeply
from symbis.syntax.diagnostics import count
from symbis.syntax.model import Model, Query


def unknown(model: Model, query: Query, options: Options, reason: str | None) -> Result:
    blank = Result(model.file, query.number, query.kind, None, "unknown", reason=reason)
    with deep_recursion():
        return calculus_of(model).pose(model, query, options, blank)


def cut_short(best: Result, reason: str, trusted: bool = True) -> Result:
    """What to report for a query that was stopped for `reason`, given its `best` result so far.

    Work that went wrong is not `trusted`: only its attacks stand, which a checker confirmed.
    """
    if best.verdict == "fails":
        return best
    if not trusted:
        best = replace(best, certificate=None, uncertified=None)
        return replace(
            best, verdict="unknown", reason=reason, note=None, relation=None, method=None
        )
    if best.verdict == "unknown":
        return replace(best, reason="; ".join(filter(None, [reason, best.reason])))
    if best.sessions is None:
        return best
    stopped = f"the search was stopped ({reason.partition(':')[0]})"
    return replace(best, note="; ".join(filter(None, [best.note, stopped])))


def _as_asked(result: Result, options: Options) -> Result:
    """A proof up to a bound does not answer someone who asks about any number of sessions."""
    if not options.unbounded or result.verdict != "holds" or result.sessions is None:
        return result
    reason = "no proof was found for any number of sessions"
    if options.portion is None:  # a part has not seen all of its bound
        reason += f"; it holds at {count(result.sessions, 'session')}"
    return replace(
        result, verdict="unknown", sessions=None, reason=reason, relation=None, method=None
    )


def decide(
    model: Model,
    query: Query,
    options: Options,
    on_progress: Callable[[Progress], None] | None = None,
) -> Result:
    return decide_together(model, [query], options, on_progress)[0]


def decide_together(
    model: Model,
    queries: Sequence[Query],
    options: Options,
    on_progress: Callable[[Progress], None] | None = None,
    on_publish: Callable[[Sequence[Result]], None] | None = None,
) -> list[Result]:
    """`queries` are one query, or a group from `calculi.together`. They share one budget.

    `on_publish` gets what `Budget.publish` is given, for a caller that may have to kill the work.
    """
    results = [unknown(model, query, options, None) for query in queries]
    best = {result.query: result for result in results}

    def publish(found: Sequence[Result]) -> None:
        if options.portion is not None:  # a part proves nothing of the others' subtrees
            found = [result for result in found if result.verdict == "fails"]
        found = [_as_asked(result, options) for result in found]
        keep([unchecked(result, options) for result in found])
        # A harder query of the group may use up the time, so a final proof is checked at once.
        if options.certify and options.timeout and len(queries) > 1 and not budget.is_attempting:
            proofs = [r for r in found if r.verdict == "holds" and r.sessions is None]
            keep([certify(result) for result in proofs])

    checked: dict[Result, Result] = {}

    def certify(result: Result) -> Result:
        if result not in checked:
            checked[result] = certified(model, result, options, budget)
        return checked[result]

    def keep(found: Sequence[Result]) -> None:
        best.update({result.query: result for result in found})
        if on_publish is not None:
            on_publish(found)

    budget = Budget(options.timeout, options.max_memory, on_progress, publish)

    def work() -> list[Result]:
        found = calculus_of(model).decide(model, results, options, budget)
        found = [_as_asked(result, options) for result in found]
        tells = options.certify and options.portion is None
        if tells:
            keep([checked.get(result) or unchecked(result, options) for result in found])
        for i, result in enumerate(found):
            found[i] = certify(result) if options.certify else unchecked(result, options)
            if tells:
                keep(found[i : i + 1])
        return found

    try:
        results = deeply(work, budget.cancel)
    except Undecided as error:
        at_limit = isinstance(error, Exhausted)
        results = [cut_short(result, explained(error), at_limit) for result in best.values()]
    except MemoryError:
        results = [cut_short(r, "memory: the system has no more to give") for r in best.values()]
    stats = Stats(budget.states, budget.smt_queries)
    seconds = round(budget.elapsed, 4)
    return [replace(result, seconds=result.seconds or seconds, stats=stats) for result in results]
