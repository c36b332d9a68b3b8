"""Recognises a lineup that a lesser trace has already led to."""

from collections.abc import Hashable

from symbis.applied.search.sessions.lineup import Lineup
from symbis.applied.search.sessions.schedule import Label, Schedule
from symbis.attacker.region import Region
from symbis.support.cache import Cache


class Visits:
    def __init__(self, enabled: bool, timed: bool) -> None:
        """If `timed`, it matters which outputs came before which events."""
        self._timed = timed
        self._enabled = enabled
        self._least: Cache[Hashable, tuple[int, tuple[Label, ...]]] = Cache(50_000)

    def is_repeat(self, lineup: Lineup, region: Region, schedule: Schedule) -> bool:
        """Asked between blocks. An exclusion on a variable that is gone rules out nothing."""
        if not self._enabled or schedule.last_idle is not None or not schedule.labels:
            return False
        exclusions: frozenset[Hashable] = frozenset()
        if region:
            live = lineup.variables()
            exclusions = frozenset([e for e in region if live.issuperset(e.miss.variables)])
        seats = tuple([seat[:2] for seat in lineup.seats])
        key = (
            lineup.leader,
            frozenset(lineup.twins),
            seats,
            lineup.events,
            lineup.dates if self._timed else (),
            lineup.phase_ends,
            exclusions,
        )
        rank = (len(schedule.labels), schedule.labels)
        if key in self._least and self._least[key] <= rank:
            return True
        self._least.put(key, rank)
        return False
