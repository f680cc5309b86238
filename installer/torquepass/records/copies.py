"""New log files made from an open one: all of it, or some of its jobs."""

import sqlite3
from collections.abc import Iterable, Iterator
from contextlib import closing, contextmanager, nullcontext
from pathlib import Path

from torquepass.files.writing import replacing
from torquepass.log.facts import INSERT_FACT, FactRow, fact_rows
from torquepass.log.rows import JobRow
from torquepass.log.schema import TABLES, migrate
from torquepass.log.store import Log
from torquepass.text.errors import BadFile
from torquepass.text.progress import Progress, quietly
from torquepass.wrenches.facts import lacking_facts

_PAGES_A_STEP = 2000


def refuse_own_file(log: Log, target: Path) -> None:
    """Writing over the log, or over what SQLite keeps beside it, would destroy it."""
    real = log.path.resolve()
    for ending in ("", "-wal", "-shm", "-journal"):
        own = real.with_name(real.name + ending)
        if target.resolve() == own or (target.exists() and own.exists() and own.samefile(target)):
            raise BadFile(target, None, "is the log itself; name another file")


def back_up(
    log: Log, target: Path, more_facts: Iterable[FactRow] = (), progress: Progress = quietly
) -> None:
    """The log as it is at one moment, with all facts that are known. Jobs go on meanwhile."""
    refuse_own_file(log, target)
    if target.exists():
        raise BadFile(target, None, "exists already; name a new file")
    lacking = lacking_facts(log, more_facts)
    with _new_file(log, target) as copy:
        # In a snapshot, or each write by a job would start the copy again.
        with nullcontext() if log.sql.in_transaction else log.snapshot():
            log.sql.execute("PRAGMA schema_version").fetchall()
            log.sql.backup(
                copy,
                pages=_PAGES_A_STEP,
                progress=lambda _, left, pages: progress("Copying", pages - left, pages),
                sleep=0.05,
            )
        if lacking:
            from sqlite_utils import Database

            copy.execute("BEGIN")
            migrate(Database(copy, execute_plugins=False))
            copy.executemany(INSERT_FACT, lacking)
            copy.execute("COMMIT")


def extract(log: Log, jobs: Iterable[JobRow], target: Path, *, facts: bool = True) -> None:
    """Rows are copied as they are, so `verify` finds in the copy what it would in the log."""
    with _new_file(log, target) as copy:
        with Log.empty() as empty:
            empty.sql.backup(copy)
        copy.execute("BEGIN")
        if facts:
            copy.executemany(INSERT_FACT, [*fact_rows(log), *lacking_facts(log)])
        for job in jobs:
            for table in TABLES:
                if rows := list(log.rows(f"SELECT * FROM {table} WHERE job = ?", (job.job,))):
                    places = ", ".join("?" * len(rows[0]))
                    copy.executemany(f"INSERT INTO {table} VALUES ({places})", rows)
        copy.execute("COMMIT")


@contextmanager
def _new_file(log: Log, target: Path) -> Iterator[sqlite3.Connection]:
    with replacing(target) as draft:
        draft.write_bytes(b"")
        try:
            with closing(sqlite3.connect(draft, isolation_level=None)) as copy:
                # A draft that fails is thrown away, and would leave its journal behind.
                copy.execute("PRAGMA journal_mode = OFF")
                yield copy
                # Out of WAL mode it is one file, which opens from a read-only disk too.
                copy.execute("PRAGMA journal_mode = DELETE")
        except sqlite3.Error as error:
            problem = (
                f"cannot be made from {log.path} ({error}); check the disk, and verify the log"
            )
            raise BadFile(target, None, problem) from error
