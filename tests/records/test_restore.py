"""`restore`, and the copies of a log that people make by hand."""

import random
import shutil
from pathlib import PurePosixPath, PureWindowsPath

import pytest

from support.bench import Bench, run_flags
from support.cli import printed_json, refusal, torquepass
from support.jobs import Play, plan_for
from support.logs import contents, sql
from support.screens import drive
from torquepass.log import location
from torquepass.log.store import Log
from torquepass.log.uri import sqlite_uri
from torquepass.records.restore import restore_log
from torquepass.text.errors import BadInput
from torquepass.tui.home import HomeScreen

MANUAL_JOB = (*run_flags(), "--protocol", "manual", "--min-gap", "0")


@pytest.fixture
def backup(catalog, db, tmp_path):
    """It holds the one job that the log holds."""
    Play(plan_for(catalog), asset="OLD-1").until().save(db)
    torquepass("backup", tmp_path / "backup.db")
    return tmp_path / "backup.db"


def assets():
    return sorted(job["asset"] for job in printed_json("jobs"))


def test_after_a_kill_the_backup_is_whole_and_the_newer_job_can_be_got_back(db, backup):
    with Bench(*MANUAL_JOB) as bench:
        job = bench.until(None, kind="tighten")["job"]
    assert db.with_name("log.db-wal").stat().st_size
    said = torquepass("restore", backup).stdout
    assert f"job {job} (CV-12, " in said
    assert "OLD-1" not in said
    assert contents(db) == contents(backup)
    [aside] = db.parent.glob("log-before-restore-*-1.db")
    assert len(printed_json("jobs", "--db", aside)) == 2
    torquepass("merge", said.split('merge "')[1].split('"')[0])
    assert assets() == ["CV-12", "OLD-1"]
    torquepass("verify")


def test_a_job_that_the_backup_has_in_part_is_named(catalog, db, tmp_path):
    play = Play(plan_for(catalog)).until("tighten").save(db)
    torquepass("backup", tmp_path / "early.db")
    early = len(play.changes)
    play.until().save(db)
    said = torquepass("restore", tmp_path / "early.db").stdout
    assert f"the backup has {early} of its {len(play.changes)} events" in said


@pytest.mark.parametrize("seed", range(20))
def test_any_damaged_log_is_replaced_and_kept(catalog, db, tmp_path, seed):
    Play(plan_for(catalog)).until().save(db)
    backup = shutil.copy(db, tmp_path / "backup.db")
    Play(plan_for(catalog)).until().save(db)
    chance, content = random.Random(seed), bytearray(db.read_bytes())
    start = chance.randrange(len(content)) if seed > 3 else (0, 0, 100, 4096)[seed]
    content[start : start + 3000] = chance.randbytes(3000)
    db.write_bytes(content[: start + 50] if seed % 5 == 0 else content)
    damaged = db.read_bytes()
    restored = restore_log(db, backup)
    assert contents(db) == contents(backup)
    assert restored.aside.read_bytes() == damaged
    assert restored.shortfall.jobs or not restored.shortfall.complete


def test_a_new_laptop_has_no_log_to_keep(backup, tmp_path):
    said = torquepass("restore", backup, "--db", tmp_path / "new" / "log.db").stdout
    assert said.splitlines() == [f"Restored {tmp_path / 'new' / 'log.db'} from {backup}: 1 job."]


def test_a_bad_backup_changes_nothing(db, backup, tmp_path):
    before = db.read_bytes()
    (tmp_path / "notes.db").write_text("notes" * 100, encoding="utf-8")
    (tmp_path / "cut.db").write_bytes(backup.read_bytes()[:20_000])
    sql(backup, "UPDATE events SET time = '2001' WHERE seq = 9")
    assert "not a torquepass log" in refusal("restore", tmp_path / "notes.db")
    for bad in (tmp_path / "cut.db", backup):
        assert "try an older backup" in refusal("restore", bad)
    assert "the log itself" in refusal("restore", db)
    assert db.read_bytes() == before
    assert not list(db.parent.glob("*restor*"))


def test_a_log_in_use_is_not_replaced(db, backup):
    with Bench(*MANUAL_JOB) as bench:
        bench.next_prompt()
        assert "in use" in refusal("restore", backup)
        assert bench.until(None)["status"] == "completed"
        bench.exit_status()
    with Log(db, read_only=True):
        assert "open in another program" in refusal("restore", backup)
    assert assets() == ["CV-12", "OLD-1"]
    assert not list(db.parent.glob("*restor*"))


def test_only_damage_gets_the_advice_to_restore(db, backup):
    with Log(db) as log, pytest.raises(BadInput, match="cannot be used") as caught:
        list(log.rows("SELECT no_such_column FROM jobs"))
    assert "restore" not in str(caught.value)
    db.write_bytes(db.read_bytes()[:20_000])
    assert "`torquepass restore BACKUP`" in refusal("jobs")


def test_a_copy_of_the_log_alone_in_mid_job_is_known(db, backup, tmp_path):
    alone, office = tmp_path / "alone.db", ("--db", tmp_path / "office.db")
    with Bench(*MANUAL_JOB) as bench:
        bench.until(None, kind="tighten")
        shutil.copy(db, alone)
        assert torquepass("verify").stderr == ""
        torquepass("backup", tmp_path / "proper.db")
    for command in (("verify", "--db", alone), ("merge", alone, *office), ("jobs", "--db", alone)):
        [warning] = torquepass(*command).stderr.splitlines()
        assert "copied in mid-job" in warning
    assert torquepass("merge", tmp_path / "proper.db", *office).stderr == ""
    with Bench("resume", bench.prompt["job"], *MANUAL_JOB[-4:]) as bench:
        bench.until(None)
        bench.exit_status()
    assert torquepass("verify", "--db", shutil.copy(db, tmp_path / "whole.db")).stderr == ""


def test_a_hand_made_copy_with_no_mark_is_doubted_if_a_job_is_unfinished(catalog, tmp_path):
    Play(plan_for(catalog)).until("tighten").save(tmp_path / "copy.db")
    assert "If it was copied by hand" in torquepass("merge", tmp_path / "copy.db").stderr


@pytest.mark.parametrize("folder", ["OneDrive - Mill", "Dropbox", "My Drive"])
def test_a_synced_folder_is_wrong_for_a_log_and_right_for_a_backup(backup, tmp_path, folder):
    log = tmp_path / folder / "qa" / "log.db"
    assert "synced folder" in torquepass("merge", backup, "--db", log).stderr
    assert torquepass("verify", "--db", shutil.copy(backup, log.parent)).stderr == ""

    async def warnings(pilot):
        return [note.message for note in pilot.app._notifications]

    assert "synced folder" in drive(log, HomeScreen, warnings)[0]


@pytest.mark.posix
def test_a_mounted_share_is_known(tmp_path, monkeypatch):
    mounts = f"/dev/sda / ext4 rw 0 0\n//office/qa {tmp_path}/q\\040a cifs rw 0 0\n"
    (tmp_path / "mounts").write_text(mounts, encoding="utf-8")
    monkeypatch.setattr(location, "_MOUNTS", tmp_path / "mounts")
    assert "network share" in location.log_warnings(tmp_path / "q a" / "log.db")[0]
    assert location.log_warnings(tmp_path / "log.db") == []


@pytest.mark.parametrize(
    ("path", "uri"),
    [
        (PureWindowsPath(r"\\office\qa\crew 1.db"), "file:////office/qa/crew%201.db"),
        (PureWindowsPath(r"\\?\UNC\office\qa\a.db"), "file:////office/qa/a.db"),
        (PureWindowsPath(r"\\?\C:\qa\a.db"), "file:///C:/qa/a.db"),
        (PureWindowsPath(r"C:\50% #1\a.db"), "file:///C:/50%25%20%231/a.db"),
        (PurePosixPath("/qa/a?.db"), "file:///qa/a%3F.db"),
    ],
)
def test_no_uri_names_a_host(path, uri):
    assert sqlite_uri(path) == uri
