import pytest

from support.cli import printed_json, torquepass
from support.jobs import Play, plan_for
from support.logs import SUPERVISOR as OLD_SIGNER
from support.logs import sign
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
from torquepass.machine.answers import Abort
from torquepass.records import lists
from torquepass.records.filters import Filter
from torquepass.records.lists import filtered, of_asset, read_page, sweep, unsigned_records
from torquepass.signoff.trust import trust, untrust

STRICTER = "[tolerances]\nturn_deg = 1"


@pytest.fixture(autouse=True)
def key(home):
    return make_key("Supervisor B")


@pytest.fixture
def audits(monkeypatch):
    """The ids of the jobs that are read whole."""
    read, real = [], lists.read_record
    monkeypatch.setattr(lists, "read_record", lambda *to: read.append(to[1]) or real(*to))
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
