import json
from datetime import UTC, datetime

import pytest
from cryptography.hazmat.primitives.asymmetric.ed25519 import Ed25519PublicKey

from support.cli import torquepass
from support.logs import SUPERVISOR as OLD_SIGNER
from support.logs import sign
from support.signoff import (
    PASSPHRASE,
    clean_job,
    decide,
    doubtful_job,
    make_key,
    needing_attention,
    record_of,
    sign_record,
    two_histories,
)
from support.work import RING, import_lines, states
from support.wrenches import Clock, check, enrol
from torquepass.log.store import Log
from torquepass.records import attention
from torquepass.records.filters import Filter
from torquepass.records.lists import filtered, read_page
from torquepass.report.dossier.writing import write_dossier
from torquepass.report.particulars import finding_words
from torquepass.report.stamps import stamps
from torquepass.signoff.trust import trust, untrust

BACK = {"CV-12": "new_doubt"}


@pytest.fixture
def clock(monkeypatch):
    return Clock(monkeypatch)


@pytest.fixture(autouse=True)
def key(home, clock):
    trust(OLD_SIGNER)
    enrol(new=True)
    return make_key("Supervisor B")


def codes(findings):
    return [finding.code.name for finding in findings]


def test_each_failure_brings_a_job_back_until_a_person_deals_with_it(catalog, db, key):
    job = doubtful_job(catalog).save(db).id
    decide(db, job, key)
    for decision in ("approved", "rejected"):
        assert needing_attention(db) == {}
        check(120)
        assert needing_attention(db) == BACK
        record = record_of(db, job)
        assert codes(record.open_findings) == codes(record.new_doubts) == ["UNFIT_WRENCH"]
        assert list(stamps(record)) == ["NEW DOUBT"]
        marked = [one for one in record.findings if "NEW" in finding_words(record, one)]
        assert marked == record.new_doubts
        decide(db, job, key, decision)
    assert (needing_attention(db), list(stamps(record_of(db, job)))) == ({}, ["REJECTED"])
    assert record_of(db, job).signature.signed.doubts_signature == ""


def test_a_doubt_that_comes_between_showing_and_signing_stays_open(catalog, db, key):
    shown = record_of(db, clean_job(catalog).save(db).id)
    check(120)
    sign_record(db, shown, key)
    assert needing_attention(db) == BACK


def test_a_new_doubt_is_stamped_where_the_key_is_not_trusted_too(catalog, db, key):
    job = decide(db, doubtful_job(catalog).save(db).id, key).job
    untrust(key.name)
    assert list(stamps(record_of(db, job))) == ["UNTRUSTED"]
    assert codes(record_of(db, job).open_findings) == ["OVER_TORQUE"]
    check(120)
    assert list(stamps(record_of(db, job))) == ["NEW DOUBT", "UNTRUSTED"]


def test_an_approval_of_release_2_covers_no_later_failure(catalog, db):
    play = doubtful_job(catalog).save(db)
    check(120)
    enrol(due="2020-01-01")
    sign(play).save(db)
    assert {one.cause[:4] for one in record_of(db, play.id).findings} == {"", "2026", "over"}
    assert needing_attention(db) == {}
    check(130)
    [new] = record_of(db, play.id).open_findings
    assert "130 N·m" in new.text
    assert needing_attention(db) == BACK


def test_an_approval_of_release_2_gains_nothing_by_a_clock_that_was_ahead(catalog, db):
    play = clean_job(catalog)
    play.time = "2027-03-02T12:00:00.000Z"
    sign(play).save(db)
    check(120)
    assert sorted(codes(record_of(db, play.id).new_doubts)) == ["IMPOSSIBLE_TIME", "UNFIT_WRENCH"]


def test_an_approval_of_release_2_covers_no_failure_whose_clock_was_behind(catalog, db, clock):
    sign(clean_job(catalog)).save(db)
    clock.set_off(days=-1)
    check(120)
    clock.set_off()
    assert needing_attention(db) == BACK


def test_an_approval_in_the_future_is_noticed_though_the_cache_has_it(catalog, db, key, clock):
    job = clean_job(catalog).save(db).id
    clock.set_off(days=1)
    decide(db, job, key)
    assert needing_attention(db) == {}
    clock.set_off()
    assert needing_attention(db) == BACK


@pytest.mark.parametrize("altered", [{"decision": "rejected"}, {"comment": "Other"}])
def test_only_a_valid_approval_covers_a_doubt(catalog, db, altered):
    record = record_of(db, sign(doubtful_job(catalog), **altered).save(db).id)
    assert not record.signature.covers(record.findings[0])
    assert record.new_doubts == []


def test_no_approval_covers_two_histories(catalog, db, key):
    finished, _ = two_histories(catalog, db)
    decide(db, finished.id, key)
    record = record_of(db, finished.id)
    assert (record.signature.signed.doubts, record.new_doubts) == ((), [])
    assert codes(record.open_findings) == ["TWO_HISTORIES"]
    old = record_of(db, sign(clean_job(catalog)).save(db).id).signature
    assert not old.covers(record.open_findings[0])


def test_the_second_signature_follows_the_documented_recipe(catalog, db, key):
    play = doubtful_job(catalog).save(db)
    check(120)
    own, failure = sorted(record_of(db, play.id).open_findings, key=lambda one: one.cause)
    decide(db, play.id, key)
    data = json.loads(record_of(db, play.id).history[-1].stored.data)
    doubts = f"over_torque@{own.seq},unfit_wrench@{failure.cause}"
    message = f"torquepass doubts 1\n{data['signature']}\n{doubts}"
    public = Ed25519PublicKey.from_public_bytes(bytes.fromhex(data["public_key"]))
    public.verify(bytes.fromhex(data["doubts_signature"]), message.encode())
    assert data["doubts"] == doubts.split(",")


def test_the_same_command_closes_a_new_doubt_and_then_signs_no_more(catalog, db, key, clock):
    clock.true = datetime.now(UTC)
    job = clean_job(catalog).save(db).id
    approve = ("approve", job, "--supervisor", key.name)
    torquepass(*approve, input=PASSPHRASE)
    check(120)
    again = torquepass(*approve, input=PASSPHRASE).stdout
    assert ("NEW DOUBT" in again, "already" in again) == (True, False)
    assert "already" in torquepass(*approve, input=PASSPHRASE).stdout
    assert needing_attention(db) == {}


def test_the_dossier_and_the_work_list_count_it_as_not_approved(catalog, db, home, key):
    def counted():
        with Log(db, read_only=True) as log:
            survey = write_dossier(log, Filter(), home / "all.html", "a4")
        return survey.parts[0].joint.state, survey.lines[0].state, states(db)[0][-1]

    import_lines(db, catalog, "asset,device", f"CV-12,{RING}")
    decide(db, clean_job(catalog).save(db).id, key)
    assert counted() == ("accepted", "approved", "approved")
    check(120)
    assert counted() == ("in doubt", "not approved, NEW DOUBT", "done")


def test_a_page_notices_a_new_fact_and_leaves_most_of_a_recall_to_the_sweep(
    catalog, db, key, monkeypatch
):
    monkeypatch.setattr(attention, "_SUSPECTS_A_PAGE", 1)
    old, new = (decide(db, clean_job(catalog, asset=tag).save(db).id, key) for tag in "AB")
    known = {}
    assert [job.reason for job in read_page(db, filtered(Filter()), None, 5, known)] == [None] * 2
    check(120)
    for swept, rows in (((), [new]), ({old.job}, [new, old])):
        page = read_page(db, filtered(Filter(attention=True), swept), None, 5, known)
        assert [job.row for job in page] == rows
