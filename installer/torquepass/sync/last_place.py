"""Where a log last synced, and what it has not sent there.

It is apart from `sync`, which would slow the home screen's start. Nothing here makes a file, or
waits for a running sync.
"""

import sqlite3
from contextlib import closing, suppress
from pathlib import Path
from typing import Any

from torquepass.files.paths import memory_path

_PLACE = "SELECT value FROM settings WHERE name = 'place'"
_THERE = f"""
    SELECT hash FROM there
    WHERE place = (SELECT id FROM places WHERE address = ({_PLACE})) AND state != 'gone'"""


def remembered_place(log_path: Path) -> str | None:
    rows = _ask(log_path, _PLACE)
    return str(rows[0][0]) if rows else None


def unsent(log_path: Path) -> str:
    """Such as `2 jobs`. Empty if the place has all, or none is remembered."""
    from torquepass.log.store import log_or_empty
    from torquepass.text import counted

    if not remembered_place(log_path) or (rows := _ask(log_path, _THERE)) is None:
        return ""
    there = {found for (found,) in rows}
    with log_or_empty(log_path) as log:
        if jobs := sum(last not in there for (last,) in log.rows("SELECT last_hash FROM jobs")):
            return counted(jobs, "job")
        facts = log.rows("SELECT hash FROM facts")
        return "wrench records" if any(one not in there for (one,) in facts) else ""


def _ask(log_path: Path, query: str) -> list[Any] | None:
    path = memory_path(log_path)
    if path.is_file():
        with suppress(sqlite3.Error), closing(sqlite3.connect(path, timeout=0.5)) as sql:
            return sql.execute(query).fetchall()
    return None
