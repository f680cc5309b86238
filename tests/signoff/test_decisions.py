import json

import pytest
from cryptography.hazmat.primitives.asymmetric.ed25519 import Ed25519PublicKey
from msgspec.structs import replace

from support.cli import refusal, torquepass
from support.jobs import Play, plan_for
from support.signoff import (
    PASSPHRASE,
    SUPERVISOR,
    clean_job,
    decide,
    doubtful_job,
    faulty_job,
    make_key,
    record_of,
    sign_record,
    tamper,
    troubled_job,
)
from torquepass.log.claims import claim
from torquepass.log.derive import extend
from torquepass.log.store import Log
from torquepass.machine.answers import Abort
from torquepass.signoff.corrections import correct_job
from torquepass.signoff.signatures import signatures, standing
from torquepass.signoff.trust import untrust
from torquepass.text.errors import BadInput


@pytest.fixture
def key():
    return make_key()


def correct(db, job, asset=None, technician=None):
    return correct_job(db, job, asset=asset, technician=technician, by="Clerk", reason="Mistyped")


def test_a_signature_follows_the_documented_recipe(catalog, db, key):
    play = troubled_job(catalog).save(db)
    arguments = ("approve", play.id[:8], "--supervisor", "supervisor a", "--comment", "Καλά")
    refused = refusal(*arguments, "--accept", 2, input=PASSPHRASE)
    assert "--accept 1 for: Measure the shaft" in refused
    assert "--accept 2" not in refused
    done = torquepass(*arguments, "--accept", 2, "--accept", 1, input=PASSPHRASE)
    with Log(db) as log:
        *_, before, entry = log.stored_events(play.id)
        assert log.find(play.id).signoff == "approved"
    assert before.hash in done.stdout
    data = json.loads(entry.data)
    message = (
        f"torquepass sign-off 1\n{play.id}\n{before.hash}\n{entry.time}\n"
        "approved\nSupervisor A\n1,2\nΚαλά"
    )
    public = Ed25519PublicKey.from_public_bytes(bytes.fromhex(data["public_key"]))
    public.verify(bytes.fromhex(data["signature"]), message.encode())


def test_a_wrong_or_missing_passphrase_changes_nothing(catalog, db, key):
    play = clean_job(catalog).save(db)
    before = db.read_bytes()
    arguments = ("reject", play.id, "--supervisor", SUPERVISOR, "--comment", "No")
    assert "not the passphrase" in refusal(*arguments, input="a wrong guess\n")
    assert "standard input" in refusal(*arguments)
    assert db.read_bytes() == before


def test_only_finished_real_work_is_approved_but_any_job_can_be_rejected(catalog, db, key):
    plan = plan_for(catalog)
    aborted, simulated = Play(plan), Play(plan).until("tighten")
    aborted.answer(Abort("Wrong ring"))
    simulated.pull(angle_deg=30, source="simulated")
    for play, problem in (
        (Play(plan).until("check"), "unfinished"),
        (aborted, "aborted"),
        (simulated.until(), "training"),
        (Play(plan, technician="SUPERVISORA").until(), "own work"),
    ):
        play.save(db)
        with pytest.raises(BadInput, match=problem):
            decide(db, play.id, key)
        assert decide(db, play.id, key, "rejected").signoff == "rejected"


def test_a_correction_does_not_make_a_job_somebody_elses(catalog, db, key):
    was_theirs = clean_job(catalog, technician=SUPERVISOR).save(db)
    is_theirs = clean_job(catalog).save(db)
    correct(db, was_theirs.id, technician="Technician B")
    correct(db, is_theirs.id, technician="supervisor  a")
    for play in (was_theirs, is_theirs):
        with pytest.raises(BadInput, match="own work"):
            decide(db, play.id, key)


@pytest.mark.parametrize("name", ["Supervisor A.", "A, Supervisor", "Súpervisor-A"])
def test_a_name_that_is_spelt_another_way_is_still_own_work(catalog, db, key, name):
    play = clean_job(catalog, technician=name).save(db)
    assert "own work" in refusal("approve", play.id, "--supervisor", SUPERVISOR, input=PASSPHRASE)


def test_a_second_technician_cannot_approve_what_they_finished(catalog, db, key):
    play = Play(plan_for(catalog)).until("check").save(db)
    resume = ("resume", play.id, "--technician", "supervisor a.", "--protocol", "manual", "--json")
    torquepass(*resume, status=1)
    Play.resume(record_of(db, play.id).history, technician="Technician A").until().save(db)
    assert record_of(db, play.id).row.workers == ["Technician A", "supervisor a."]
    assert "own work" in refusal("approve", play.id, "--supervisor", SUPERVISOR, input=PASSPHRASE)
    assert decide(db, play.id, make_key("Supervisor B")).signoff == "approved"


@pytest.mark.parametrize("command", ["approve", "reject"])
def test_findings_are_printed_before_the_passphrase_is_asked_for(catalog, db, key, command):
    play = doubtful_job(catalog).save(db)
    arguments = (command, play.id, "--supervisor", SUPERVISOR, "--comment", "Seen")
    asked = torquepass(*arguments, status=2)
    assert "passphrase" in asked.stderr
    assert "DOUBT" in asked.stdout
    assert "90 N·m" in asked.stdout
    torquepass(*arguments, input=PASSPHRASE)
    assert record_of(db, play.id).signature.trusted


def test_a_fault_needs_its_flag_and_a_comment_and_is_named_in_the_signature(catalog, db, key):
    play = faulty_job(catalog).save(db)
    approve = ("approve", play.id, "--supervisor", SUPERVISOR)
    assert "--accept-faults" in refusal(*approve, "--comment", "Fine", input=PASSPHRASE)
    assert "comment" in refusal(*approve, "--accept-faults", "--comment", " ", input=PASSPHRASE)
    done = torquepass(*approve, "--accept-faults", "--comment", "Fine", input=PASSPHRASE)
    assert "FAULT" in done.stdout
    record = record_of(db, play.id)
    assert f"over_torque_left@{play.job.row.events}" in record.signature.signed.faults
    assert (record.signature.trusted, record.open_findings) == (True, [])


def test_a_rejection_needs_a_reason_and_an_approval_only_real_deviations(catalog, db, key):
    play = clean_job(catalog).save(db)
    with pytest.raises(BadInput, match="comment is empty"):
        decide(db, play.id, key, "rejected", comment=" ")
    with pytest.raises(BadInput, match="has no deviation 1"):
        decide(db, play.id, key, accepted=[1])


@pytest.mark.parametrize(
    "query",
    [
        "UPDATE events SET data = replace(data, '62.5', '63.5') WHERE data LIKE '%62.5%'",
        "DELETE FROM events WHERE seq = (SELECT max(seq) FROM events)",
        "UPDATE jobs SET last_hash = 'another'",
    ],
)
def test_nothing_is_added_to_a_broken_chain(catalog, db, key, query):
    play = clean_job(catalog).save(db)
    shown = record_of(db, play.id)
    tamper(db, query)
    with pytest.raises(BadInput, match="changed since it was shown"):
        sign_record(db, shown, key)
    with pytest.raises(BadInput, match="restore"):
        decide(db, play.id, key)
    with pytest.raises(BadInput, match="restore"):
        correct(db, play.id, asset="CV-13")


def test_only_the_hash_that_was_shown_is_signed(catalog, db, key):
    play = clean_job(catalog).save(db)
    shown = record_of(db, play.id)
    correct(db, play.id, asset="CV-13")
    with pytest.raises(BadInput, match="changed since it was shown"):
        sign_record(db, shown, key)


def test_a_running_job_is_left_alone(catalog, db, key):
    play = Play(plan_for(catalog)).save(db)
    with claim(db, play.id):
        with pytest.raises(BadInput, match="in use"):
            decide(db, play.id, key, "rejected")
        with pytest.raises(BadInput, match="in use"):
            correct(db, play.id, asset="CV-13")
    assert record_of(db, play.id).row == play.job.row


def test_a_correction_undoes_a_signature_and_says_so(catalog, db, key):
    play = clean_job(catalog).save(db)
    decide(db, play.id, key)
    details = ("--asset", "CV-13", "--technician", "Механик", "--by", "Clerk", "--reason", "Typo")
    assert "unsigned again" in torquepass("correct", play.id, *details).stdout
    record = record_of(db, play.id)
    assert (record.row.asset, record.row.technician) == ("CV-13", "Механик")
    assert (record.row.signoff, record.signature) == ("unsigned", None)
    assert [signature.valid for signature in record.signatures] == [True]
    with pytest.raises(BadInput, match="changes nothing"):
        correct(db, play.id, asset="CV-13")
    assert "unsigned again" not in correct(db, play.id, asset="CV-14")
    decide(db, play.id, key)
    assert "unsigned again" in correct(db, play.id, asset="CV-15")


@pytest.mark.parametrize(
    "edit",
    [
        {"decision": "rejected"},
        {"comment": "Other"},
        {"supervisor": "supervisor a"},
        {"accepted": (1,)},
        {"faults": ("over_torque_left@9",)},
        {"settles": ("0" * 64,)},
        {"signature": "not hex"},
        {"doubts": ("over_torque@9",)},
        {"doubts": ("over_torque@9",), "doubts_signature": ""},
        {"doubts_signature": "ab" * 64},
        {"public_key": "ab"},
        {"time": "2001-01-01T00:00:00.000Z"},
        {"job": "another"},
    ],
    ids=lambda edit: next(iter(edit)),
)
def test_a_signature_fails_if_anything_differs_even_in_a_sound_chain(catalog, db, key, edit):
    play = clean_job(catalog).save(db)
    decide(db, play.id, key)
    [genuine], edit = record_of(db, play.id).signatures, dict(edit)
    assert (genuine.valid, genuine.trusted) == (True, True)
    play = clean_job(catalog) if edit.pop("job", None) else play
    time = edit.pop("time", genuine.time)
    [forged] = signatures([*play.changes, extend(play.job, replace(genuine.signed, **edit), time)])
    assert (forged.valid, forged.trusted, forged.standing) == (False, False, "invalid signature")


def test_lists_tell_an_untrusted_signature_without_replaying(catalog, db, key):
    row = decide(db, clean_job(catalog).save(db).id, key)
    with Log(db, read_only=True) as log:
        assert standing(log, row) == "approved"
        untrust(SUPERVISOR)
        assert standing(log, row) == "approved, untrusted"


def test_a_row_that_only_claims_approval_is_not_believed(catalog, db):
    play = clean_job(catalog).save(db)
    tamper(db, "UPDATE jobs SET signoff = 'approved'")
    with Log(db, read_only=True) as log:
        assert standing(log, log.find(play.id)) == "invalid signature"
