"""Puts a backup in the place of the log, and keeps the old log aside.

Wherever the program is killed, the log is whole: either the old one, or the backup. The order is:
verify and copy the backup; copy the old log aside with its `-wal` file; move that file into the
old log, because SQLite would apply it to the backup; and then swap the two in one step.
"""

import os
import shutil
import sqlite3
import sys
from collections.abc import Iterator
from contextlib import ExitStack, closing, contextmanager, suppress
from dataclasses import dataclass
from datetime import UTC, datetime
from itertools import count
from pathlib import Path

from torquepass.files.paths import files_in
from torquepass.files.writing import flush_folder, locked, replacing
from torquepass.log.claims import refuse_if_in_use
from torquepass.log.damage import DamagedLog
from torquepass.log.facts import FactRow
from torquepass.log.schema import APPLICATION_ID
from torquepass.log.store import Log
from torquepass.log.uri import sqlite_uri
from torquepass.records.copies import back_up
from torquepass.records.rescue import Shortfall, rescue
from torquepass.records.verify import verify_log
from torquepass.text.errors import BadFile, BadInput, StorageFault
from torquepass.text.progress import Progress, quietly
from torquepass.wrenches.facts import readable_rows

_ASIDE = "before-restore"
# What SQLite keeps beside a log that holds part of it. The -shm file holds nothing of its own.
_PARTS = ("-wal", "-journal", "")
_WAIT_S = 2


class LogInUse(BadInput):
    def __init__(self, path: Path) -> None:
        super().__init__(f"{path} is open in another program; close that one, and restore again")


@dataclass(frozen=True, slots=True)
class Restored:
    jobs: int
    aside: Path | None
    """The old log. None if there was none."""
    shortfall: Shortfall
    earlier: tuple[Path, ...]
    """Old logs that earlier restores put aside."""


def restore_log(target: Path, backup: Path, progress: Progress = quietly) -> Restored:
    real = target.resolve()
    if real.is_dir():
        raise BadFile(target, None, "is a folder; name the log with --db")
    if any(part.exists() and part.samefile(backup) for part in _parts(real)):
        raise BadFile(backup, None, "is the log itself; name a backup of it")
    draft = real.with_name(f".{real.name}.restoring")
    with locked(real):
        _refuse_running_jobs(real)
        _refuse_other_databases(real)
        _clear_leftovers(real, draft)
        earlier = tuple(path for path in _asides(real) if path.suffix == ".db")
        aside = _new_aside(real)
        try:
            jobs = _verified_copy(backup, draft, list(readable_rows(real)), progress)
            before = _stamps(real)
            _copy_aside(real, aside)
            with Log(draft, read_only=True) as restored:
                shortfall = rescue(aside, restored, progress) if aside.exists() else Shortfall()
            _swap(real, draft, before)
        except LogInUse:
            # The log is as it was, so the copies are of no use.
            for copy in _asides(real):
                if copy.name.startswith((f"{aside.stem}.", f"{aside.stem}-rescued.")):
                    copy.unlink()
            raise
        except OSError as error:
            problem = f"{error.strerror}; check the disk, and restore again"
            raise StorageFault(f"{target} cannot be replaced: {problem}") from error
        finally:
            draft.unlink(missing_ok=True)
    return Restored(jobs, aside if aside.exists() else None, shortfall, earlier)


def _parts(path: Path) -> list[Path]:
    return [Path(f"{path}{ending}") for ending in _PARTS]


def _asides(real: Path) -> list[Path]:
    start = f"{real.stem}-{_ASIDE}-"
    return sorted(path for path in real.parent.iterdir() if path.name.startswith(start))


def _new_aside(real: Path) -> Path:
    stem = f"{real.stem}-{_ASIDE}-{datetime.now(UTC):%Y%m%d}"
    names = (real.with_name(f"{stem}-{number}.db") for number in count(1))
    return next(name for name in names if not any(part.exists() for part in _parts(name)))


def _clear_leftovers(real: Path, draft: Path) -> None:
    """The unfinished copies of a restore that was killed."""
    for path in real.parent.iterdir():
        if path.name.startswith((draft.name, f".{draft.name}", f".{real.stem}-{_ASIDE}-")):
            path.unlink()


def _refuse_running_jobs(real: Path) -> None:
    """SQLite cannot say who else has a file open once that file is damaged."""
    for lock in files_in(Path(f"{real}.locks"), "*"):
        with suppress(ValueError):  # Not a lock of ours.
            refuse_if_in_use(real, bytes.fromhex(lock.name).decode())


def _refuse_other_databases(real: Path) -> None:
    """A file that is no database at all may be a log that lost its start, so it is replaced."""
    with (
        suppress(sqlite3.Error, UnicodeDecodeError),
        closing(sqlite3.connect(f"{sqlite_uri(real)}?immutable=1&mode=ro", uri=True)) as connection,
    ):
        [(application,)] = connection.execute("PRAGMA application_id")
        tables = connection.execute("SELECT name FROM sqlite_master").fetchall()
        if application != APPLICATION_ID and tables and ("events",) not in tables:
            raise BadFile(real, None, "is not a torquepass log; name the log with --db")


def _verified_copy(backup: Path, draft: Path, facts: list[FactRow], progress: Progress) -> int:
    """Returns the number of jobs. It is the copy that is verified, since that becomes the log.

    It gets the old log's facts too, or an old backup would put a failed wrench back in service.
    """
    way_out = "nothing was restored; try an older backup"
    try:
        with Log(backup, read_only=True) as source:
            back_up(source, draft, facts)
        with Log(draft, read_only=True) as copy:
            report = verify_log(copy, progress)
    except DamagedLog as error:
        raise BadFile(backup, None, f"is damaged ({error.cause}); {way_out}") from error
    if report.problems:
        raise BadFile(backup, None, f"{report.problems[0]}; {way_out}")
    return report.jobs


def _stamps(real: Path) -> list[tuple[int, int]]:
    """They change with every write. A reader alone leaves an empty -wal file."""
    found = (part.stat() for part in _parts(real) if part.exists())
    return [(status.st_size, status.st_mtime_ns) for status in found if status.st_size]


def _copy_aside(real: Path, aside: Path) -> None:
    """Byte for byte, damage and all. The main file comes last, so it is never there alone."""
    for part, copy in zip(_parts(real), _parts(aside), strict=True):
        if part.exists() and part.stat().st_size:
            with replacing(copy) as unfinished:
                shutil.copyfile(part, unfinished)
    flush_folder(real.parent)


def _swap(real: Path, draft: Path, before: list[tuple[int, int]]) -> None:
    with ExitStack() as held:
        if real.exists():
            held.enter_context(_alone_as_one_file(real, before))
        if sys.platform == "win32":
            held.close()  # Windows replaces no file that is open, which guards it just as well.
        try:
            for ending in ("-wal", "-shm", "-journal"):
                Path(f"{real}{ending}").unlink(missing_ok=True)
            flush_folder(real.parent)
            draft.replace(real)
        except PermissionError as error:
            if getattr(error, "winerror", None) and os.access(real, os.W_OK):
                raise LogInUse(real) from error
            raise
    flush_folder(real.parent)


@contextmanager
def _alone_as_one_file(real: Path, before: list[tuple[int, int]]) -> Iterator[None]:
    """Keeps other programs out, and makes the log one file, unless it is too damaged for that."""
    with closing(sqlite3.connect(real, timeout=_WAIT_S, isolation_level=None)) as connection:
        try:
            connection.execute("PRAGMA locking_mode = EXCLUSIVE")
            connection.executescript("BEGIN EXCLUSIVE; COMMIT")
            if _stamps(real) != before:
                raise LogInUse(real)
            connection.execute("PRAGMA journal_mode = OFF").fetchall()
        except (sqlite3.Error, UnicodeDecodeError) as error:
            code = getattr(error, "sqlite_errorname", "SQLITE_CORRUPT")
            if code.startswith(("SQLITE_BUSY", "SQLITE_LOCKED")):
                raise LogInUse(real) from error
            if not code.startswith(("SQLITE_CORRUPT", "SQLITE_NOTADB", "SQLITE_ERROR")):
                raise StorageFault(
                    f"{real} cannot be replaced ({error}); check the disk"
                ) from error
            connection.close()
        yield
