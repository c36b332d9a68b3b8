"""All that the rest of symbis asks of a calculus. `run/calculi.py` lists them."""

from collections.abc import Callable, Hashable
from typing import Generic

from symbis.options import Options
from symbis.results import Result
from symbis.support.budget import Budget
from symbis.support.graph import Vertex
from symbis.support.records import dataclass
from symbis.syntax.model import C, Model, Q, Query
from symbis.syntax.source import Source


@dataclass(frozen=True)
class Calculus(Generic[C, Q]):
    """`C` is the type of a model's declarations, and `Q` that of what a query asks."""

    # Raises `ModelError` for a text that is ill-formed.
    read: Callable[[Source], Model[C, Q]]
    # Gives a blank result the kind, semantics and bound that the options ask for. It is no search.
    pose: Callable[[Model[C, Q], Query[Q], Options, Result], Result]
    # Gives the posed results of one `group` their verdicts. May raise `Undecided`.
    decide: Callable[[Model[C, Q], list[Result], Options, Budget], list[Result]]
    # The names of the definitions that can be explored.
    processes: Callable[[C], list[str]]
    # The first state of the symbolic transition graph of one of those.
    explore: Callable[[C, str, Options, Budget], Vertex]
    # The result that the concrete checker gives for saved evidence, or for a saved
    # certificate. Else it raises `Rejected`.
    recheck: Callable[[Model[C, Q], Query[Q], Result, Budget], Result]
    # Whether a question is about a process with `!P`, and so whether sessions matter.
    replicates: Callable[[Q], bool] = lambda question: False
    # Queries with the same key are answered by one search.
    group: Callable[[Query[Q]], Hashable] = lambda query: query.number
    # Under `certify`, gives a `holds` that `decide` left without a certificate one, or sets its
    # `uncertified`. Every certificate, from here or from `decide`, then goes through `recheck`.
    certify: Callable[[Model[C, Q], Result, Options, Budget], Result] | None = None
