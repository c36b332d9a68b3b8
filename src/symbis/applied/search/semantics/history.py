"""The labels that led to a node, and the cases that have refined them since."""

from collections.abc import Callable
from typing import Generic, Protocol, Self, TypeVar

from symbis.attacker.case import Case
from symbis.support.records import NamedTuple
from symbis.terms.term import Term


class Labelled(Protocol):
    @property
    def message(self) -> Term | None: ...

    @property
    def binds_axiom(self) -> bool: ...

    def mapped(self, change: Callable[[Term], Term]) -> Self: ...


L = TypeVar("L", bound=Labelled)


class History(NamedTuple, Generic[L]):
    earlier: "History[L] | None"
    event: L | Case


def refined_labels(history: History[L] | None) -> tuple[L, ...]:
    events = []
    while history is not None:
        events.append(history.event)
        history = history.earlier
    labels: list[L] = []
    for event in reversed(events):
        if isinstance(event, Case):
            labels = [label.mapped(event.on_recipes.apply) for label in labels]
        else:
            labels.append(event)
    return tuple(labels)
