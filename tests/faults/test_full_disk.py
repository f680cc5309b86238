"""A log on a full disk can still be read and copied, with all that a crash left beside it."""

import json
import shutil
from contextlib import contextmanager
from pathlib import Path

import pytest

from support.cli import torquepass
from support.signoff import clean_job
from torquepass.log.store import Log
from torquepass.records.copies import back_up

resource = pytest.importorskip("resource")


def leave_no_room():
    """The kernel then refuses every write to a file, as it does on a full disk."""
    _, most = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (0, most))


@contextmanager
def no_room():
    before = resource.getrlimit(resource.RLIMIT_FSIZE)
    leave_no_room()
    try:
        yield
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, before)


@pytest.fixture(params=["closed", "closed, no -shm", "crashed", "crashed, no -shm"])
def jobs(request, catalog, db, tmp_path):
    """After a crash, the second job is only in the -wal file."""
    live = tmp_path / "live.db"
    first = clean_job(catalog).save(live)
    with Log(live):
        second = clean_job(catalog).save(live)
        if "crashed" in request.param:
            shutil.copy(live, db)
            shutil.copy(f"{live}-wal", f"{db}-wal")
    if "closed" in request.param:
        shutil.copy(live, db)
    if "no -shm" in request.param:
        # The link leads nowhere, so not even an empty file can be made.
        Path(f"{db}-shm").symlink_to(tmp_path / "gone/shm")
    return {first.id, second.id}


def test_jobs_are_listed_verified_and_audited(jobs):
    def printed(*command):
        return torquepass(*command, preexec_fn=leave_no_room).stdout

    assert {row["job"] for row in json.loads(printed("jobs", "--json"))} == jobs
    assert "2 jobs" in printed("verify")
    assert "0 of 2 jobs" in printed("audit")


def test_a_backup_to_another_disk_has_every_job(jobs, db, tmp_path):
    # The limit is the whole process's, so it is lifted for the other disk.
    with no_room():
        log = Log(db, read_only=True)
    with log:
        back_up(log, tmp_path / "stick.db")
    with Log(tmp_path / "stick.db", read_only=True) as copy:
        assert {job for job in jobs if copy.job(job).row.status == "completed"} == jobs
