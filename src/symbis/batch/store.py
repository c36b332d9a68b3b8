"""The SQLite file that keeps results between runs. docs/batch.md gives its format.

Every later release must open what this one writes: see tests/batch/store-1.sql.
"""

import contextlib
import json
import math
import os
import sqlite3
import time
import zlib
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import asdict
from enum import IntEnum
from typing import Any

import symbis
from symbis.batch.jobs import Outline, Question
from symbis.batch.snapshot import renamed
from symbis.report.saved import result_from_json
from symbis.results import Result
from symbis.support.limits import Limits
from symbis.support.records import NamedTuple
from symbis.syntax.diagnostics import Diagnostic

FORMAT = 1
_APPLICATION = int.from_bytes(b"symb")
_MAGIC = b"SQLite format 3\0"
_SECONDS_FOR_A_LOCK = 120
_KILOBYTES_OF_CACHE = 256  # a record is read once
_OUTLINE = 0  # in place of a query's number
_TABLE = """CREATE TABLE records (
    key TEXT NOT NULL,
    query INTEGER NOT NULL,
    standing INTEGER NOT NULL,
    record TEXT NOT NULL,
    checksum INTEGER NOT NULL,
    PRIMARY KEY (key, query)
)"""
_INSERT = """INSERT INTO records (key, query, standing, record, checksum) VALUES (?, ?, ?, ?, ?)
    ON CONFLICT (key, query) DO UPDATE
    SET standing = excluded.standing, record = excluded.record, checksum = excluded.checksum
    WHERE excluded.standing >= standing"""


class StoreError(Exception):
    """The message is for the user."""


class Standing(IntEnum):
    """How much a result says. In the store, it never gives way to one that says less."""

    LOST = 0  # the job crashed or was killed, which says nothing of the model
    OPEN = 1
    CUT_SHORT = 2  # holds, at fewer sessions than more time might have reached
    HOLDS = 3
    FAILS = 4


class Stored(NamedTuple):
    result: Result
    standing: Standing
    limits: Limits

    def answers(self, limits: Limits) -> bool:
        """Whether running the query again under `limits` can be expected to add nothing."""
        if self.standing in (Standing.OPEN, Standing.CUT_SHORT):
            pairs = zip(limits, self.limits, strict=True)
            return all((now or math.inf) <= (then or math.inf) for now, then in pairs)
        return self.standing is not Standing.LOST


class Store:
    """`files` are a snapshot's names. Results are found again under other names, by position."""

    def __init__(self, path: str | None) -> None:
        """Makes the store if it is missing. Without a `path`, it lasts until it is closed."""
        self._path = path or "a temporary store"
        with self._explained():
            if path is not None:
                self._check_header(path)
            # The default journal, unlike WAL, keeps all that is finished in the one file.
            self._database = sqlite3.connect(
                os.path.abspath(path) if path else "", _SECONDS_FOR_A_LOCK, isolation_level=None
            )
        try:
            with self._explained():
                self._prepare()
        except BaseException:
            self.close()
            raise

    def close(self) -> None:
        self._database.close()

    def outline(self, key: str, files: Sequence[str]) -> Outline | None:
        with self._explained():
            found = self._get(key, _OUTLINE)
            if found is None:
                return None
            record = found[1]
            outline = Outline(
                tuple(
                    Question(**question | {"posed": result_from_json(question["posed"])})
                    for question in record["questions"]
                ),
                tuple(Diagnostic(**warning) for warning in record["warnings"]),
                tuple(record["imported"]),
                tuple(Diagnostic(**doubt) for doubt in record.get("doubts", ())),
            )
            return renamed(outline, dict(zip(record["files"], files, strict=True)))

    def result(self, key: str, query: int, files: Sequence[str]) -> Stored | None:
        with self._explained():
            found = self._get(key, query)
            if found is None:
                return None
            standing, record = found
            names = dict(zip(record["files"], files, strict=True))
            result = renamed(result_from_json(record["result"]), names)
            return Stored(result, standing, Limits(record["timeout"], record["max_memory"]))

    def add(
        self,
        key: str,
        files: Sequence[str],
        setting: dict[str, str],
        results: Iterable[Stored],
        outline: Outline | None = None,
    ) -> None:
        """They are on the disk when this returns. That is slow, so an outline comes along."""
        common = {
            "version": symbis.__version__,
            "finished": time.strftime("%Y-%m-%dT%H:%M:%SZ", time.gmtime()),
            "files": files,
            "setting": setting,
        }
        records = [
            (result.query, standing, {**common, **limits._asdict(), "result": asdict(result)})
            for result, standing, limits in results
        ]
        if outline is not None:
            records.append((_OUTLINE, Standing.LOST, {"files": files, **asdict(outline)}))
        self._put(key, records)

    def _get(self, key: str, query: int) -> tuple[Standing, dict[str, Any]] | None:
        rows = self._database.execute(
            "SELECT standing, record, checksum FROM records WHERE key = ? AND query = ?",
            (key, query),
        ).fetchall()
        for standing, record, checksum in rows:
            self._check_row(key, query, standing, record, checksum)
            return Standing(standing), json.loads(record)
        return None

    def _put(self, key: str, records: Iterable[tuple[int, Standing, dict[str, Any]]]) -> None:
        with self._explained(), self._transaction():
            for query, standing, record in records:
                row = (key, query, int(standing), json.dumps(record, separators=(",", ":")))
                self._database.execute(_INSERT, (*row, _checksum(*row)))

    def _check_header(self, path: str) -> None:
        """Read without SQLite, which would mend a journal that is not ours to mend."""
        if os.path.exists(path) and not os.path.isfile(path):
            raise self._error("this is not a file")
        with contextlib.suppress(FileNotFoundError), open(path, "rb") as stream:
            header = stream.read(100)
            if header and (len(header) < 100 or not header.startswith(_MAGIC)):
                raise self._refusal("this is no store of symbis, or a damaged one")
            if header:
                self._check_format(int.from_bytes(header[68:72]), int.from_bytes(header[60:64]))

    def _check_format(self, application: int, written: int) -> None:
        if application != _APPLICATION or written < 1:
            raise self._refusal("this SQLite database is no store of symbis")
        if written > FORMAT:
            raise self._error(
                f"the store has format {written}, and this release reads up to {FORMAT}. It is left"
                " as it is; upgrade symbis, or name another store"
            )

    def _prepare(self) -> None:
        execute = self._database.execute
        execute(f"PRAGMA cache_size = -{_KILOBYTES_OF_CACHE}")
        execute("PRAGMA synchronous = NORMAL")
        if not self._pragma("page_count"):
            with self._transaction():
                if not self._pragma("user_version"):  # another run may have come first
                    execute(_TABLE)
                    execute(f"PRAGMA application_id = {_APPLICATION}")
                    execute(f"PRAGMA user_version = {FORMAT}")
        self._check_format(self._pragma("application_id"), self._pragma("user_version"))
        # All of it now: damage that was found later would come after this run's writes.
        if (report := self._pragma("integrity_check(1)")) != "ok":
            raise self._damage(report.splitlines()[-1])
        for row in execute("SELECT key, query, standing, record, checksum FROM records"):
            self._check_row(*row)

    def _pragma(self, name: str) -> Any:
        return self._database.execute(f"PRAGMA {name}").fetchall()[0][0]

    def _check_row(self, key: str, query: int, standing: int, record: str, checksum: int) -> None:
        if checksum != _checksum(key, query, standing, record):
            raise self._damage("a record does not match its checksum")

    @contextlib.contextmanager
    def _transaction(self) -> Iterator[None]:
        with self._database:
            self._database.execute("BEGIN IMMEDIATE")
            yield

    @contextlib.contextmanager
    def _explained(self) -> Iterator[None]:
        try:
            yield
        except OSError as error:
            raise self._error(f"cannot use the store: {error.strerror}") from None
        except sqlite3.Error as error:
            code = getattr(error, "sqlite_errorcode", sqlite3.SQLITE_CORRUPT) & 0xFF
            if code in (sqlite3.SQLITE_CORRUPT, sqlite3.SQLITE_NOTADB, sqlite3.SQLITE_ERROR):
                raise self._damage(str(error)[:80]) from None
            raise self._error(f"cannot use the store: {error}") from None
        except (ValueError, LookupError, TypeError) as error:
            raise self._damage(str(error)[:80]) from None

    def _damage(self, cause: str) -> StoreError:
        return self._refusal(f"the store is damaged ({cause})")

    def _refusal(self, message: str) -> StoreError:
        return self._error(f"{message}. It is left as it is; move it away, or name another store")

    def _error(self, message: str) -> StoreError:
        return StoreError(f"{self._path}: {message}")


def _checksum(key: str, query: int, standing: int, record: str) -> int:
    """SQLite checks its own structure, but would not notice `fails` turn into `holds`."""
    return zlib.crc32(f"{key} {query} {standing} {record}".encode())
