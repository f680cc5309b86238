"""Tells a damaged log from one that only cannot be used just now."""

import sqlite3
from pathlib import Path

from torquepass.text.errors import BadFile

RESTORE_ADVICE = "`torquepass restore BACKUP` puts a backup in its place, and keeps this log aside"


class DamagedLog(BadFile):
    def __init__(self, path: Path, cause: str) -> None:
        super().__init__(path, None, f"is damaged ({cause}); {RESTORE_ADVICE}")
        self.cause = cause


def explain(path: Path, error: Exception) -> BadFile:
    """For a failure that is no fault of the disk and no other program's lock."""
    cause, code = str(error)[:120], getattr(error, "sqlite_errorname", "")
    if code == "SQLITE_NOTADB":
        # Only a file that was a log has these beside it.
        if any(Path(f"{path.resolve()}{ending}").exists() for ending in (".locks", "-wal")):
            return DamagedLog(path, cause)
        return BadFile(path, None, "is not a torquepass log; name another file")
    # Any error but SQLite's own comes from a stored value that Python could not decode.
    if code.startswith("SQLITE_CORRUPT") or not isinstance(error, sqlite3.Error):
        return DamagedLog(path, cause)
    return BadFile(path, None, f"cannot be used ({cause}); `torquepass verify` checks it")
