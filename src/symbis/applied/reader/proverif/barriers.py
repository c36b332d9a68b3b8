"""Lowers `sync` to messages on private channels, which one more thread counts."""

from collections.abc import Iterator
from contextlib import contextmanager

from symbis.applied.language.process import Place
from symbis.applied.reader.proverif import core
from symbis.applied.reader.proverif.environment import Environment
from symbis.applied.reader.proverif.typed import BOOL, CHANNEL
from symbis.applied.reader.rewriting import Temporary
from symbis.support.records import NamedTuple
from symbis.syntax.trees import Token
from symbis.terms.expression import TRUE, Role, Symbol

MAX_BARRIERS = 1_000


class Barrier(NamedTuple):
    """A level opens once a thread has come to each of its tags."""

    level: int
    tag: tuple[object, ...]


class Barriers:
    def __init__(self, environment: Environment) -> None:
        self.met: dict[Barrier, Place] = {}  # in the process that is being read
        self._env = environment

    @contextmanager
    def apart(self) -> Iterator[dict[Barrier, Place]]:
        """Collects those of a part, which count only if they are then added."""
        outer, self.met = self.met, {}
        yield self.met
        self.met = outer

    def add(self, word: Token, barriers: dict[Barrier, Place], prefix: object = None) -> None:
        for (level, tag), place in barriers.items():
            self.met[Barrier(level, tag if prefix is None else (prefix, *tag))] = place
        if len(self.met) > MAX_BARRIERS:
            raise self._env.error(word, f"this passes the limit of {MAX_BARRIERS:,} barriers")

    def wait(self, level: int, then: core.Core, place: Place) -> core.Core:
        return self._send(f"#sync{level}", self._receive(f"#go{level}", then, place), place)

    def with_counter(self, main: core.Core, barriers: dict[Barrier, Place]) -> core.Core:
        counter: core.Core = core.Stop()
        for level in sorted({barrier.level for barrier in barriers}, reverse=True):
            places = [place for barrier, place in barriers.items() if barrier.level == level]
            for place in places:
                counter = self._send(f"#go{level}", counter, place)
            for place in places:
                counter = self._receive(f"#sync{level}", counter, place)
        return core.Parallel((main, counter)) if barriers else main

    def _channel(self, name: str) -> core.Core:
        return core.Apply(self._env.add(Symbol(name, 0, Role.NAME, public=False), (), CHANNEL))

    def _send(self, name: str, then: core.Core, place: Place) -> core.Core:
        return core.Output(self._channel(name), core.Apply(TRUE), BOOL, then, place)

    def _receive(self, name: str, then: core.Core, place: Place) -> core.Core:
        signal = Temporary("signal")
        pattern = core.Pattern(signal, (signal,), {})
        return core.Input(self._channel(name), pattern, BOOL, then, place)
