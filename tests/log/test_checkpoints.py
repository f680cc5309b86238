"""On a SQLite with the WAL-reset bug, no commit may meet a checkpoint."""

import shutil
import sqlite3
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing

import pytest

from support.cli import torquepass
from support.jobs import Play, plan_for
from support.logs import sql
from torquepass.log import checkpoints
from torquepass.log.checkpoints import WAL_LIMIT, has_wal_reset_bug
from torquepass.log.lone_copy import mark_in_use
from torquepass.log.store import Log
from torquepass.machine.answers import Note
from torquepass.runner import Runner
from torquepass.wrenches.flags import WrenchFlags

ROW_BYTES = 300_000


@pytest.fixture
def log(db, monkeypatch):
    """It is treated as affected on any SQLite."""
    monkeypatch.setattr(checkpoints, "AFFECTED", True)
    with Log(db, create=True) as log:
        log.sql.execute("CREATE TABLE filler (data)")
        yield log


def fill(log, rows):
    for _ in range(rows):
        with log.writing():
            log.sql.execute("INSERT INTO filler VALUES (zeroblob(?))", (ROW_BYTES,))


def wal_bytes(db):
    return db.with_name("log.db-wal").stat().st_size


def watch_checkpoints(log):
    """For each checkpoint, whether another program could have written just as it began."""
    could_write = []

    def try_to_write(statement):
        if "wal_checkpoint" in statement:
            with closing(sqlite3.connect(log.path, timeout=0)) as other:
                try:
                    other.execute("BEGIN IMMEDIATE")
                except sqlite3.OperationalError:
                    could_write.append(False)
                else:
                    could_write.append(True)

    log.sql.set_trace_callback(try_to_write)
    return could_write


def test_the_versions_that_have_the_bug():
    affected = [(3, 40, 1), (3, 44, 5), (3, 45, 1), (3, 49, 9), (3, 50, 6), (3, 51, 0), (3, 51, 2)]
    fixed = [(3, 44, 6), (3, 50, 7), (3, 51, 3), (3, 53, 0)]
    assert list(filter(has_wal_reset_bug, affected + fixed)) == affected


def test_writers_are_kept_out_of_every_checkpoint_and_the_wal_file_stays_small(log, db):
    could_write = watch_checkpoints(log)
    mark_in_use(log.sql, db, wait_s=1)
    assert could_write == [False]
    fill(log, 50)
    assert could_write == [False] * 4
    assert wal_bytes(db) <= WAL_LIMIT + 2 * ROW_BYTES


def test_no_checkpoint_runs_by_itself_or_beside_a_writer(log, db, tmp_path):
    def rows_in_the_main_file():
        return sql(shutil.copy(db, tmp_path / "copy.db"), "SELECT count(*) FROM filler")[0][0]

    checkpoints.checkpoint(log.sql, db, wait_s=1)
    log.sql.execute("INSERT INTO filler VALUES (zeroblob(?))", (2 * WAL_LIMIT,))
    with Log(db) as other, other.writing():
        log.checkpoint_if_due()
        assert rows_in_the_main_file() == 0
    assert rows_in_the_main_file() == 1


def test_a_long_reader_only_puts_the_checkpoint_off(log, db):
    with Log(db, read_only=True) as reader, reader.snapshot():
        list(reader.rows("SELECT * FROM filler"))
        fill(log, 30)
        assert wal_bytes(db) > 2 * WAL_LIMIT
    fill(log, 2)
    assert wal_bytes(db) <= WAL_LIMIT


def test_several_writers_lose_nothing(log, db):
    def write(rows):
        with Log(db) as own:
            fill(own, rows)

    with ThreadPoolExecutor(3) as pool:
        list(pool.map(write, [30] * 3))
    assert list(log.rows("SELECT count(*) FROM filler")) == [(90,)]
    assert list(log.rows("PRAGMA integrity_check")) == [("ok",)]


def test_a_running_job_keeps_the_wal_file_small(log, db, catalog, monkeypatch):
    monkeypatch.setattr(checkpoints, "WAL_LIMIT", limit := 200_000)
    started = Play(plan_for(catalog)).changes[0].event
    with Runner.start(db, started, WrenchFlags(protocol="manual").setup(scripted=True)) as runner:
        for number in range(300):
            runner.answer(Note(f"Note {number}"))
        assert wal_bytes(db) < 2 * limit


def test_a_user_can_see_which_sqlite_is_in_use():
    told = torquepass("--versions").stdout
    assert f"SQLite {sqlite3.sqlite_version}\n" in told
    assert ("may have" in told) is has_wal_reset_bug(sqlite3.sqlite_version_info)
