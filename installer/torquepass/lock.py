"""Lets one program at a time read, change and write back a file in the home folder."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from filelock import FileLock, Timeout

from torquepass.errors import BadFile

_WAIT_S = 30


@contextmanager
def locked(path: Path) -> Iterator[None]:
    lock = FileLock(path.with_name(f".{path.name}.lock"))
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        lock.acquire(timeout=_WAIT_S)
    except Timeout as error:
        raise BadFile(path, None, "is being changed by another torquepass; try again") from error
    except OSError as error:
        raise BadFile(path, None, f"cannot be written ({error.strerror})") from error
    try:
        yield
    finally:
        lock.release()
