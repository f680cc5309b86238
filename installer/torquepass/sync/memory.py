"""What a machine remembers of its places, in a small SQLite file beside the log.

It only saves work and notices losses. The log and the place are the truth, so the file can be
lost, old or copied from another machine, and the next sync still brings both sides up to date.
"""

import json
import sqlite3
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import closing, contextmanager, suppress
from dataclasses import asdict, dataclass
from enum import StrEnum
from pathlib import Path

from sqlite_utils import Database

from torquepass.files.paths import memory_path
from torquepass.files.writing import take_lock
from torquepass.joints import crews
from torquepass.joints.outline import Outline
from torquepass.log.facts import FACTS
from torquepass.sync.place import Head, Parcel
from torquepass.text.errors import BadInput, StorageFault

VERSION = 1
_SCHEMA = f"""
    BEGIN;
    CREATE TABLE settings (name TEXT PRIMARY KEY, value TEXT NOT NULL) WITHOUT ROWID;
    CREATE TABLE places (id INTEGER PRIMARY KEY, address TEXT NOT NULL UNIQUE);
    -- The parcels that were whole when they had this stamp.
    CREATE TABLE parcels (place, name, stamp, PRIMARY KEY (place, name)) WITHOUT ROWID;
    -- The histories and the facts in those parcels.
    CREATE TABLE there (
        place, job, hash, events, open, parcel, state, PRIMARY KEY (place, job, hash, parcel)
    ) WITHOUT ROWID;
    CREATE INDEX there_by_parcel ON there (place, parcel);
    CREATE INDEX there_by_state ON there (place, state);
    -- The histories that the log had when it last agreed with the place.
    CREATE TABLE here (place, job, hash, events, PRIMARY KEY (place, job, hash)) WITHOUT ROWID;
    PRAGMA user_version = {VERSION};
    COMMIT"""

# Release 2.0 passes over this table, so the version stays. It had outlined none of the jobs.
_ADD_OUTLINES = f"""
    BEGIN;
    {crews.TABLE};
    UPDATE there SET state = 'waiting' WHERE state = 'not wanted';
    COMMIT"""

# One pass over `jobs` and this file, in the order of their keys. No event or reading is read.
_IN_LOG = "SELECT job, last_hash FROM log.jobs UNION SELECT job, head FROM log.rivals"
_AGREED = "SELECT job, hash FROM here WHERE place = ?1"
_FACTS_THERE = f"place = ?1 AND job = '{FACTS}'"


class CopyState(StrEnum):
    """What this machine has done about a history at the place."""

    WAITING = "waiting"
    HELD = "held"
    NOT_WANTED = "not wanted"
    """Only its outline is kept."""
    GONE = "gone"
    """It has left the place, and that has not been reported and mended yet."""


class Setting(StrEnum):
    MACHINE = "machine"
    PLACE = "place"
    TAKES = "takes"
    OFFICE = "office"
    SENDING = "sending"
    LAST_CHECKED = "last checked"
    BASELINE = "baseline"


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
        places = self._db.table("places")
        known = address == self.get(Setting.PLACE) or places.count_where("address = ?", [address])
        memory = PlaceMemory(self._db, self._log_path, places.lookup({"address": address}))
        if not known:
            memory.saw_site(0)
        return memory


class PlaceMemory:
    """Each call that writes is one transaction."""

    def __init__(self, db: Database, log_path: Path, place: int) -> None:
        self._db, self._log_path, self._place = db, log_path, place

    def site_seen(self) -> int | None:
        """The number of the site that the place had, or None for whichever is in force.

        Release 2.0 did not remember it. If that knew no other place, its site came from this one.
        """
        if number := self._get("site"):
            return int(number)
        return None if self._db.table("places").count == 1 else 0

    def saw_site(self, number: int) -> None:
        self._set("site", str(number))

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
        return self._copies("place = ? AND job = ?", job_id)

    def copies_left(self, job_id: str) -> list[Copy]:
        """Those that are still at the place."""
        return [copy for copy in self.copies(job_id) if copy.state is not CopyState.GONE]

    def jobs_with(self, state: CopyState) -> set[str]:
        query = "SELECT job FROM there INDEXED BY there_by_state WHERE place = ? AND state = ?"
        return {job_id for (job_id,) in self._run(query, state)}

    def mark(self, copies: Iterable[Copy], state: CopyState) -> None:
        self._put("there", (asdict(c.head) | {"parcel": c.parcel, "state": state} for c in copies))

    def put_outlines(self, outlines: Iterable[Outline]) -> set[str]:
        return crews.put_outlines(self._db.conn, outlines)

    def forget_gone(self, but: Iterable[str]) -> None:
        query = """
            DELETE FROM there INDEXED BY there_by_state
            WHERE place = ? AND state = ? AND job NOT IN (SELECT value FROM json_each(?))"""
        self._run(query, CopyState.GONE, json.dumps(list(but)))

    def agreed(self, job_id: str) -> list[Head]:
        rows = self._run("SELECT job, hash, events FROM here WHERE place = ? AND job = ?", job_id)
        return [Head(job, last_hash, events, open=False) for job, last_hash, events in rows]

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
        with self._with_log():
            rows = self._run(f"{_IN_LOG} EXCEPT {_AGREED} ORDER BY 1, 2").fetchall()
            missing = f"{_AGREED} EXCEPT {_IN_LOG.replace('UNION', 'EXCEPT')} ORDER BY 1, 2"
            return {str(job_id) for job_id, _ in rows + self._run(missing).fetchall()}

    def facts_agree(self, mark: str) -> bool:
        """Whether neither side has changed since `agree_on_facts`. No fact is looked at."""
        changed = self.jobs_with(CopyState.WAITING) | self.jobs_with(CopyState.GONE)
        return self._get("facts") == mark and FACTS not in changed

    def agree_on_facts(self, mark: str) -> None:
        self._set("facts", mark)

    def facts_not_in_log(self) -> list[Copy]:
        with self._with_log():
            return self._copies(f"{_FACTS_THERE} AND hash NOT IN (SELECT hash FROM log.facts)")

    def facts_not_there(self) -> dict[str, bool]:
        """Whether the place once had it, by each one's hash."""
        copies = f"SELECT 1 FROM there WHERE {_FACTS_THERE} AND hash = facts.hash"
        query = f"""
            SELECT hash, EXISTS ({copies}) FROM log.facts
            WHERE NOT EXISTS ({copies} AND state != ?2)"""
        with self._with_log():
            return dict(self._run(query, CopyState.GONE))

    def hold_facts(self) -> None:
        """Marks those that were waiting, and are in the log."""
        query = f"""
            UPDATE there INDEXED BY there_by_state SET state = ?2
            WHERE {_FACTS_THERE} AND state = ?3 AND hash IN (SELECT hash FROM log.facts)"""
        with self._with_log():
            self._run(query, CopyState.HELD, CopyState.WAITING)

    @contextmanager
    def _with_log(self) -> Iterator[None]:
        self._db.execute("ATTACH ? AS log", [str(self._log_path.resolve())])
        try:
            yield
        finally:
            self._db.execute("DETACH log")

    def _get(self, name: str) -> str | None:
        rows = self._run("SELECT value FROM settings WHERE name = ? || ' ' || ?", name)
        return next((value for (value,) in rows.fetchall()), None)

    def _set(self, name: str, value: str) -> None:
        if self._get(name) != value:
            self._run("REPLACE INTO settings VALUES (? || ' ' || ?, ?)", name, value)

    def _copies(self, where: str, *values: object) -> list[Copy]:
        query = f"SELECT job, hash, events, open, parcel, state FROM there WHERE {where}"
        return [
            Copy(Head(job_id, last_hash, events, bool(is_open)), parcel, CopyState(state))
            for job_id, last_hash, events, is_open, parcel, state in self._run(query, *values)
        ]

    def _mark_gone(self, parcel: str) -> None:
        """A fact that this log never had is no loss of this machine's."""
        table, where = "there INDEXED BY there_by_parcel", "WHERE place = ?1 AND parcel = ?2"
        never_had = f"DELETE FROM {table} {where} AND job = ?3 AND state = ?4"
        self._run(never_had, parcel, FACTS, CopyState.WAITING)
        self._run(f"UPDATE {table} SET state = ?3 {where}", parcel, CopyState.GONE)

    def _put(self, table: str, rows: Iterable[dict[str, object]]) -> None:
        with self._db.atomic():
            self._db.table(table).insert_all(
                ({"place": self._place} | r for r in rows), replace=True
            )

    def _run(self, statement: str, *values: object) -> sqlite3.Cursor:
        return self._db.execute(statement, (self._place, *values))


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
                db = Database(sql, execute_plugins=False)
                if not db.table("outlines").exists():
                    sql.executescript(_ADD_OUTLINES)
                yield Memory(db, log_path)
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


def remember_office(log_path: Path, address: str, number: int) -> None:
    """For the machine that has published the site at `Place.address`: it now takes every job."""
    with open_memory(log_path) as memory:
        memory.of(address).saw_site(number)
        memory.set(Setting.OFFICE, "yes")
        memory.set(Setting.PLACE, address)
