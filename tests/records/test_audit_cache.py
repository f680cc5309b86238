"""A remembered audit must be the audit, whatever has changed since it was made."""

import lzma
import os
from pathlib import Path

import pytest

from support.jobs import Play, plan_for
from support.logs import sign, sql
from support.signoff import (
    clean_job,
    decide,
    doubtful_job,
    make_key,
    needing_attention,
    tamper,
    two_histories,
)
from support.wrenches import check, enrol
from torquepass.log.store import Log
from torquepass.records import audit_cache, job_cache, second_process
from torquepass.records.attention import reason_for
from torquepass.records.audit_cache import audited_jobs
from torquepass.records.filters import Filter, find_jobs
from torquepass.records.findings import context_of
from torquepass.records.lists import sweep
from torquepass.records.record import read_record
from torquepass.signoff.corrections import correct_job
from torquepass.signoff.signatures import trusted
from torquepass.signoff.trust import trust, untrust

CORPUS = Path(__file__).parents[1] / "corpus"


@pytest.fixture
def key(home):
    return make_key("Supervisor B")


@pytest.fixture
def replays(monkeypatch):
    """One entry for each job that this process replays for the cache."""
    made, real = [], audit_cache.replay
    monkeypatch.setattr(audit_cache, "replay", lambda events: made.append(1) or real(events))
    return made


def audited(db):
    with Log(db, read_only=True) as log, log.snapshot():
        found = audited_jobs(log, find_jobs(log, Filter(training=True)))
        return [(one.findings, one.trusted, reason_for(one)) for one in found]


def read_whole(db):
    with Log(db, read_only=True) as log:
        context, rows = context_of(log), list(find_jobs(log, Filter(training=True)))
        records = [read_record(log, row.job, context) for row in rows]
        return [(one.findings, trusted(log, one.row), reason_for(one)) for one in records]


def test_no_change_outside_a_job_replays_it_and_each_change_counts(catalog, db, home, key, replays):
    decide(db, clean_job(catalog, time="2026-03-01T08:00:00.000Z").save(db).id, key)
    settings, reasons = home / "settings.toml", []
    for change in (
        lambda: None,
        lambda: settings.write_text("[tolerances]\nturn_deg = 1", "utf-8"),
        settings.unlink,
        lambda: untrust(key.name),
        lambda: trust(key),
        lambda: enrol(new=True),
        lambda: check(100),
        lambda: check(140),
    ):
        change()
        assert audited(db) == read_whole(db)
        reasons += needing_attention(db).values() or [None]
    assert reasons == [None, "new_doubt", None, "untrusted", None, None, None, None]
    assert len(replays) == 1


def test_a_wrench_that_fails_later_doubts_a_remembered_job(catalog, db, key, replays):
    decide(db, clean_job(catalog, time="2026-03-01T08:00:00.000Z").save(db).id, key)
    assert needing_attention(db) == {}
    enrol(new=True)
    check(140)
    assert list(needing_attention(db).values()) == ["new_doubt"]
    assert len(replays) == 1


@pytest.mark.parametrize(
    "damage",
    [
        "UPDATE events SET time = '2001' WHERE seq = 9",
        "UPDATE events SET data = CAST(data AS BLOB) WHERE seq = 9",
        "DELETE FROM events WHERE kind = 'signoff'",
        "DELETE FROM events WHERE seq = 1",
    ],
)
def test_damage_to_a_remembered_job_is_found(catalog, db, key, damage):
    decide(db, clean_job(catalog).save(db).id, key)
    assert needing_attention(db) == {}
    tamper(db, damage)
    for _ in range(2):
        assert list(needing_attention(db).values()) == ["broken"]


def test_a_job_that_has_grown_or_gained_a_history_is_audited_again(catalog, db, key):
    play = doubtful_job(catalog).save(db)
    first = audited(db)
    decide(db, play.id, key)
    assert first != audited(db) == read_whole(db)
    correct_job(db, play.id, asset="CV-13", technician=None, by="Clerk", reason="Typo")
    two_histories(catalog, db, asset="CV-14")
    assert audited(db) == audited(db) == read_whole(db)


def test_careless_jobs_of_an_old_release_read_the_same_from_the_cache(db, home, replays):
    db.write_bytes(lzma.decompress((CORPUS / "log-2.0.db.xz").read_bytes()))
    first = audited(db)
    replays.clear()
    assert audited(db) == first == read_whole(db)
    assert len(replays) == len(sql(db, "SELECT DISTINCT job FROM rivals")) < 10


@pytest.mark.parametrize("second_works", [True, False])
def test_a_second_process_gives_the_same_answers(
    catalog, db, home, monkeypatch, replays, second_works
):
    for asset in "ABC":
        sign(doubtful_job(catalog, asset=asset)).save(db)
    oldest = clean_job(catalog, time="2001-01-01T08:00:00.000Z").save(db)
    tamper(db, "UPDATE events SET time = '2001' WHERE job = ?", oldest.id)
    start, started = second_process._start, []

    def start_second():
        started.append(start())
        if not second_works:
            started[0].kill()
        return started[0]

    monkeypatch.setattr(os, "cpu_count", lambda: 2)
    monkeypatch.setattr(second_process, "JOBS_A_BATCH", 1)
    monkeypatch.setattr(second_process, "JOBS_FOR_TWO_PROCESSES", 2)
    monkeypatch.setattr(second_process, "_start", start_second)
    first = audited(db)
    # The first and the fourth are this process's. The damaged one is never remembered.
    assert len(replays) == (2 if second_works else 4)
    replays.clear()
    assert audited(db) == first
    assert (len(started), len(replays)) == (1, 1)
    (home / job_cache.FILE_NAME).unlink()
    monkeypatch.setattr(os, "cpu_count", lambda: 1)
    monkeypatch.setattr(second_process, "_start", start)
    assert audited(db) == first


@pytest.mark.parametrize("can_be_made", [True, False])
def test_audits_are_remembered_with_no_home_folder(
    catalog, tmp_path, monkeypatch, replays, can_be_made
):
    db = tmp_path / "crew.db"
    Play(plan_for(catalog)).until().save(db)
    if not can_be_made:
        (tmp_path / "nowhere").write_bytes(b"")
    monkeypatch.setenv("TORQUEPASS_HOME", str(tmp_path / "nowhere" / "home"))
    assert audited(db) == audited(db)
    assert len(replays) == 1


def test_the_list_is_the_same_with_a_cache_that_cannot_be_used(catalog, db, home, key):
    decide(db, clean_job(catalog).save(db).id, key)
    sign(clean_job(catalog, asset="CV-13")).save(db)
    cache, expected = home / job_cache.FILE_NAME, {"CV-13": "untrusted"}
    assert needing_attention(db) == expected
    sql(cache, "ALTER TABLE accounts DROP COLUMN answer")
    assert needing_attention(db) == expected
    assert cache.exists()
    cache.write_bytes(b"rubbish" * 1000)
    assert list(sweep(db)).count(None) == 1
    assert not cache.exists()
    cache.mkdir()
    assert needing_attention(db) == expected


def test_a_check_that_is_cut_short_keeps_most_of_its_work(catalog, db, home, key, monkeypatch):
    monkeypatch.setattr(job_cache, "_JOBS_A_WRITE", 2)
    for _ in range(3):
        decide(db, clean_job(catalog).save(db).id, key)
    cache = home / job_cache.FILE_NAME
    kept = [cache.exists() and len(sql(cache, "SELECT name FROM accounts")) for _ in sweep(db)]
    assert kept == [0, 2, 2]
