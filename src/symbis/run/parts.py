"""Decides one query in parts that run on different machines, each with its own subtrees."""

from collections.abc import Callable, Hashable, Sequence

from symbis.options import Options
from symbis.results import Result, Stats
from symbis.run.query import decide
from symbis.support.budget import Progress
from symbis.support.records import NamedTuple, replace
from symbis.support.team import Portion
from symbis.syntax.model import Model, Query


class Part(NamedTuple):
    """Unless it `is_whole`, its result speaks only of its own subtrees of `search`."""

    result: Result
    search: Hashable = None

    @property
    def is_whole(self) -> bool:
        return self.search is None or self.result.verdict == "fails"


def decide_part(
    model: Model,
    query: Query,
    options: Options,
    index: int,
    count: int,
    on_progress: Callable[[Progress], None] | None = None,
) -> Part:
    portion = Portion(index, count)
    result = decide(model, query, replace(options, portion=portion), on_progress)
    return Part(result, portion.search)


def joined(parts: Sequence[Part]) -> Result:
    """The answer of all the parts of a query, when none of them is whole."""
    results = [part.result for part in parts]
    weakest = min(results, key=lambda result: (result.verdict == "holds", result.sessions or 0))
    if weakest.verdict == "holds" and len({part.search for part in parts}) > 1:
        reason = "the workers shared out different searches; try one machine"
        weakest = replace(weakest, verdict="unknown", reason=reason, note=None, method=None)
    stats = [result.stats for result in results]
    return replace(
        weakest,
        seconds=max(result.seconds for result in results),
        stats=Stats(sum(s.states for s in stats), sum(s.smt_queries for s in stats)),
    )
