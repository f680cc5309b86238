"""Lets one program at a time change a file. A lock ends with its process, however that ends."""

from contextlib import AbstractContextManager
from pathlib import Path

from filelock import FileLock, Timeout

from torquepass.errors import BadFile, BadInput, StorageFault

_WAIT_S = 30


def take_lock(path: Path, in_use: BadInput, wait_s: float = 0) -> AbstractContextManager[object]:
    """Takes the lock at once, and holds it until the end of the `with` that it is given to."""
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
