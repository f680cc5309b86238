"""Lets one program at a time add to a job."""

from pathlib import Path

from filelock import FileLock, Timeout

from torquepass.errors import BadInput, StorageFault


class JobInUse(BadInput):
    pass


class Claim:
    """Held by the operating system, so it ends with the process however that ends."""

    def __init__(self, log_path: Path, job_id: str) -> None:
        real = log_path.resolve()
        folder = real.with_name(f"{real.name}.locks")
        self._lock = FileLock(folder / job_id.encode().hex()[:64], thread_local=False)
        try:
            folder.mkdir(exist_ok=True)
            self._lock.acquire(blocking=False)
        except Timeout as error:
            raise JobInUse(
                f"job {job_id[:8]} is in use by another torquepass; close that one first"
            ) from error
        except OSError as error:
            raise StorageFault(f"{folder} cannot be written: {error.strerror}") from error

    def __enter__(self) -> None:
        pass

    def __exit__(self, *exception: object) -> None:
        self.release()

    def release(self) -> None:
        self._lock.release()
