"""Remembers the files and the jobs that a merge has verified, so that none is replayed twice."""

import hashlib
import os
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from torquepass.files.reading import read_text
from torquepass.files.writing import replacing
from torquepass.log.schema import TABLES, VERSION
from torquepass.log.store import Log
from torquepass.records.job_cache import JobCache, job_cells, key_of
from torquepass.text.errors import BadFile

_FILES_KEPT = 200

CHECKS = 2
"""Raise it when `verify` gains a check, so that every file is verified again."""


class VerifiedJobs:
    """A job is known by every cell that it has in any table. Use it inside a snapshot."""

    def __init__(self, target: Path) -> None:
        self._cache, self._new = JobCache("verified", target), set[bytes]()

    def has(self, log: Log, job_id: str) -> bool:
        try:
            digest = key_of(job_cells(log, job_id, TABLES))
        except BadFile:
            return False  # Verifying it names the damage.
        return digest in self._new or self._cache.get(digest.hex(), digest) is not None

    def add(self, log: Log, job_id: str) -> None:
        self._new.add(key_of(job_cells(log, job_id, TABLES)))

    def remember(self) -> None:
        """A merge that is refused leaves nothing behind, so nothing is written before this."""
        for digest in sorted(self._new):
            self._cache.put(digest.hex(), digest)

    def close(self) -> None:
        self._cache.close()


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
