import json
import os
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from uuid import uuid4

import pytest

from support.cli import printed_json, torquepass
from support.jobs import Play
from support.logs import SUPERVISOR, sign, sql
from torquepass.log.schema import TABLES
from torquepass.log.store import Log
from torquepass.machine.answers import Back, Yes
from torquepass.records import second_process, verify
from torquepass.records.copies import back_up
from torquepass.records.export import lines
from torquepass.records.filters import Filter, find_jobs
from torquepass.records.recall import recall_wrench
from torquepass.records.stats import final_pass_stats
from torquepass.records.verify import verify_log
from torquepass.signoff.trust import trust
from torquepass.text.errors import BadInput

LAST = 52


def verified(path):
    with Log(path, read_only=True) as log:
        return verify_log(log)


def test_a_job_whose_credits_changed_verifies(db, plan):
    play = Play(plan).until("tighten")
    play.step()
    play.answer(Back())
    assert play.pull(angle_deg=1) == "rehit"
    play.answer(Yes())
    play.until().save(db)
    before = db.read_bytes()
    assert printed_json("verify") == {
        "ok": True,
        "jobs": 1,
        "findings": [],
        "untrusted": [],
        "rivals": [],
    }
    assert db.read_bytes() == before
    assert list(db.parent.iterdir()) == [db]


@pytest.mark.parametrize(
    ("statements", "seqs", "problem"),
    [
        ("UPDATE events SET data = replace(data, '62.5', '63') WHERE seq = 12", [12], "edited"),
        ("UPDATE events SET time = '2020' WHERE seq IN (12, 30)", [12, 30], "edited"),
        ("UPDATE events SET data = CAST(x'ff' AS TEXT) WHERE seq = 12", [12], "cannot be read"),
        ("DELETE FROM events WHERE seq IN (1, 20)", [1, 20], "missing"),
        (f"DELETE FROM events WHERE seq = {LAST}", [LAST], "missing"),
        ("DELETE FROM events WHERE 1", [1], "missing"),
        ("DELETE FROM events WHERE 1; DELETE FROM jobs WHERE 1", [1], "missing"),
        (
            "UPDATE events SET seq = seq - 100 WHERE seq IN (12, 13);"
            "UPDATE events SET seq = -75 - seq WHERE seq < 0",
            [12, 13, 14],
            "moved",
        ),
        ("DELETE FROM jobs WHERE 1", [None], "`jobs` is missing"),
        ("UPDATE jobs SET signoff = 'approved' WHERE 1", [None], "on signoff"),
        ("UPDATE readings SET torque_nm = 63 WHERE seq = 12", [12], "on torque_nm"),
        ("DELETE FROM readings WHERE seq = 12", [12], "`readings` is missing"),
        ("UPDATE readings SET seq = 2 WHERE seq = 12", [2, 12], "no event accounts"),
    ],
)
def test_tampering_is_named_by_job_and_event(db, plan, statements, seqs, problem):
    victim = min(Play(plan).until().save(db).id for _ in range(2))
    for statement in statements.split(";"):
        sql(db, f"{statement} AND job = ?", victim)
    report = verified(db)
    assert [(found.job, found.seq) for found in report.problems] == [(victim, seq) for seq in seqs]
    assert problem in report.problems[0].problem


def test_the_command_goes_on_after_a_fault_and_exits_1(db, plan):
    ids = sorted(Play(plan).until().save(db).id for _ in range(2))
    sql(db, "DELETE FROM events WHERE seq = 12")
    assert f"job {ids[1]}, event 12: is missing" in torquepass("verify", status=1).stdout
    report = json.loads(torquepass("verify", "--json", status=1).stdout)
    assert not report["ok"]
    assert report["findings"] == [{"job": job, "seq": 12, "problem": "is missing"} for job in ids]


@pytest.mark.parametrize("value", ["x'00ff'", "CAST(x'c328' AS TEXT)", "NULL", "-1e999"])
def test_no_cell_can_change_unseen_or_crash_a_reader(db, plan, value):
    play = Play(plan).until().save(db)
    with Log(db) as log:
        log.sql.execute("PRAGMA synchronous = OFF")
        for table in TABLES[:3]:
            # With no constraints, as another program might leave it.
            log.sql.execute(f"ALTER TABLE {table} RENAME TO sound_{table}")
            log.sql.execute(f"CREATE TABLE {table} AS SELECT * FROM sound_{table}")
        for table in TABLES[:3]:
            for _, column, *_ in log.sql.execute(f"PRAGMA table_info({table})").fetchall():
                where = "1" if table == "jobs" else "seq = 25"
                change = f"SET {column} = {value} WHERE {where} AND {column} IS NOT {value}"
                if not log.sql.execute(f"UPDATE {table} {change}").rowcount:
                    continue
                assert play.id in {found.job for found in verify_log(log).problems}, column
                for read in (
                    lambda: list(lines(log, find_jobs(log, Filter(asset="cv", wrench="w")))),
                    lambda: recall_wrench(log, "W-100"),
                    lambda: final_pass_stats(log, "wrench"),
                ):
                    with suppress(BadInput):
                        read()
                log.sql.execute(f"DELETE FROM {table}")
                log.sql.execute(f"INSERT INTO {table} SELECT * FROM sound_{table}")


def test_an_index_that_hides_readings_from_a_recall_is_found(db, plan):
    Play(plan).until().save(db)
    [(page,)] = sql(db, "SELECT rootpage FROM sqlite_master WHERE name = 'readings_by_wrench'")
    content, start = db.read_bytes(), (page - 1) * 4096
    db.write_bytes(content[:start] + content[start:].replace(b"W-100", b"W-101", 1))
    [found] = verified(db).problems
    assert "readings_by_wrench" in found.problem


def test_an_untrusted_signature_is_reported_and_an_invalid_one_fails(db, plan):
    good = sign(Play(plan).until()).save(db)
    report = printed_json("verify")
    assert [(found["job"], found["seq"]) for found in report["untrusted"]] == [(good.id, LAST + 1)]
    trust(SUPERVISOR)
    forged = sign(Play(plan).until(), comment="Added later").save(db)
    report = verified(db)
    assert report.untrusted == []
    assert [(found.job, found.seq) for found in report.problems] == [(forged.id, LAST + 1)]


def test_verify_and_backup_see_one_moment_of_a_running_job(db, plan, tmp_path):
    play = Play(plan).until("tighten").save(db)
    stop = threading.Event()

    def work():
        with Log(db) as log:
            while not stop.wait(0.001):
                before = play.job.row
                play.pull(10)
                log.commit(play.changes[-1:], before)

    with ThreadPoolExecutor() as pool:
        job, sizes = pool.submit(work), set()
        try:
            while len(sizes) < 8 and not job.done():
                backup = tmp_path / f"{uuid4()}.db"
                with Log(db, read_only=True) as log:
                    back_up(log, backup)
                for report in (verified(db), verified(backup)):
                    assert report.problems == []
                    sizes.add(report.events)
        finally:
            stop.set()
        job.result()


@pytest.mark.parametrize("second_works", [True, False])
def test_two_processes_find_what_one_does(db, plan, monkeypatch, second_works):
    plays = sorted((sign(Play(plan).until()).save(db) for _ in range(4)), key=lambda play: play.id)
    sql(db, "DELETE FROM readings WHERE seq = 20 AND job = ?", plays[-1].id)
    alone = verified(db)
    assert (len(alone.problems), len(alone.untrusted)) == (1, 4)
    checked_here, check_job, start, started = [], verify.check_job, second_process._start, []

    def start_second():
        started.append(start())
        if not second_works:
            started[0].kill()
        return started[0]

    def check_slowly(log, job_id):
        started[0].wait(60)
        # Its output is closed when all of it has been read.
        while not started[0].stdout.closed:
            time.sleep(0.01)
        checked_here.append(job_id)
        return check_job(log, job_id)

    monkeypatch.setattr(os, "cpu_count", lambda: 2)
    monkeypatch.setattr(second_process, "JOBS_A_BATCH", 1)
    monkeypatch.setattr(second_process, "JOBS_FOR_TWO_PROCESSES", 1)
    monkeypatch.setattr(second_process, "_start", start_second)
    monkeypatch.setattr(verify, "check_job", check_slowly)
    assert verified(db) == alone
    assert (plays[-1].id in checked_here) != second_works
