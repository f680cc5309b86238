"""Another program holds a new file for some seconds."""

import errno
import sys
import time
from pathlib import Path

import pytest

from support.signoff import clean_job, make_key
from torquepass.files.reading import read_json
from torquepass.files.writing import when_free, write_json
from torquepass.log.store import Log
from torquepass.records.copies import back_up
from torquepass.signoff.keys import own_keys
from torquepass.text.errors import BadFile


@pytest.fixture
def pauses(monkeypatch):
    taken = []
    monkeypatch.setattr(time, "sleep", taken.append)
    return taken


def refusal(code, path):
    error = OSError(errno.EBUSY if code == "EBUSY" else errno.EACCES, "Held", str(path))
    if isinstance(code, int):
        error.winerror = code
    return error


@pytest.fixture
def hold(monkeypatch, pauses):
    def hold(method, code, seconds):
        real, end = getattr(Path, method), sum(pauses) + seconds

        def held(path, *arguments, **options):
            if path.exists() and sum(pauses) < end:
                raise refusal(code, path)
            return real(path, *arguments, **options)

        monkeypatch.setattr(Path, method, held)

    return hold


@pytest.mark.parametrize("method", ["open", "replace"])
@pytest.mark.parametrize("code", [5, 32, 33, "EBUSY"])
def test_a_new_file_is_written_once_it_is_free(hold, home, method, code):
    hold(method, code, 8)
    write_json(home / "new.json", [1])
    assert [path.name for path in home.iterdir()] == ["new.json"]
    hold("open", code, 8)
    assert read_json(home / "new.json", list[int]) == [1]


def test_a_backup_and_a_key_wait_too(hold, catalog, db, tmp_path):
    job = clean_job(catalog).save(db)
    hold("replace", 32, 8)
    with Log(db, read_only=True) as log:
        back_up(log, tmp_path / "stick.db")
    with Log(tmp_path / "stick.db", read_only=True) as copy:
        assert copy.job_row(job.id)
    hold("open", 32, 8)
    assert [make_key()] == own_keys()


def test_after_ten_seconds_it_gives_up_and_leaves_nothing(hold, pauses, home):
    hold("replace", 32, 60)
    with pytest.raises(BadFile, match="is open in another program"):
        write_json(home / "new.json", [1])
    assert sum(pauses) == pytest.approx(10)
    assert not list(home.iterdir())


@pytest.mark.parametrize(
    ("platform", "code", "name", "waits"),
    [
        ("win32", None, "file", True),
        ("win32", None, "missing", False),
        ("win32", 5, "missing", True),
        ("win32", 5, "folder", False),
        ("linux", None, "file", False),
    ],
)
def test_a_denial_is_waited_for_only_if_it_can_end(
    pauses, home, monkeypatch, platform, code, name, waits
):
    def denied():
        raise refusal(code, home / name)

    (home / "file").touch()
    (home / "folder").mkdir()
    with monkeypatch.context() as patch:
        patch.setattr(sys, "platform", platform)
        with pytest.raises(PermissionError):
            when_free(denied)
    assert bool(pauses) == waits
