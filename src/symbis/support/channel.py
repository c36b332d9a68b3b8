"""Passes objects between a process and its fork, as `multiprocessing` does but with no import."""

import os
import select
from _pickle import dumps, loads  # `pickle` would add its Python twin
from collections.abc import Iterable
from typing import Any


class Channel:
    """One end. It raises `EOFError` or `OSError` once the other is closed."""

    def __init__(self, incoming: int, outgoing: int) -> None:
        self._incoming, self._outgoing = incoming, outgoing
        self.closed = False

    def fileno(self) -> int:
        if self.closed:
            raise OSError("the channel is closed")
        return self._incoming

    def send(self, value: Any) -> None:
        self.fileno()
        data = dumps(value)
        rest = memoryview(len(data).to_bytes(8) + data)
        while rest:
            rest = rest[os.write(self._outgoing, rest) :]

    def recv(self) -> Any:
        return loads(self._read(int.from_bytes(self._read(8))))

    def _read(self, size: int) -> bytearray:
        data = bytearray()
        while len(data) < size:
            if not (more := os.read(self.fileno(), min(size - len(data), 2**16))):
                raise EOFError
            data += more
        return data

    def poll(self) -> bool:
        return wait([self.fileno()], 0)

    def close(self) -> None:
        if not self.closed:
            self.closed = True
            os.close(self._incoming)
            os.close(self._outgoing)


def channel() -> tuple[Channel, Channel]:
    there, back = os.pipe(), os.pipe()
    return Channel(back[0], there[1]), Channel(there[0], back[1])


def wait(descriptors: Iterable[int], seconds: float) -> bool:
    """Until one can be read. Says whether one can."""
    watched = select.poll()
    for descriptor in descriptors:
        watched.register(descriptor, select.POLLIN)
    return bool(watched.poll(1000 * seconds))
