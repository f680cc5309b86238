import json
import shutil
from itertools import permutations

import pytest
from cryptography.hazmat.primitives.asymmetric.ed25519 import Ed25519PublicKey

from support.cli import refusal, torquepass
from support.logs import contents, fork
from support.places import FolderPlace, Laptop, how
from support.signoff import (
    PASSPHRASE,
    SUPERVISOR,
    clean_job,
    decide,
    make_key,
    merge_plays,
    record_of,
    settle,
    sign_record,
    two_histories,
)
from torquepass.audit import Code
from torquepass.log.store import Log
from torquepass.machine.events import Corrected
from torquepass.records.filters import Filter, find_jobs
from torquepass.records.merge import merge_logs
from torquepass.report.stamps import stamps
from torquepass.signoff.corrections import correct_job
from torquepass.signoff.trust import untrust
from torquepass.text.errors import BadInput


@pytest.fixture(autouse=True)
def key(home):
    return make_key()


def is_settled(db, job):
    """By the findings, the stamp and the list, which must agree."""
    record = record_of(db, job)
    codes = {finding.code for finding in record.findings}
    settled = Code.SETTLED in codes
    assert (Code.TWO_HISTORIES in codes, "TWO HISTORIES" in stamps(record)) == (not settled,) * 2
    with Log(db, read_only=True) as log:
        waiting = [row.job for row in find_jobs(log, Filter(attention=True))]
    assert waiting == ([] if settled and record.signature else [job])
    return settled


def name(play):
    return play.job.row.last_hash[:8]


def corrected(play, asset):
    twin = fork(play)
    twin.add(Corrected(field="asset", value=asset, by="Clerk", reason="Typo"))
    return twin


def test_compare_sets_the_histories_side_by_side(catalog, db):
    finished, aborted = two_histories(catalog, db, asset="[/]")
    lines = torquepass("compare", finished.id).stdout.splitlines()
    for left, right in ((name(finished), name(aborted)), ("completed", "aborted"), ("[/]", "[/]")):
        assert any(left in line and right in line.partition(left)[2] for line in lines)
    assert any("Aborted: Wrong ring" in line for line in lines)
    assert "only one history" in torquepass("compare", clean_job(catalog).save(db).id).stdout


def test_an_approval_shows_the_other_history_and_does_not_settle_it(catalog, db):
    finished, _ = two_histories(catalog, db)
    approve = ("approve", finished.id, "--supervisor", SUPERVISOR)
    assert "The job was aborted: Wrong ring" in torquepass(*approve, status=2).stdout
    assert "not settled" in torquepass(*approve, input=PASSPHRASE).stdout
    assert record_of(db, finished.id).row.signoff == "approved"
    assert not is_settled(db, finished.id)


def test_a_settlement_follows_the_documented_recipe_and_keeps_both(catalog, db):
    finished, aborted = two_histories(catalog, db)
    approve = ("approve", finished.id, "--supervisor", SUPERVISOR, "--history")
    assert "comment" in refusal(*approve, name(finished), input=PASSPHRASE)
    assert name(aborted) in refusal(*approve, "zzzz", "--comment", "Why", input=PASSPHRASE)
    assert "only be rejected" in refusal(*approve, name(aborted), "--comment", "Why")
    for _ in range(2):
        torquepass(*approve, name(finished), "--comment", "Why", input=PASSPHRASE)
    record = record_of(db, finished.id)
    assert (is_settled(db, finished.id), stamps(record), len(record.signatures)) == (True, {}, 1)
    assert [c.stored for c in record.rivals[0]] == [c.stored for c in aborted.changes]
    entry = record.history[-1].stored
    data = json.loads(entry.data)
    message = (
        f"torquepass sign-off 2\n\n{aborted.job.row.last_hash}\n{finished.id}\n"
        f"{finished.job.row.last_hash}\n{entry.time}\napproved\nSupervisor A\n\nWhy"
    )
    public = Ed25519PublicKey.from_public_bytes(bytes.fromhex(data["public_key"]))
    public.verify(bytes.fromhex(data["signature"]), message.encode())
    assert "Wrong ring" in torquepass("audit", finished.id).stdout
    torquepass("verify")


def test_a_job_with_one_history_has_nothing_to_settle(catalog, db, key):
    with pytest.raises(BadInput, match="only one history"):
        settle(db, clean_job(catalog).save(db), key)


@pytest.mark.parametrize("worker", ["Technician A", "technician b."])
@pytest.mark.parametrize("decision", ["approved", "rejected"])
def test_nobody_who_worked_on_either_history_settles_them(catalog, db, worker, decision):
    finished, _ = two_histories(catalog, db)
    with pytest.raises(BadInput, match="own work"):
        settle(db, finished, make_key(worker), decision)


def test_the_last_choice_wins_in_any_order_of_merging(catalog, db, key, tmp_path):
    finished, aborted = two_histories(catalog, db)
    logs = [tmp_path / "crew.db"]
    finished.save(logs[0])
    for play, decision in ((finished, "approved"), (aborted, "rejected")):
        settle(db, play, key, decision)
        assert record_of(db, play.id).row.status is play.job.row.status
        logs.append(shutil.copy(db, tmp_path / f"{decision}.db"))
    for number, order in enumerate(permutations(logs)):
        target = tmp_path / f"{number}.db"
        for log in order:
            merged = merge_logs(target, [log])
        assert (contents(target), merged.rivals) == (contents(db), ())
        assert is_settled(target, finished.id)
    settle(db, finished, key)
    merge_logs(target, [db])
    assert record_of(target, finished.id).row.signoff == "approved"


def test_a_settlement_travels_by_sync(catalog, db, key, tmp_path):
    finished, aborted = two_histories(catalog, db)
    place, office = FolderPlace(tmp_path / "stick"), Laptop(db)
    crew = Laptop(tmp_path / "crew.db")
    finished.save(crew.db)
    crew.sync(place)
    settle(db, aborted, key, "rejected")
    assert office.sync(place).ok
    synced = crew.sync(place)
    assert "histories settled" in how(synced.taken)[finished.id]
    assert (synced.ok, crew.contents()) == (True, office.contents())


def test_a_further_history_opens_the_question_again(catalog, db, key):
    finished, aborted = two_histories(catalog, db)
    settle(db, finished, key)
    for further in (corrected(aborted, "CV-13"), corrected(finished, "CV-14")):
        assert is_settled(db, finished.id)
        shown = record_of(db, finished.id)
        merge_plays(db, further)
        assert not is_settled(db, finished.id)
        assert "another history came later" in record_of(db, finished.id).findings[0].text
        with pytest.raises(BadInput, match="changed since it was shown"):
            sign_record(db, shown, key, settles=True)
        settle(db, finished if further.state.aborted else further, key)
    assert (is_settled(db, finished.id), record_of(db, finished.id).row.asset) == (True, "CV-14")


def test_two_supervisors_who_choose_apart_have_settled_nothing(catalog, db, key, tmp_path):
    finished, aborted = two_histories(catalog, db)
    other = shutil.copy(db, tmp_path / "other.db")
    settle(db, finished, key)
    settle(other, aborted, make_key("Supervisor B"), "rejected")
    assert merge_logs(db, [other]).rivals == merge_logs(other, [db]).rivals == (finished.id,)
    assert (contents(db), is_settled(db, finished.id)) == (contents(other), False)


def test_a_choice_outlasts_a_correction_but_not_the_trust_in_its_key(catalog, db, key):
    finished, _ = two_histories(catalog, db)
    settle(db, finished, key)
    correct_job(db, finished.id, asset="CV-13", technician=None, by="Clerk", reason="Typo")
    assert is_settled(db, finished.id)
    decide(db, finished.id, key)
    assert is_settled(db, finished.id)
    untrust(SUPERVISOR)
    assert not is_settled(db, finished.id)
