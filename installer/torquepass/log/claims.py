"""Lets one program at a time add to a job."""

from contextlib import AbstractContextManager
from pathlib import Path

from torquepass.errors import BadInput
from torquepass.lock import take_lock


class JobInUse(BadInput):
    pass


def claim(log_path: Path, job_id: str) -> AbstractContextManager[object]:
    lock = Path(f"{log_path.resolve()}.locks", job_id.encode().hex()[:64])
    in_use = JobInUse(f"job {job_id[:8]} is in use by another torquepass; close that one first")
    return take_lock(lock, in_use)


def refuse_if_in_use(log_path: Path, job_id: str) -> None:
    """For many jobs at once, as each claim that is held is an open file.

    Another program may take the job a moment later. `Log.commit` then refuses its event.
    """
    with claim(log_path, job_id):
        pass
