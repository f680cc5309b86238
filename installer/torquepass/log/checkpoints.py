"""Moves a log's `-wal` file into it, in a way that SQLite's WAL-reset bug cannot spoil.

The bug (sqlite.org/wal.html, "The WAL-Reset Bug") loses a commit that starts the `-wal` file
again while another connection is starting a checkpoint. So on a SQLite that has it, no checkpoint
is automatic, and ours run only while we hold the log's write lock. That lock is SQLite's own: it
keeps out every program, and ends with the process.

The checkpoint of the last connection to close is safe as it is, as it has the file to itself.
"""

import sqlite3
from contextlib import closing, suppress
from pathlib import Path

from torquepass.log.uri import sqlite_uri

WAL_LIMIT = 4_120_032
"""Bytes in a `-wal` file of 1,000 pages, at which SQLite itself would checkpoint."""

_FIXED = 3, 51, 3
_BACKPORTS = (3, 44, 6), (3, 50, 7)


def has_wal_reset_bug(version: tuple[int, int, int]) -> bool:
    backported = any(version[:2] == fixed[:2] and version >= fixed for fixed in _BACKPORTS)
    return version < _FIXED and not backported


AFFECTED = has_wal_reset_bug(sqlite3.sqlite_version_info)


def take_over_checkpoints(connection: sqlite3.Connection) -> None:
    """For each connection that may write. It holds for the logs that are attached to it, too."""
    if AFFECTED:
        connection.execute("PRAGMA wal_autocheckpoint = 0")
        # The file is cut back when it starts again, so its size says when a checkpoint is due.
        connection.execute(f"PRAGMA journal_size_limit = {WAL_LIMIT}")


def checkpoint_if_due(connection: sqlite3.Connection, real: Path) -> None:
    """Call it after a commit. That is durable in the `-wal` file, so a failure here can wait."""
    if AFFECTED:
        with suppress(OSError, sqlite3.Error):
            if Path(f"{real}-wal").stat().st_size > WAL_LIMIT:
                checkpoint(connection, real, wait_s=0)


def checkpoint(connection: sqlite3.Connection, real: Path, wait_s: float) -> None:
    """Raises `sqlite3.Error` if another writer keeps the log for more than `wait_s`."""
    # A FULL checkpoint would take the lock by itself, but goes on without it when it is busy.
    uri = f"{sqlite_uri(real)}?mode=rw"
    with closing(sqlite3.connect(uri, uri=True, timeout=wait_s, isolation_level=None)) as holder:
        holder.execute("BEGIN IMMEDIATE")
        connection.execute("PRAGMA main.wal_checkpoint(PASSIVE)").fetchall()
