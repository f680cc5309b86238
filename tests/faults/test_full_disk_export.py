"""An xlsx export that runs out of room says which disk is full, and leaves nothing behind."""

import gc
import os
import sys
import tempfile

import pytest

from support.cli import torquepass
from support.signoff import clean_job
from torquepass.log.store import Log
from torquepass.records.export import lines
from torquepass.records.workbook import write_xlsx

pytestmark = pytest.mark.posix


@pytest.fixture
def spool(tmp_path):
    (tmp_path / "spool").mkdir()
    return tmp_path / "spool"


def test_a_full_temporary_folder_is_named(catalog, db, tmp_path, spool):
    import resource

    room = 40_000
    clean_job(catalog).save(db)
    target = tmp_path / "out" / "a.xlsx"
    target.parent.mkdir()
    target.write_bytes(b"the last export")
    # In dev mode every Python says so if a file fails as it is thrown away.
    python = {"PYTHONDEVMODE": "1", "PYTHONWARNINGS": "ignore", "PYTHONDONTWRITEBYTECODE": "1"}
    told = torquepass(
        *("export", "--format", "xlsx", "-o", target),
        status=2,
        env=os.environ | python | {"TMPDIR": str(spool)},
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (room, room)),
    ).stderr.splitlines()
    assert f"temporary folder {spool}," in told[-1]
    assert all(line.startswith("torquepass: ") for line in told)
    assert [file.read_bytes() for file in target.parent.iterdir()] == [b"the last export"]
    assert not list(spool.iterdir())


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux has /dev/full")
def test_a_full_target_fails_once(catalog, db, spool, monkeypatch):
    job, ignored = clean_job(catalog).save(db), []
    monkeypatch.setattr(tempfile, "tempdir", str(spool))
    monkeypatch.setattr(sys, "unraisablehook", lambda failure: ignored.append(failure.exc_value))
    with (
        pytest.raises(OSError, match="No space left"),
        Log(db) as log,
        open("/dev/full", "wb", buffering=0) as file,  # noqa: PTH123
    ):
        write_xlsx(lines(log, [job.job.row]), file)
    gc.collect()
    assert ignored == []
    assert not list(spool.iterdir())
