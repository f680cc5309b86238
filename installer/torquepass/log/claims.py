"""Lets one program at a time add to a job."""

from contextlib import AbstractContextManager, suppress
from pathlib import Path

from torquepass.files.paths import files_in
from torquepass.files.writing import take_lock
from torquepass.text.errors import BadInput

_LISTENER = " listener"


class JobInUse(BadInput):
    pass


def claim(log_path: Path, job_id: str) -> AbstractContextManager[object]:
    lock = _locks(log_path) / job_id.encode().hex()[:64]
    in_use = JobInUse(f"job {job_id[:8]} is in use by another torquepass; close that one first")
    return take_lock(lock, in_use)


def refuse_if_in_use(log_path: Path, job_id: str) -> None:
    """For many jobs at once, as each claim that is held is an open file.

    Another program may take the job a moment later. `Log.commit` then refuses its event.
    """
    with claim(log_path, job_id):
        pass


def claim_as_listener(log_path: Path, job_id: str) -> AbstractContextManager[object]:
    """For a program that still listens to the wrench of a job that has ended.

    Others may sign the job, but a restore sees that the log is open.
    """
    return claim(log_path, job_id[:16] + _LISTENER)


def wait_for_listeners(log_path: Path, wait_s: float) -> None:
    for lock in files_in(_locks(log_path), f"*{_LISTENER.encode().hex()}"):
        with suppress(BadInput), take_lock(lock, JobInUse(), wait_s):
            pass


def _locks(log_path: Path) -> Path:
    return Path(f"{log_path.resolve()}.locks")
