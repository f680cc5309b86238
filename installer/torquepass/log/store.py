"""One open log file."""

import sqlite3
from collections.abc import Iterator, Sequence
from contextlib import AbstractContextManager, contextmanager, nullcontext, suppress
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any, Self

from msgspec import ValidationError
from msgspec.structs import astuple, replace

from torquepass.log.chain import StoredEvent
from torquepass.log.checkpoints import checkpoint_if_due, take_over_checkpoints
from torquepass.log.damage import explain
from torquepass.log.derive import BrokenHistory, Change, Job, replay
from torquepass.log.rows import (
    JOB_COLUMNS,
    READING_COLUMNS,
    JobRow,
    ReadingRow,
    job_row,
    reading_row,
)
from torquepass.log.schema import APPLICATION_ID, VERSION, migrate, show_as_newest
from torquepass.log.uri import sqlite_uri
from torquepass.text.errors import BadFile, BadInput, StorageFault
from torquepass.text.names import fold

if TYPE_CHECKING:
    from sqlite_utils import Database

_INSERT_EVENT = "INSERT INTO events VALUES (?, ?, ?, ?, ?, ?)"
_READING_PLACES = ", ".join("?" for _ in ReadingRow.__struct_fields__)
_INSERT_READING = f"INSERT INTO readings ({READING_COLUMNS}) VALUES ({_READING_PLACES})"
_JOB_PLACES = ", ".join("?" for _ in JobRow.__struct_fields__)
_PUT_JOB = f"INSERT OR REPLACE INTO jobs ({JOB_COLUMNS}) VALUES ({_JOB_PLACES})"
_TOUCH_JOB = (
    "UPDATE jobs SET updated = ?, events = ?, last_hash = ? WHERE job = ? AND last_hash = ?"
)
_RECREDIT = "UPDATE readings SET credited = ? WHERE job = ? AND seq = ?"

# When SQLite's message quotes damaged bytes, Python fails to decode the message itself.
_FAILURES = (sqlite3.Error, UnicodeDecodeError, ValidationError)
_NO_ROOM = {"SQLITE_READONLY", "SQLITE_CANTOPEN", "SQLITE_IOERR", "SQLITE_FULL"}
_WAYS_OUT = {
    "SQLITE_BUSY": "is locked by another program; wait for it, or close it",
    "SQLITE_LOCKED": "is locked by another program; wait for it, or close it",
    "SQLITE_FULL": "cannot grow, as the disk is full; make room",
    "SQLITE_READONLY": "is read-only; make it and its folder writable",
    "SQLITE_IOERR": "cannot be written: the disk may be full or gone; make room, or put it back",
    "SQLITE_CANTOPEN": "cannot be opened; check the path and its permissions",
}


class _Blank(BadFile):
    """A database with nothing in it, as a log is while another program is making it."""


class Log:
    """Use it from one thread at a time. Readers and one writer never wait for each other."""

    def __init__(self, path: Path, *, create: bool = False, read_only: bool = False) -> None:
        """A file that is not a log, or is a newer version's, is refused before any write."""
        self.path = path
        self._real: Path | None = None
        if path.is_dir() or not (create or path.exists()):
            raise BadFile(path, None, "there is no log here; name one with --db")
        with self.guard():
            if create:
                path.parent.mkdir(parents=True, exist_ok=True)
            real = self._real = path.resolve()
            if read_only:
                self._open_to_read(real)
                return
            # Closing the last connection moves the -wal file into the log, even into a refused one.
            if _wal(real).exists():
                self._open(f"{sqlite_uri(real)}?mode=ro", create, read_only=True)
                self.close()
            self._open(sqlite_uri(real), create, read_only=False)

    @classmethod
    def empty(cls) -> Self:
        """A log with no jobs, in a temporary file that ends with the process however that ends."""
        log = cls.__new__(cls)
        log.path, log._real = Path("in the temporary folder"), None
        log._open("", create=True, read_only=False)
        return log

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()

    def close(self) -> None:
        self.sql.close()

    @cached_property
    def db(self) -> "Database":
        """The same connection, through sqlite-utils. That takes a while to import."""
        from sqlite_utils import Database

        return Database(self.sql, execute_plugins=False)

    def _open_to_read(self, real: Path) -> None:
        """Readers share a -shm file, for which a full or write-protected disk has no room."""
        uri = sqlite_uri(real)
        # With `mode=ro` the log stays as it was, but so does any -wal file that the connection
        # made. So only a log that has one gets it.
        usual = f"{uri}?mode=ro" if _wal(real).exists() else uri
        # The second way needs the two files only to exist, and keeps their index in memory.
        for way in (usual, f"{uri}?mode=ro&readonly_shm=1"):
            try:
                return self._open(way, create=False, read_only=True)
            except sqlite3.OperationalError as error:
                if _code(error) not in _NO_ROOM:
                    raise
        # `immutable` would miss the events in a -wal file.
        if _wal(real).exists() and _wal(real).stat().st_size:
            return self._open(uri, create=False, read_only=True, alone=True)
        return self._open(f"{uri}?immutable=1", create=False, read_only=True)

    def _open(self, uri: str, create: bool, read_only: bool, alone: bool = False) -> None:
        """`alone` keeps other programs out, and so needs no -shm file."""
        self.sql = sqlite3.connect(
            uri, uri=True, timeout=10, isolation_level=None, check_same_thread=False
        )
        try:
            if alone:
                self.sql.execute("PRAGMA locking_mode = EXCLUSIVE")
            self.sql.create_function("fold", 1, fold, deterministic=True)
            self._prepare(create, read_only)
        except BaseException:
            self.sql.close()
            raise

    def _prepare(self, create: bool, read_only: bool) -> None:
        application, version, tables = self.sql.execute(
            "SELECT *, (SELECT count(*) FROM sqlite_master) "
            "FROM pragma_application_id, pragma_user_version"
        ).fetchone()
        if application != APPLICATION_ID and (tables or application or not create):
            fault = BadFile if tables or application else _Blank
            raise fault(self.path, None, "is not a torquepass log; name another file")
        if version > VERSION:
            raise BadFile(self.path, None, "was written by a newer torquepass; upgrade to open it")
        if read_only:
            if 0 < version < VERSION:
                show_as_newest(self.sql, version)
            self.sql.execute("PRAGMA query_only = ON")
            return
        self.sql.execute("PRAGMA synchronous = FULL")
        take_over_checkpoints(self.sql)
        # Two programs can meet on a new file. One of them sets the mode, and it stays set.
        with suppress(sqlite3.OperationalError):
            self.sql.execute("PRAGMA journal_mode = WAL")
        if version < VERSION:
            with self.writing():
                migrate(self.db)

    @contextmanager
    def guard(self) -> Iterator[None]:
        """Turns the failures of SQLite and the disk into errors that name the way out."""
        try:
            yield
        except _FAILURES as error:
            raise self._explain(error) from error
        except OSError as error:
            if error.filename is None or not self.path.is_relative_to(error.filename):
                raise
            raise StorageFault(f"the log {self.path} cannot be made: {error.strerror}") from error

    def _explain(self, error: Exception) -> BadInput:
        code = _code(error)
        if code in _WAYS_OUT:
            return StorageFault(f"the log {self.path} {_WAYS_OUT[code]}")
        return explain(self.path, error)

    @contextmanager
    def writing(self) -> Iterator[None]:
        """One transaction, durable when the block ends."""
        with self._transaction():
            yield
        self.checkpoint_if_due()

    @contextmanager
    def _transaction(self) -> Iterator[None]:
        """`Database.atomic` begins without the write lock, and SQLite then fails at once rather
        than wait when another job wrote in between.
        """
        try:
            self.sql.execute("BEGIN IMMEDIATE")
            try:
                yield
                self.sql.execute("COMMIT")
            finally:
                if self.sql.in_transaction:
                    self.sql.execute("ROLLBACK")
        except _FAILURES as error:
            raise self._explain(error) from error

    def checkpoint_if_due(self) -> None:
        """`writing` calls it. So must whoever uses `commit` often, or another connection."""
        if self._real:
            checkpoint_if_due(self.sql, self._real)

    @contextmanager
    def snapshot(self) -> Iterator[None]:
        """Every query in the block sees the log as the first one did, while jobs go on writing."""
        with self.guard():
            self.sql.execute("BEGIN")
        try:
            yield
        finally:
            self.sql.rollback()

    def wait_at_most(self, seconds: float) -> None:
        """How long a write waits for another program's lock."""
        self.sql.execute(f"PRAGMA busy_timeout = {int(seconds * 1000)}")

    def commit(self, changes: Sequence[Change], before: JobRow | None = None) -> None:
        """Stores a job's next events durably, all or none. `before` is its row as stored now."""
        with self._transaction():
            row = changes[-1].job.row
            if before:
                touch = row.updated, row.events, row.last_hash, row.job, before.last_hash
                if not self.sql.execute(_TOUCH_JOB, touch).rowcount:
                    raise BadInput(f"job {row.short_id} was changed meanwhile; open it again")
            for change in changes:
                self.put(change)
            # Most events change no indexed column, and rewriting the indexes would double the cost.
            touched = before and replace(
                before, updated=row.updated, events=row.events, last_hash=row.last_hash
            )
            if touched != row:
                self.put_job(row)

    def put(self, change: Change) -> None:
        """Inside `writing`: an event and its readings. Follow the last with `put_job`."""
        self.sql.execute(_INSERT_EVENT, change.stored)
        if reading := change.reading:
            self.sql.execute(_INSERT_READING, astuple(reading))
        if change.recredit:
            seq, credited = change.recredit
            self.sql.execute(_RECREDIT, (credited, change.stored.job, seq))

    def put_job(self, row: JobRow) -> None:
        self.sql.execute(_PUT_JOB, astuple(row))

    def rows(self, query: str, parameters: Sequence[object] = ()) -> Iterator[Any]:
        """The rows of a query, streamed."""
        with self.guard():
            # Not from the cursor itself, which would be closed late, when the log may be gone.
            yield from iter(self.sql.execute(query, parameters).fetchone, None)

    def job_rows(self, clauses: str, parameters: Sequence[object] = ()) -> Iterator[JobRow]:
        """`clauses` is what follows `FROM jobs`."""
        with self.guard():
            query = f"SELECT {JOB_COLUMNS} FROM jobs {clauses}"
            yield from map(job_row, self.sql.execute(query, parameters))

    def job_row(self, job_id: str) -> JobRow | None:
        found = list(self.job_rows("WHERE job = ?", (job_id,)))
        return found[0] if found else None

    def readings(self, job_id: str) -> Iterator[ReadingRow]:
        with self.guard():
            query = f"SELECT {READING_COLUMNS} FROM readings WHERE job = ? ORDER BY seq"
            yield from map(reading_row, self.sql.execute(query, (job_id,)))

    def find(self, text: str) -> JobRow:
        """The job with this id, or with the only id that starts so."""
        start = text.strip().lower()
        clauses = "WHERE job >= ?1 AND job < ?1 || 'g' LIMIT 2"
        found = list(self.job_rows(clauses, (start,))) if start.isascii() and start else []
        if len(found) != 1:
            problem = "several jobs start with" if found else f"{self.path} has no job"
            raise BadInput(f"{problem} {text[:40]!r}; `torquepass jobs` lists them")
        return found[0]

    def stored_events(self, job_id: str) -> Iterator[StoredEvent]:
        query = "SELECT job, seq, time, kind, data, hash FROM events WHERE job = ? ORDER BY seq"
        return map(StoredEvent._make, self.rows(query, (job_id,)))

    def replayed(self, job_id: str) -> Iterator[Change]:
        """Raises `BrokenHistory` at the first bad event, or at the end if the last are gone."""
        # Read first, as the job may be growing. Adding to a cut chain would hide the cut.
        row, count = self.job_row(job_id), 0
        # Fetched whole, so that no read stays open behind an error.
        for count, change in enumerate(replay(list(self.stored_events(job_id))), 1):
            if row and count == row.events and change.stored.hash != row.last_hash:
                raise BrokenHistory(job_id, count, "is not the event that the job ended with")
            yield change
        if count < (row.events if row else 1):
            raise BrokenHistory(job_id, count + 1, "is missing")

    def history(self, job_id: str) -> list[Change]:
        return list(self.replayed(job_id))

    def job(self, job_id: str) -> Job:
        return self.history(job_id)[-1].job


def log_if_any(path: Path) -> AbstractContextManager[Log | None]:
    """For reading. Before the first job there is no log, and none is made."""
    exists = path.exists() and (path.is_dir() or path.stat().st_size)
    with suppress(_Blank):
        return Log(path, read_only=True) if exists else nullcontext()
    return nullcontext()


def log_or_empty(path: Path) -> Log:
    """For reading, where no log is the same as one with no jobs."""
    return Log(path, read_only=True) if path.exists() else Log.empty()


def _wal(real: Path) -> Path:
    return Path(f"{real}-wal")


def _code(error: Exception) -> str:
    return "_".join(getattr(error, "sqlite_errorname", "").split("_")[:2])
