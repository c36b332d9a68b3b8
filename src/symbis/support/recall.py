"""Lets a running search hand back what it has not done, so that idle machines can share that."""

import time

_SECONDS_ASKED = 20.0  # whoever asks goes on asking for as long as machines are idle


class HandedBack(Exception):
    """The search has stopped as it was asked to. This is no verdict, not even `unknown`."""


class Recall:
    """`clean` names the subtrees that need no search. A search adds those that it finishes."""

    def __init__(self, clean: frozenset[str] = frozenset()) -> None:
        self.clean = set(clean)
        self._asked_until = 0.0

    def ask(self) -> None:
        self._asked_until = time.monotonic() + _SECONDS_ASKED

    @property
    def is_asked(self) -> bool:
        return time.monotonic() < self._asked_until
