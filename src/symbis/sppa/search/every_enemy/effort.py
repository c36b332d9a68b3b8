"""What the search for every enemy may spend. `sppa/decide.py` gives the figures."""

from symbis.sppa.search.game import Bounds
from symbis.support.records import NamedTuple


class Effort(NamedTuple):
    bounds: Bounds  # of each game
    longest: int | None  # the steps of a trace
    ticks: float  # of each walk over the traces
    largest: int  # the size of a term in a run that is hidden
    plans: int  # as for `Strategist`
    guesses: int  # the traces that are tried as attacks where one is suspected
    cases: int  # that one step is split into
    runs: int  # that are looked at from one step
    reduced: bool = True  # whether to leave out the orders, cases and games that cannot matter
