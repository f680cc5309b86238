"""Where a log last synced. It is apart from `sync`, which would slow the home screen's start."""

import sqlite3
from contextlib import closing, suppress
from pathlib import Path

from torquepass.files.paths import memory_path


def remembered_place(log_path: Path) -> str | None:
    """It makes no file, and does not wait for a running sync."""
    path = memory_path(log_path)
    if path.is_file():
        with suppress(sqlite3.Error), closing(sqlite3.connect(path, timeout=0.5)) as sql:
            row = sql.execute("SELECT value FROM settings WHERE name = 'place'").fetchone()
            return str(row[0]) if row else None
    return None
