"""A symbolic transition graph, unfolded on demand and written in the model's syntax."""

from collections.abc import Callable, Hashable

from symbis.support.records import NamedTuple


class Vertex(NamedTuple):
    key: Hashable  # equal for states that the graph merges
    process: str
    facts: tuple[tuple[str, str], ...]  # such as its frame or its formula, each with its name
    edges: Callable[[], list["Edge"]]


class Edge(NamedTuple):
    label: str
    constraint: str  # empty if the step is always possible
    target: Vertex
