"""The rules that the command line and the review share."""

import pytest
from msgspec.structs import replace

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
    troubled_job,
    two_histories,
)
from torquepass.log.chain import utc_now
from torquepass.machine.answers import Abort
from torquepass.machine.events import Signed
from torquepass.signoff.decisions import (
    Refused,
    Ruling,
    draft_all,
    is_clean_to_approve,
    job_refusal,
    refusals,
)
from torquepass.signoff.signatures import message
from torquepass.signoff.signing import sign_all
from torquepass.text.errors import BadInput


@pytest.fixture(autouse=True)
def key(home):
    return make_key()


@pytest.fixture
def shown(catalog, db):
    return lambda make, **details: record_of(db, make(catalog, **details).save(db).id)


def approval(key, **more):
    return Ruling(decision="approved", key=key, **more)


def test_a_batch_holds_one_job_with_a_fault(shown, key):
    clean, one, other = map(shown, (clean_job, faulty_job, faulty_job))
    own = shown(faulty_job, technician=SUPERVISOR)
    ruling = approval(key, comment="Looked at it", accepts_faults=True)
    assert refusals([clean, one, own], ruling).keys() == {own.row.job}
    assert refusals([clean, one, other], ruling).keys() == {one.row.job, other.row.job}
    assert refusals([one, other], Ruling(decision="rejected", key=key)) == {}
    assert [bool(draft.signed.faults) for draft in draft_all([clean, one], ruling)] == [False, True]


def test_a_fault_needs_a_yes_and_a_comment(shown, key):
    clean, faulty = shown(clean_job), shown(faulty_job)
    with pytest.raises(BadInput, match=r"250 N·m.*add --accept-faults"):
        draft_all([faulty], approval(key, comment="Fine").accepting(clean))
    with pytest.raises(BadInput, match="why you accept it"):
        draft_all([faulty], approval(key, comment=" ").accepting(faulty).accepting(clean))
    assert not approval(key).needs_comment([clean])
    assert approval(key).needs_comment([clean, faulty])
    assert approval(key, settles=True).needs_comment([clean])
    assert draft_all([clean], approval(key, comment=" "))[0].signed.comment == ""
    assert draft_all([clean], approval(key, comment="Fine"))[0].signed.comment == "Fine"


def test_a_yes_accepts_the_deviations_of_its_own_job_only(shown, key):
    one, other = shown(troubled_job), shown(troubled_job)
    with pytest.raises(BadInput, match="Add --accept 1 for: Measure the shaft") as alone:
        draft_all([one], approval(key))
    assert not isinstance(alone.value, Refused)
    with pytest.raises(Refused, match=r"\(and 1 other refusal\)$"):
        draft_all([one, other], approval(key))
    with pytest.raises(Refused, match=f"--accept {other.row.short_id}:2") as refused:
        draft_all([one, other], approval(key).accepting(one))
    assert str(refused.value) == f"nothing was signed: {refused.value.reasons[0]}"
    drafts = draft_all([one, other], approval(key).accepting(one).accepting(other))
    assert [draft.signed.accepted for draft in drafts] == [(1, 2), (1, 2)]


def test_a_rejection_is_undone_only_by_itself(shown, db, key):
    clean, job = shown(clean_job), shown(clean_job).row.job
    decide(db, job, key, "rejected")
    rejected = record_of(db, job)
    assert refusals([rejected], approval(key)) == {}
    assert len(draft_all([rejected], approval(key))) == 1
    assert refusals([rejected], approval(key, batch=True)).keys() == {job}
    assert refusals([clean, rejected], approval(key)).keys() == {job}
    assert refusals([clean, rejected], Ruling(decision="rejected", key=key)) == {}
    with pytest.raises(Refused, match="was rejected"):
        draft_all([rejected], approval(key, batch=True))


def test_only_finished_unsigned_work_with_no_doubt_is_clean(catalog, shown, db, key):
    signed = decide(db, shown(clean_job).row.job, key, "rejected").job
    unfinished = Play(plan_for(catalog)).save(db).id
    forked = two_histories(catalog, db)[0].id
    others = [shown(doubtful_job), *(record_of(db, job) for job in (signed, unfinished, forked))]
    assert is_clean_to_approve(record_of(db, clean_job(catalog, asset="Other").save(db).id))
    assert not any(map(is_clean_to_approve, others))


def test_the_same_decision_is_signed_once_and_another_is_signed_anew(shown, db, key):
    job = shown(doubtful_job).row.job
    for comment, events in (("Seen", 1), ("Seen", 1), ("Seen again", 2)):
        drafts = draft_all([record_of(db, job)], approval(key, comment=comment))
        sign_all(db, drafts, key, PASSPHRASE)
        assert len(record_of(db, job).signatures) == events
    assert record_of(db, job).open_findings == []


def test_an_approval_of_release_2_stands_already_while_nothing_is_new(catalog, db, key):
    play = doubtful_job(catalog)
    play.time, signer = utc_now(), {"supervisor": key.name, "public_key": key.public_key}
    old = Signed(decision="approved", comment="", signature="", **signer)
    signature = key.unlock(PASSPHRASE).sign(
        message(play.id, play.job.row.last_hash, play.time, old)
    )
    play.add(replace(old, signature=signature.hex()))
    [draft] = draft_all([record_of(db, play.save(db).id)], approval(key))
    assert draft.stands_already


def test_no_answer_approves_an_aborted_job_or_settles_without_a_reason(catalog, db, key):
    aborted = Play(plan_for(catalog))
    aborted.answer(Abort("Wrong ring"))
    assert "only be rejected" in job_refusal(record_of(db, aborted.save(db).id), "approved")
    forked = record_of(db, two_histories(catalog, db)[0].id)
    with pytest.raises(BadInput, match="why you choose"):
        draft_all([forked], approval(key, settles=True))


def test_a_passphrase_that_was_typed_as_the_comment_is_not_signed(catalog, db, key):
    job = clean_job(catalog).save(db).id
    with pytest.raises(BadInput, match="the comment is your passphrase"):
        decide(db, job, key, comment=PASSPHRASE)
    assert record_of(db, job).signature is None
