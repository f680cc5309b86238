from contextlib import closing

import pytest
from msgspec.structs import replace

from support.cli import printed_json, torquepass
from support.jobs import Play, plan_for
from support.logs import SUPERVISOR as OLD_SIGNER
from support.logs import sign, sql
from support.signoff import (
    clean_job,
    decide,
    doubtful_job,
    faulty_job,
    make_key,
    needing_attention,
    tamper,
    two_histories,
)
from torquepass.audit import Context
from torquepass.log.store import Log
from torquepass.machine.answers import Abort
from torquepass.plan.tolerances import Tolerances, WrenchChecks
from torquepass.records import attention, audit_cache, lists
from torquepass.records.audit_cache import ClosedJobs, audited_jobs
from torquepass.records.filters import Filter, find_jobs
from torquepass.records.lists import filtered, of_asset, read_page, sweep, unsigned_records
from torquepass.signoff.corrections import correct_job
from torquepass.signoff.trust import trust, untrust
from torquepass.site.editions import Edition

STRICTER = "[tolerances]\nturn_deg = 1"


@pytest.fixture(autouse=True)
def key(home):
    return make_key("Supervisor B")


@pytest.fixture
def audits(monkeypatch):
    """The ids of the jobs that are read whole."""
    read, real = [], attention.read_record
    for module in (attention, lists):
        monkeypatch.setattr(module, "read_record", lambda *to: read.append(to[1]) or real(*to))
    return read


def day(number):
    return f"2026-03-{number:02}T08:00:00.000Z"


def break_event(db, play, seq):
    tamper(db, "UPDATE events SET time = '2001' WHERE job = ? AND seq = ?", play.id, seq)


def test_every_list_gives_the_same_jobs_and_says_why(catalog, db, key):
    def job(asset, make=clean_job, **details):
        return make(catalog, asset=asset, **details)

    trust(OLD_SIGNER)
    stranger, plan = make_key("Supervisor C"), plan_for(catalog)
    job("unsigned").save(db)
    aborted = Play(plan, "aborted")
    aborted.answer(Abort("Wrong ring"))
    aborted.save(db)
    Play(plan, "going well").until("check").save(db)
    for asset in ("unfinished", "unfinished and rejected"):
        high = Play(plan, asset).until("tighten")
        high.pull(90, 50)
        high.save(db)
    decide(db, high.id, key, "rejected")
    decide(db, two_histories(catalog, db, asset="two histories")[0].id, key, "rejected")
    for seq in (1, 9):
        break_event(db, sign(job(f"broken at {seq}")).save(db), seq)
    for decision in ("approved", "rejected"):
        decide(db, job(decision, doubtful_job).save(db).id, key, decision)
        decide(db, job(f"{decision} by a stranger").save(db).id, stranger, decision)
        sign(job(f"{decision} and altered"), decision, comment="Other").save(db)
    untrust(stranger.name)
    for rules in (1, 2):
        sign(job(f"fault under rules {rules}", faulty_job, rules=rules)).save(db)
    decide(db, job("fault accepted", faulty_job).save(db).id, key, accepts_faults=True)
    sign(job("doubt approved by an earlier release", doubtful_job)).save(db)
    expected = {
        "unsigned": "unsigned",
        "aborted": "unsigned",
        "unfinished": "unfinished",
        "two histories": "two_histories",
        "broken at 1": "broken",
        "broken at 9": "broken",
        "approved by a stranger": "untrusted",
        "rejected by a stranger": "untrusted",
        "approved and altered": "invalid_signature",
        "rejected and altered": "invalid_signature",
        "fault under rules 1": "fault",
        "fault under rules 2": "fault",
    }
    assert needing_attention(db) == needing_attention(db) == expected


def test_the_commands_say_why_and_choose_the_same_jobs(catalog, db, key):
    decide(db, clean_job(catalog).save(db).id, key)
    untrusted = sign(clean_job(catalog)).save(db)
    [line] = printed_json("jobs", "--attention")
    assert (line["job"], line["attention"]) == (untrusted.id, "untrusted")
    assert "key not trusted" in torquepass("jobs", "--attention").stdout
    assert [line["job"] for line in printed_json("audit", "--attention")] == [untrusted.id]


def test_a_closed_job_is_audited_again_only_if_something_can_open_it(
    catalog, db, home, key, audits
):
    def audited():
        audits.clear()
        with Log(db, read_only=True) as log:
            found = list(find_jobs(log, Filter(attention=True)))
        return len(audits), len(found)

    play = clean_job(catalog).save(db)
    assert audited() == (0, 1)
    decide(db, play.id, key)
    assert [audited(), audited()] == [(1, 0), (0, 0)]
    make_key("Supervisor C")
    assert audited() == (0, 0)
    (home / "settings.toml").write_text(STRICTER, "utf-8")
    assert [audited(), audited()] == [(1, 1), (1, 1)]
    (home / "settings.toml").unlink()
    untrust(key.name)
    assert audited() == (1, 1)
    trust(key)
    assert audited() == (0, 0)
    break_event(db, play, 9)
    assert audited() == (1, 1)


def test_only_a_site_that_a_job_could_have_run_under_changes_its_key(catalog, db):
    def key_with(*published):
        site = Edition(
            number=1,
            id="a" * 12,
            published="",
            supervisor="Supervisor A",
            tolerances=Tolerances(),
            wrench_checks=WrenchChecks(),
        )
        sites = [replace(site, id=letter * 12, published=day(n)) for letter, n in published]
        with Log(db) as log, closing(ClosedJobs(log, Context(editions=sites), ())) as closed:
            return closed.key(play.job.row)

    play = sign(clean_job(catalog, time=day(5), site=1, site_id="b" * 12)).save(db)
    assert key_with() == key_with(("a", 6))
    assert len({key_with(), key_with(("a", 4)), key_with(("a", 5)), key_with(("b", 6))}) == 4


def test_a_job_that_changed_while_it_was_audited_is_not_remembered(catalog, db, key):
    play = clean_job(catalog).save(db)
    row = decide(db, play.id, key)
    with Log(db, read_only=True) as log:
        with closing(ClosedJobs(log, Context(), ())) as closed:
            before = closed.key(row)
            correct_job(db, play.id, asset="CV-13", technician=None, by="Clerk", reason="Typo")
            closed.add(row, before)
        with closing(ClosedJobs(log, Context(), ())) as closed:
            assert not closed.holds(row, before)


def test_the_list_is_the_same_with_a_cache_that_cannot_be_used(catalog, db, home, key):
    decide(db, clean_job(catalog).save(db).id, key)
    sign(clean_job(catalog, asset="CV-13")).save(db)
    cache, expected = home / audit_cache.FILE_NAME, {"CV-13": "untrusted"}
    assert needing_attention(db) == expected
    sql(cache, "ALTER TABLE closed DROP COLUMN answer")
    assert needing_attention(db) == expected
    assert cache.exists()
    cache.write_bytes(b"rubbish" * 1000)
    assert list(sweep(db)).count(None) == 1
    assert not cache.exists()
    cache.mkdir()
    assert needing_attention(db) == expected


def test_a_check_that_is_cut_short_keeps_most_of_its_work(catalog, db, home, key, monkeypatch):
    monkeypatch.setattr(audit_cache, "_JOBS_A_WRITE", 2)
    for _ in range(3):
        decide(db, clean_job(catalog).save(db).id, key)
    kept = [len(sql(home / audit_cache.FILE_NAME, "SELECT job FROM closed")) for _ in sweep(db)]
    assert kept == [0, 2, 2]


def test_a_remembered_audit_is_the_audit(catalog, db, home, key, monkeypatch):
    def audited():
        with Log(db, read_only=True) as log:
            return list(audited_jobs(log, list(find_jobs(log, Filter()))))

    decide(db, doubtful_job(catalog).save(db).id, key)
    [fresh] = audited()
    assert (fresh.trusted, fresh.findings[0].code.name) == (True, "OVER_TORQUE")
    sql(home / audit_cache.FILE_NAME, "UPDATE audits SET answer = x'c1'")
    assert audited() == [fresh]
    monkeypatch.delattr(audit_cache, "job_findings")
    assert audited() == [fresh]


def test_the_first_page_audits_no_approved_job_and_no_job_twice(catalog, db, key, audits):
    waiting = [clean_job(catalog, time=day(n)).save(db).id for n in (3, 2, 1)]
    decide(db, clean_job(catalog).save(db).id, key)
    source, known = filtered(Filter(attention=True)), {}
    first = read_page(db, source, None, 2, known)
    assert audits == [job.row.job for job in first] == waiting[:2]
    rest = read_page(db, source, first[0].row, 5, known)
    assert ([job.row.job for job in rest], audits) == (waiting[1:], waiting)


def test_other_lists_hold_jobs_that_need_nobody(catalog, db, key):
    first, second = (clean_job(catalog, time=day(n)).save(db).id for n in (1, 2))
    clean_job(catalog, asset="CV-120", time=day(3)).save(db)
    decide(db, first, key)
    history = read_page(db, of_asset("cv-12"), None, 5, {})
    assert [(job.row.job, job.standing) for job in history] == [
        (first, "approved"),
        (second, "unsigned"),
    ]
    assert read_page(db, of_asset("cv-12"), history[0].row, 5, {}) == history[1:]
    assert read_page(db, filtered(Filter()), None, 5, {})[1:] == history[::-1]


def test_long_work_gives_a_turn_for_each_job(catalog, db, key, monkeypatch):
    every = filtered(Filter())
    assert [*sweep(db), *unsigned_records(db, every), *read_page(db, every, None, 5, {})] == []
    monkeypatch.setattr(lists, "_ROWS_A_STEP", 2)
    plays = [clean_job(catalog, time=day(n)).save(db) for n in (4, 3, 2)]
    training = sign(Play(plan_for(catalog), time=day(1), training=True)).save(db)
    decide(db, plays[0].id, key)
    break_event(db, plays[1], 1)
    assert list(sweep(db)) == list(sweep(db)) == [None, training.id]
    assert [one and one.row.job for one in unsigned_records(db, every)] == [None, None, plays[2].id]
    assert lists.read_job(db, plays[2].id).row == plays[2].job.row
