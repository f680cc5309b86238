"""Writes a file whole or not at all, and lets one program at a time change it."""

import errno
import os
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager, suppress
from pathlib import Path
from typing import TypeVar

import msgspec

from torquepass.text.errors import BadFile, BadInput, StorageFault

SIZE_LIMIT = 20_000_000
LINE_LIMIT = 1_100_000
"""A spreadsheet can save all of its 1,048,576 rows, though most are empty."""
_WAIT_S = 30
_PAUSES_S = (0.05, 0.15, 0.3, *[0.5] * 19)
_ACCESS_DENIED, _SHARING_VIOLATION, _LOCK_VIOLATION = 5, 32, 33
_HELD = "is open in another program; close the viewer or program that has it, and try again"

T = TypeVar("T")


def take_lock(path: Path, in_use: BadInput, wait_s: float = 0) -> AbstractContextManager[object]:
    """Takes the lock at once, and holds it to the end of its `with`, or of the process."""
    from filelock import FileLock, Timeout

    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        return FileLock(path, thread_local=False).acquire(timeout=wait_s)
    except Timeout as error:
        raise in_use from error
    except OSError as error:
        raise StorageFault(f"{path.parent} cannot be written ({error.strerror})") from error


def locked(path: Path) -> AbstractContextManager[object]:
    """For reading a file, changing it and writing it back."""
    in_use = BadFile(path, None, "is being changed by another torquepass; try again")
    return take_lock(path.with_name(f".{path.name}.lock"), in_use, _WAIT_S)


def write_json(path: Path, value: object) -> None:
    """Never writes a file that is too large for `read_json`."""
    content = msgspec.json.format(msgspec.json.encode(value)) + b"\n"
    if len(content) > SIZE_LIMIT or content.count(b"\n") > LINE_LIMIT:
        problem = "would grow too large to read; remove what is no longer used"
        raise BadFile(path, None, problem)
    with replacing(path) as draft:
        draft.write_bytes(content)


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """A path to write to, which takes the place of `path` only if the block succeeds."""
    draft = path.with_name(f".{path.name}.{os.getpid()}.part")

    def finish() -> None:
        with draft.open("r+b") as file:
            os.fsync(file.fileno())
        draft.replace(path)

    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        try:
            yield draft
            when_free(finish)
        finally:
            with suppress(OSError):
                draft.unlink()
    except OSError as error:
        if _is_held(error):
            raise BadFile(path, None, _HELD) from error
        raise BadFile(path, None, f"cannot be written ({error.strerror})") from error


def flush_folder(folder: Path) -> None:
    """So that the names in it outlast a power cut. Windows and some disks cannot do this."""
    with suppress(OSError):
        descriptor = os.open(folder, os.O_RDONLY)
        try:
            os.fsync(descriptor)
        finally:
            os.close(descriptor)


def when_free(action: Callable[[], T]) -> T:
    """Tries for ten seconds while another program, such as a virus scanner, holds the file.

    Any other `OSError` is raised at once, and this one after the last try.
    """
    for pause_s in _PAUSES_S:
        try:
            return action()
        except OSError as error:
            if not _is_held(error):
                raise
        time.sleep(pause_s)
    return action()


def _is_held(error: OSError) -> bool:
    code = getattr(error, "winerror", None)
    if code in {_SHARING_VIOLATION, _LOCK_VIOLATION} or error.errno == errno.EBUSY:
        return True
    # Python's `open` gives no Windows code, only EACCES.
    if code != _ACCESS_DENIED and (sys.platform, error.errno) != ("win32", errno.EACCES):
        return False
    # A folder and a read-only file are also denied, and waiting does not help.
    target = error.filename2 or error.filename
    if target and os.access(target, os.F_OK):
        return Path(target).is_file() and os.access(target, os.W_OK)
    return code == _ACCESS_DENIED
