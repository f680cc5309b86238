"""Knows a log that was copied in mid-job without its `-wal` file, which holds the newest events.

Such a copy is a sound log of an earlier moment, so `verify` finds nothing wrong with it. To tell
it from a whole log, a job leaves a mark in the main file and removes the mark in the `-wal` file.
Whoever has both files sees no mark. When SQLite joins the two files, it is gone.
"""

import sqlite3
from contextlib import closing, suppress
from pathlib import Path

from torquepass.log.checkpoints import checkpoint
from torquepass.log.uri import sqlite_uri

_MARK = "copied_in_mid_job"
_WAY_OUT = "make copies with `torquepass backup`"


def mark_in_use(connection: sqlite3.Connection, path: Path, wait_s: float) -> None:
    """Call it when a job starts or resumes. No job is stopped for want of the mark."""
    with suppress(sqlite3.Error):
        connection.execute(f"CREATE VIEW IF NOT EXISTS {_MARK} AS SELECT 1")
        try:
            checkpoint(connection, path.resolve(), wait_s)
        finally:
            connection.execute(f"DROP VIEW IF EXISTS {_MARK}")


def is_live(real: Path) -> bool:
    """Whether the log is in WAL mode, as one that jobs write to is, and a backup is not."""
    # On POSIX, closing a file ends every lock that this program holds on it. A log that is open
    # has a -wal file, so it is never read here.
    if Path(f"{real}-wal").exists():
        return True
    with suppress(OSError), real.open("rb") as file:
        header = file.read(20)
        return header.startswith(b"SQLite") and header.endswith(b"\2\2")
    return False


def lone_copy_warning(path: Path, *, or_maybe: bool = False) -> str | None:
    """With `or_maybe`, also for a copy that has no mark and does have an unfinished job.

    Release 1.0 left no mark, and SQLite joins the two files in the middle of a long job.
    """
    real = path.resolve()
    if Path(f"{real}-wal").exists() or not real.is_file() or not is_live(real):
        return None
    with (
        suppress(sqlite3.Error, UnicodeDecodeError),
        closing(sqlite3.connect(f"{sqlite_uri(real)}?immutable=1", uri=True)) as connection,
    ):
        names = {name for (name,) in connection.execute("SELECT name FROM sqlite_master")}
        if _MARK in names:
            return (
                f"{path} was copied in mid-job without its -wal file, so it lacks the newest "
                f"readings; {_WAY_OUT}"
            )
        # A log on which a job has run has its folder of locks beside it.
        if or_maybe and not Path(f"{real}.locks").exists():
            query = "SELECT 1 FROM jobs WHERE status = 'open' LIMIT 1"
            if not names or connection.execute(query).fetchall():
                return (
                    f"{path} has unfinished work. If it was copied by hand while torquepass was "
                    f"running, or after a crash, it lacks the newest readings; {_WAY_OUT}"
                )
    return None
