"""Writes a file whole or not at all, and lets one program at a time change it."""

import errno
import os
import time
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager, suppress
from pathlib import Path

import msgspec

from torquepass.files.reading import LINE_LIMIT, SIZE_LIMIT
from torquepass.text.errors import BadFile, BadInput, StorageFault

_WAIT_S = 30
# Windows' codes for "access denied", "sharing violation" and "lock violation".
_HELD_OPEN = {5, 32, 33}
_PAUSES_S = (0.05, 0.15, 0.3)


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
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        try:
            yield draft
            with draft.open("r+b") as file:
                os.fsync(file.fileno())
            _move(draft, path)
        finally:
            with suppress(OSError):
                draft.unlink()
    except OSError as error:
        raise BadFile(path, None, f"cannot be written ({error.strerror})") from error


def flush_folder(folder: Path) -> None:
    """So that the names in it outlast a power cut. Windows and some disks cannot do this."""
    with suppress(OSError):
        descriptor = os.open(folder, os.O_RDONLY)
        try:
            os.fsync(descriptor)
        finally:
            os.close(descriptor)


def _move(draft: Path, path: Path) -> None:
    """Windows cannot replace a file that is open. A virus scanner lets go of it in a moment."""
    for pause_s in (0, *_PAUSES_S):
        time.sleep(pause_s)
        try:
            draft.replace(path)
        except OSError as error:
            busy = getattr(error, "winerror", None) in _HELD_OPEN or error.errno == errno.EBUSY
            # A folder and a read-only file are also "access denied".
            if not (busy and path.is_file() and os.access(path, os.W_OK)):
                raise
        else:
            return
    problem = "is open in another program; close the viewer or program that has it, and try again"
    raise BadFile(path, None, problem)
