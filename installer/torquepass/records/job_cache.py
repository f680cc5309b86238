"""Remembers what was worked out from a job's rows. The file can be deleted at any time.

A key is the digest of every byte that went into an answer, and of the program. If the file cannot
be used, everything is worked out afresh.
"""

import hashlib
import os
import sqlite3
import time
from collections.abc import Iterable
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any

import msgspec

import torquepass
import torquepass_drivers
from torquepass.files import paths
from torquepass.log.store import Log

FILE_NAME = "audit-cache.sqlite"

_JOBS_A_WRITE = 500
_ORDER = {"jobs": "job", "events": "seq", "readings": "seq", "rivals": "head, seq"}


def job_cells(log: Log, job_id: str, tables: Iterable[str]) -> list[list[Any]]:
    """Its rows in each of these tables."""
    queries = (f"SELECT * FROM {name} WHERE job = ? ORDER BY {_ORDER[name]}" for name in tables)
    with log.guard():
        return [log.sql.execute(query, (job_id,)).fetchall() for query in queries]


def key_of(cells: list[list[Any]]) -> bytes:
    zone = time.tzname, time.timezone, time.altzone  # A shift is on a local day.
    return hashlib.sha256(msgspec.msgpack.encode((_program_digest(), zone, cells))).digest()


@cache
def _program_digest() -> bytes:
    folders = [Path(package.__path__[0]) for package in (torquepass, torquepass_drivers)]
    files = sorted(path for folder in folders for path in folder.rglob("*.py"))
    program = [(status.st_size, status.st_mtime_ns) for status in map(Path.stat, files)]
    return hashlib.sha256(msgspec.msgpack.encode(program)).digest()


def _can_be_made(folder: Path) -> bool:
    nearest = next((one for one in (folder, *folder.parents) if os.access(one, os.F_OK)), folder)
    return os.access(nearest, os.W_OK) and nearest.is_dir()


class JobCache:
    """One answer for each name. It is kept in the home folder, or failing that beside the log."""

    def __init__(self, table: str, log_path: Path) -> None:
        """The file is made only when there is something to keep."""
        self._table, self._path = table, paths.home() / FILE_NAME
        # A stick or a share is no place for it, unless there is no other.
        if not _can_be_made(self._path.parent):
            self._path = log_path.with_name(FILE_NAME)
        self._waiting: list[tuple[str, bytes, bytes, bytes]] = []
        self._sql: sqlite3.Connection | None = None
        self._tried = False
        if os.access(self._path, os.F_OK):
            self._open()

    def get(self, name: str, key: bytes) -> bytes | None:
        found = self._select("CAST(answer AS BLOB)", "name = ? AND key = ?", name, key)
        return found[0] if found else None

    def names(self) -> set[bytes]:
        """Those that this program has answered, though their jobs may have changed since."""
        return set(self._select("CAST(name AS BLOB)", "program = ?", _program_digest()))

    def put(self, name: str, key: bytes, answer: bytes = b"") -> None:
        self._waiting.append((name, _program_digest(), key, answer))
        if len(self._waiting) >= _JOBS_A_WRITE:
            self._write()

    def close(self) -> None:
        self._write()
        if self._sql:
            self._sql.close()

    def _open(self) -> None:
        self._tried = True
        try:
            self._path.parent.mkdir(parents=True, exist_ok=True)
            self._sql = sqlite3.connect(self._path, timeout=0, check_same_thread=False)
            self._sql.execute(
                f"CREATE TABLE IF NOT EXISTS {self._table} "
                "(name TEXT PRIMARY KEY, program BLOB, key BLOB, answer BLOB)"
            )
        except (sqlite3.Error, OSError) as error:
            self._give_up(error)

    def _select(self, cell: str, condition: str, *values: object) -> list[bytes]:
        query = f"SELECT {cell} FROM {self._table} WHERE {condition}"
        try:
            return [found for (found,) in self._sql.execute(query, values)] if self._sql else []
        except sqlite3.Error as error:
            self._give_up(error)
            return []

    def _write(self) -> None:
        waiting, self._waiting = self._waiting, []
        if waiting and not self._tried:
            self._open()
        try:
            if self._sql and waiting:
                with self._sql:
                    self._sql.executemany(f"REPLACE INTO {self._table} VALUES (?,?,?,?)", waiting)
        except sqlite3.Error as error:
            self._give_up(error)

    def _give_up(self, error: Exception) -> None:
        """A file that is damaged is deleted. One that is locked or read-only is left alone."""
        if self._sql:
            self._sql.close()
        self._sql = None
        if not isinstance(error, sqlite3.OperationalError | OSError):
            with suppress(OSError):
                self._path.unlink()
