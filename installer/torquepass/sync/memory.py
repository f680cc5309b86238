"""What a machine remembers of its places, in a small SQLite file beside the log.

It only saves work and notices losses. The log and the place are the truth, so the file can be
lost, old or copied from another machine, and the next sync still brings both sides up to date.
"""

import hashlib
import os
import socket
import sqlite3
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import closing, contextmanager, suppress
from dataclasses import asdict, dataclass
from enum import StrEnum
from pathlib import Path

from sqlite_utils import Database

from torquepass.files.writing import take_lock
from torquepass.sync.last_place import memory_path
from torquepass.sync.place import Head, Parcel
from torquepass.text.errors import BadInput, StorageFault

VERSION = 1
_SCHEMA = f"""
    BEGIN;
    CREATE TABLE settings (name TEXT PRIMARY KEY, value TEXT NOT NULL) WITHOUT ROWID;
    CREATE TABLE places (id INTEGER PRIMARY KEY, address TEXT NOT NULL UNIQUE);
    -- The parcels that were whole when they had this stamp.
    CREATE TABLE parcels (place, name, stamp, PRIMARY KEY (place, name)) WITHOUT ROWID;
    -- The histories in those parcels.
    CREATE TABLE there (
        place, job, hash, events, open, parcel, state, PRIMARY KEY (place, job, hash, parcel)
    ) WITHOUT ROWID;
    CREATE INDEX there_by_parcel ON there (place, parcel);
    CREATE INDEX there_by_state ON there (place, state);
    -- The histories that the log had when it last agreed with the place.
    CREATE TABLE here (place, job, hash, events, PRIMARY KEY (place, job, hash)) WITHOUT ROWID;
    PRAGMA user_version = {VERSION};
    COMMIT"""

# One pass over `jobs` and this file, in the order of their keys. No event or reading is read.
_IN_LOG = "SELECT job, last_hash FROM log.jobs UNION SELECT job, head FROM log.rivals"
_AGREED = "SELECT job, hash FROM here WHERE place = ?1"


class CopyState(StrEnum):
    """What this machine has done about a history at the place."""

    WAITING = "waiting"
    HELD = "held"
    NOT_WANTED = "not wanted"
    GONE = "gone"
    """It has left the place, and that has not been reported yet."""


class Setting(StrEnum):
    MACHINE = "machine"
    PLACE = "place"
    TAKES = "takes"
    OFFICE = "office"
    SENDING = "sending"
    LAST_CHECKED = "last checked"


@dataclass(frozen=True, slots=True)
class Copy:
    """One history in one parcel."""

    head: Head
    parcel: str
    state: CopyState


class Memory:
    def __init__(self, db: Database, log_path: Path) -> None:
        self._db, self._log_path, self._settings = db, log_path, db.table("settings")

    def get(self, name: Setting) -> str | None:
        return next((row["value"] for row in self._settings.rows_where("name = ?", [name])), None)

    def set(self, name: Setting, value: str) -> None:
        if self.get(name) != value:
            self._settings.insert({"name": name, "value": value}, replace=True)

    def of(self, address: str) -> "PlaceMemory":
        place = self._db.table("places").lookup({"address": address})
        return PlaceMemory(self._db, self._log_path, place)


class PlaceMemory:
    """Each call that writes is one transaction."""

    def __init__(self, db: Database, log_path: Path, place: int) -> None:
        self._db, self._log_path, self._place = db, log_path, place

    def parcels(self) -> dict[str, str]:
        return dict(self._run("SELECT name, stamp FROM parcels WHERE place = ?"))

    def put_parcel(self, parcel: Parcel, heads: Iterable[Head], state: CopyState) -> None:
        with self._db.atomic():
            self._mark_gone(parcel.name)
            self._put("parcels", [asdict(parcel)])
            self._put("there", (asdict(h) | {"parcel": parcel.name, "state": state} for h in heads))

    def drop_parcels(self, names: Iterable[str]) -> None:
        with self._db.atomic():
            for name in names:
                self._mark_gone(name)
                self._run("DELETE FROM parcels WHERE place = ? AND name = ?", name)

    def copies(self, job_id: str) -> list[Copy]:
        query = "SELECT hash, events, open, parcel, state FROM there WHERE place = ? AND job = ?"
        return [
            Copy(Head(job_id, last_hash, events, bool(is_open)), parcel, CopyState(state))
            for last_hash, events, is_open, parcel, state in self._run(query, job_id)
        ]

    def copies_left(self, job_id: str) -> list[Copy]:
        """Those that are still at the place."""
        return [copy for copy in self.copies(job_id) if copy.state is not CopyState.GONE]

    def jobs_with(self, state: CopyState) -> set[str]:
        query = "SELECT job FROM there INDEXED BY there_by_state WHERE place = ? AND state = ?"
        return {job_id for (job_id,) in self._run(query, state)}

    def mark(self, copies: Iterable[Copy], state: CopyState) -> None:
        self._put("there", (asdict(c.head) | {"parcel": c.parcel, "state": state} for c in copies))

    def forget_gone(self) -> None:
        query = "DELETE FROM there INDEXED BY there_by_state WHERE place = ? AND state = ?"
        self._run(query, CopyState.GONE)

    def agreed(self, job_id: str) -> dict[str, int]:
        """How many events each of the job's histories had, by its last hash."""
        return dict(self._run("SELECT hash, events FROM here WHERE place = ? AND job = ?", job_id))

    def agreed_after(self, job_id: str, most: int) -> list[Head]:
        """Of the next jobs, in the order of their ids."""
        where, values = "place = ? AND job > ?", [self._place, job_id]
        rows = self._db.table("here").rows_where(where, values, order_by="job", limit=most)
        return [Head(row["job"], row["hash"], row["events"], open=False) for row in rows]

    def agree(self, jobs: Mapping[str, Sequence[Head]]) -> None:
        with self._db.atomic():
            for job_id in jobs:
                self._run("DELETE FROM here WHERE place = ? AND job = ?", job_id)
            heads = (head for heads in jobs.values() for head in heads)
            self._put("here", ({"job": h.job, "hash": h.hash, "events": h.events} for h in heads))

    def changed_here(self) -> set[str]:
        """The jobs that are new, different or missing in the log since they last agreed."""
        self._db.execute("ATTACH ? AS log", [str(self._log_path.resolve())])
        try:
            rows = self._run(f"{_IN_LOG} EXCEPT {_AGREED} ORDER BY 1, 2").fetchall()
            missing = f"{_AGREED} EXCEPT {_IN_LOG.replace('UNION', 'EXCEPT')} ORDER BY 1, 2"
            return {str(job_id) for job_id, _ in rows + self._run(missing).fetchall()}
        finally:
            self._db.execute("DETACH log")

    def _mark_gone(self, parcel: str) -> None:
        where = "WHERE place = ?1 AND parcel = ?3"
        self._run(
            f"UPDATE there INDEXED BY there_by_parcel SET state = ?2 {where}",
            CopyState.GONE,
            parcel,
        )

    def _put(self, table: str, rows: Iterable[dict[str, object]]) -> None:
        with self._db.atomic():
            self._db.table(table).insert_all(
                ({"place": self._place} | r for r in rows), replace=True
            )

    def _run(self, statement: str, *values: object) -> sqlite3.Cursor:
        return self._db.execute(statement, (self._place, *values))


def machine_id(log_path: Path) -> str:
    """Made from the computer's name and the log's path, so that a copied folder gets another."""
    host = socket.gethostname()
    digest = hashlib.sha256(os.fsencode(f"{host}\n{log_path.resolve()}")).hexdigest()
    name = "".join(c for c in host.lower() if c.isascii() and (c.isalnum() or c == "-"))
    return f"{name[:20] or 'machine'}-{digest[:8]}"


class DamagedMemory(StorageFault):
    """The file has been removed, so the next try starts afresh."""


@contextmanager
def open_memory(log_path: Path) -> Iterator[Memory]:
    """One program at a time has it, so two syncs of one log never run together."""
    path = memory_path(log_path)
    in_use = BadInput("another torquepass is syncing this log; wait until it ends")
    with take_lock(Path(f"{path}.lock"), in_use):
        try:
            with closing(sqlite3.connect(path, timeout=10)) as sql:
                [(version,)] = sql.execute("PRAGMA user_version")
                if version > VERSION:
                    raise BadInput(f"{path} was written by a newer torquepass; upgrade to sync")
                if version < VERSION:
                    sql.executescript(_SCHEMA)
                yield Memory(Database(sql, execute_plugins=False), log_path)
        except sqlite3.Error as error:
            if _is_damaged(path, error):
                path.unlink()
                raise DamagedMemory(f"{path} was damaged, and has been started again") from error
            raise StorageFault(
                f"{path} or the log cannot be used ({error}); check the disk, and verify the log"
            ) from error


def _is_damaged(path: Path, error: sqlite3.Error) -> bool:
    """The log is attached at times, so the error alone does not say which file is at fault."""
    if not getattr(error, "sqlite_errorname", "").startswith(("SQLITE_CORRUPT", "SQLITE_NOTADB")):
        return False
    with suppress(sqlite3.DatabaseError), closing(sqlite3.connect(path)) as sql:
        return bool(sql.execute("PRAGMA integrity_check(1)").fetchone() != ("ok",))
    return True


def remember_office(log_path: Path, address: str) -> None:
    """For the machine that has published the site at `Place.address`: it now takes every job."""
    with open_memory(log_path) as memory:
        memory.set(Setting.OFFICE, "yes")
        memory.set(Setting.PLACE, address)
