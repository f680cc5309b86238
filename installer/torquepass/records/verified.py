"""Remembers the files that a merge has verified, so that the same bytes are not replayed twice."""

import hashlib
import os
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from torquepass.files.reading import read_text
from torquepass.files.writing import replacing
from torquepass.log.schema import VERSION
from torquepass.text.errors import BadFile

_FILES_KEPT = 200

CHECKS = 2
"""Raise it when `verify` gains a check, so that every file is verified again."""


@dataclass(frozen=True, slots=True)
class Fingerprint:
    path: Path
    digest: str
    stamp: tuple[int, ...]

    def still_true(self) -> bool:
        """Nothing has written to the log since the digest was made."""
        try:
            wal = Path(f"{self.path}-wal")
            return _stamp(self.path.stat()) == self.stamp and not (
                wal.exists() and wal.stat().st_size
            )
        except OSError:
            return False


def fingerprint(path: Path) -> Fingerprint | None:
    """None for a log that is in use, as some of its content may be in another file.

    Call it before the log is opened: on POSIX, closing a file drops SQLite's locks on it.
    """
    real = path.resolve()
    if any(Path(f"{real}{ending}").exists() for ending in ("-wal", "-journal")):
        return None
    try:
        with real.open("rb") as file:
            stamp = _stamp(os.fstat(file.fileno()))
            digest = hashlib.file_digest(file, "sha256").hexdigest()
    except OSError:
        return None
    return Fingerprint(real, f"{VERSION}.{CHECKS}:{digest}", stamp)


def verified_digests(target: Path) -> list[str]:
    try:
        return read_text(_list_path(target)).split()
    except BadFile:
        return []


def remember_verified(target: Path, digests: list[str]) -> None:
    """The list only saves time, so it is no error if it cannot be written."""
    known = verified_digests(target)
    if new := [digest for digest in digests if digest not in known]:
        with suppress(BadFile), replacing(_list_path(target)) as draft:
            draft.write_text("\n".join((known + new)[-_FILES_KEPT:]), encoding="utf-8")


def _list_path(target: Path) -> Path:
    return Path(f"{target.resolve()}.verified")


def _stamp(status: os.stat_result) -> tuple[int, ...]:
    return status.st_ino, status.st_size, status.st_mtime_ns
