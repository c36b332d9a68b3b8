"""Keeps the tables of each grammar, which take Lark a second to make.

The build puts them beside the grammar. Where the source runs in place, they are in a cache.
"""

import contextlib
import marshal
import os
import zlib

from symbis.syntax.lalr import Tables

_FORMAT = 2  # of `Tables`, and of what `generate` puts in them


def tables_of(file: str) -> Tables:
    """Those that cannot be loaded are made again, and need not be saved."""
    grammar = _read(file)
    if tables := _load(_beside(file), grammar):
        return tables
    home = os.environ.get("XDG_CACHE_HOME") or os.path.expanduser(os.path.join("~", ".cache"))
    cached = os.path.join(home, "symbis", f"{zlib.crc32(grammar.encode()):08x}-{_FORMAT}.lalr")
    if not os.path.isabs(cached):  # there is no home
        return _generate(grammar)
    if tables := _load(cached, grammar):
        return tables
    tables = _generate(grammar)
    with contextlib.suppress(OSError):
        os.makedirs(os.path.dirname(cached), mode=0o700, exist_ok=True)
        _save(cached, grammar, tables)
    return tables


def save_beside(file: str) -> None:
    """For the build."""
    grammar = _read(file)
    _save(_beside(file), grammar, _generate(grammar))


def _beside(file: str) -> str:
    return f"{os.path.splitext(file)[0]}.lalr"


def _read(file: str) -> str:
    with open(file, encoding="utf-8") as stream:
        return stream.read()


def _generate(grammar: str) -> Tables:
    from symbis.syntax.generation import generate

    return generate(grammar)


def _load(file: str, grammar: str) -> Tables | None:
    try:
        with open(file, "rb") as stream:
            check, data = stream.read(4), stream.read()
    except OSError:
        return None
    return Tables(*marshal.loads(data)) if check == _check(grammar, data) else None


def _save(file: str, grammar: str, tables: Tables) -> None:
    data, own = marshal.dumps(tuple(tables), 4), f"{file}.{os.getpid()}"
    with open(own, "wb") as stream:
        stream.write(_check(grammar, data) + data)
    os.replace(own, file)  # so that no other process reads half a file


def _check(grammar: str, data: bytes) -> bytes:
    """Differs if the grammar was edited or the file damaged."""
    return zlib.crc32(data, zlib.crc32(grammar.encode(), _FORMAT)).to_bytes(4)
