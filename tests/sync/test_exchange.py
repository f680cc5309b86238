"""What holds for every kind of place."""

import json
import lzma
import shutil
from pathlib import Path

import pytest

from support.cli import refusal, torquepass
from support.jobs import Play
from support.logs import SUPERVISOR, fork, sign, sql
from support.places import how, notices
from support.signoff import make_key
from torquepass.files.paths import memory_path
from torquepass.log.claims import claim
from torquepass.machine.answers import Abort
from torquepass.machine.events import Corrected
from torquepass.records.merge import merge_logs
from torquepass.signoff.trust import trust
from torquepass.sync.address import open_place
from torquepass.sync.exchange import sync
from torquepass.sync.last_place import remembered_place
from torquepass.sync.memory import open_memory, remember_office
from torquepass.sync.sides import Sides
from torquepass.text.errors import BadInput

CORPUS = Path(__file__).parents[1] / "corpus" / "log-1.0.db.xz"


def test_a_job_goes_to_the_office_and_its_sign_off_comes_back(plan, place, laptops, db):
    play = Play(plan).until().save(laptops[0].db)
    said = torquepass("sync", place.address, "--db", laptops[0].db).stdout
    assert f"Sent job {play.id[:8]}, CV-12, 100 x 145 RfN 7012: new" in said
    assert "0 jobs sent, 1 taken" in torquepass("sync", place.address, "--all").stdout
    trust(SUPERVISOR)
    sign(play).save(db)
    assert "signed (approved by Supervisor A)" in torquepass("sync").stdout
    printed = json.loads(torquepass("sync", "--json", "--db", laptops[0].db).stdout)
    assert printed["ok"]
    assert [(job["job"], job["how"]) for job in printed["taken"]] == [(play.id, ["signed"])]
    assert laptops[0].heads() == {play.id: play.job.row.last_hash}
    torquepass("verify", "--db", laptops[0].db)


def test_sync_and_merge_name_each_change_alike(plan, place, laptops):
    crew, office, merged = laptops[:3]

    def changes(play):
        play.save(crew.db)
        sent, taken = crew.sync(place).sent, office.sync(place, take_all=True).taken
        assert sent == taken == merge_logs(merged.db, [crew.db]).changed
        return how(taken)[play.id]

    play = Play(plan).until("tighten")
    assert changes(play) == "new"
    assert changes(play.until()) == "continued"
    assert changes(sign(play)) == "signed, untrusted"
    play.add(Corrected(field="asset", value="CV-13", reason="Wrong tag", by="Technician A"))
    assert changes(play) == "continued, no longer signed"
    trust(SUPERVISOR)
    assert changes(sign(play)) == "signed"


def test_two_histories_reach_both_laptops_and_need_attention(plan, place, laptops):
    one, other = laptops[:2]
    play = Play(plan).until("tighten").save(one.db)
    one.sync(place)
    other.sync(place)
    twin = fork(play)
    twin.answer(Abort("Shift ended"))
    twin.save(other.db)
    play.until().save(one.db)
    assert one.sync(place).ok
    assert "two histories" in torquepass("sync", "--db", other.db, status=1).stdout
    assert how(one.sync(place).taken) == {play.id: "two histories"}
    assert one.contents() == other.contents()
    assert one.contents()["rivals"]


def test_the_careless_jobs_of_release_1_0_travel_whole(place, laptops):
    crew, office = laptops[:2]
    crew.db.parent.mkdir()
    crew.db.write_bytes(lzma.decompress(CORPUS.read_bytes()))
    assert len(crew.sync(place).sent) == 320
    assert office.sync(place, take_all=True).notices == ()
    assert office.contents() == crew.contents()


def test_with_nothing_new_nothing_moves(plan, place, laptops):
    Play(plan).until().save(laptops[0].db)
    for laptop in laptops[:2]:
        laptop.sync(place, take_all=True)
    before = place.state()
    for laptop in laptops[:2]:
        synced = laptop.sync(place)
        assert (synced.sent, synced.taken, synced.notices) == ((), (), ())
    assert place.state() == before


def test_a_laptop_takes_its_own_and_the_open_jobs_unless_it_asks_for_all(plan, place, laptops):
    crew, other = laptops[:2]
    unfinished = Play(plan).until("tighten").save(crew.db)
    others = [Play(plan).until().save(crew.db), Play(plan, training=True).save(crew.db)]
    crew.sync(place)
    assert how(other.sync(place).taken) == {unfinished.id: "new"}
    unfinished.until().save(crew.db)
    crew.sync(place)
    assert how(other.sync(place).taken) == {unfinished.id: "continued"}
    assert set(how(other.sync(place, take_all=True).taken)) == {play.id for play in others}
    assert other.sync(place).takes_all


def test_a_supervisors_machine_takes_all(plan, place, laptops):
    play = Play(plan).until().save(laptops[0].db)
    laptops[0].sync(place)
    remember_office(laptops[1].db, place.address, 1)
    assert how(sync(laptops[1].db).taken) == {play.id: "new"}
    make_key()
    assert how(laptops[2].sync(place).taken) == {play.id: "new"}
    assert laptops[3].sync(place, take_all=False).taken == ()


@pytest.mark.parametrize("loss", ["deleted", "shortened", "whole log"])
def test_a_job_lost_here_is_reported_and_taken_back(plan, place, laptops, loss):
    laptop = laptops[0]
    play = Play(plan).until("check")
    early = fork(play)
    play.until().save(laptop.db)
    laptop.sync(place)
    whole = laptop.contents()
    laptop.delete(play.id)
    if loss == "shortened":
        early.save(laptop.db)
    elif loss == "whole log":
        laptop.db.unlink()
    synced = laptop.sync(place)
    assert notices(synced) == [("lost here", play.id)]
    assert synced.notices[0].text.startswith(f"was {loss.replace('whole log', 'deleted')} in")
    assert "it has been taken back" in synced.notices[0].text
    assert laptop.contents() == whole
    assert laptop.sync(place).ok


def test_a_job_whose_last_events_were_cut_off_is_reported_until_it_is_mended(plan, place, laptops):
    laptop = laptops[0]
    play = Play(plan).until().save(laptop.db)
    laptop.sync(place)
    sql(laptop.db, "DELETE FROM events WHERE seq > 40")
    for _ in range(2):
        assert ("damaged here", play.id) in notices(laptop.sync(place))


@pytest.mark.parametrize("shortened", [False, True])
def test_a_job_lost_there_is_reported_and_sent_again(plan, place, laptops, shortened):
    laptop, office = laptops[:2]
    Play(plan).save(laptop.db)
    laptop.sync(place)
    play = Play(plan).until("check").save(laptop.db)
    laptop.sync(place)
    early = len(play.changes)
    play.until().save(laptop.db)
    laptop.sync(place)
    place.cut(play.id, keep=early if shortened else 0)
    synced = laptop.sync(place)
    assert notices(synced) == [("lost there", play.id)]
    assert synced.notices[0].text.startswith("was shortened" if shortened else "was deleted")
    assert synced.notices[0].text.endswith("it has been sent again")
    assert office.sync(place, take_all=True).ok
    assert office.contents() == laptop.contents()
    assert laptop.sync(place).ok


def test_a_damaged_job_stays_here_and_the_others_go(plan, place, laptops):
    damaged, sound = (Play(plan).until().save(laptops[0].db) for _ in range(2))
    sql(laptops[0].db, "UPDATE events SET time = '' WHERE job = ? AND seq = 9", damaged.id)
    synced = laptops[0].sync(place)
    assert notices(synced) == [("damaged here", damaged.id)]
    assert "(event 9 was edited" in synced.notices[-1].text
    assert how(synced.sent) == {sound.id: "new"}


def test_a_forged_signature_is_not_taken_but_the_other_jobs_are(plan, place, laptops):
    forged, sound = sign(Play(plan).until(), comment="Added later"), Play(plan).until()
    with open_place(place.address) as opened:
        opened.send("crew", [forged.changes, sound.changes])
    synced = laptops[0].sync(place, take_all=True)
    assert notices(synced) == [("skipped", forged.id)]
    assert synced.notices[0].text.startswith("was skipped in crew/")
    assert set(laptops[0].heads()) == {sound.id}


def test_a_running_job_is_sent_but_not_changed(plan, place, laptops):
    one, other = laptops[:2]
    play = Play(plan).until("tighten").save(one.db)
    with claim(one.db, play.id):
        assert how(one.sync(place).sent) == {play.id: "new"}
        other.sync(place)
        play.until().save(other.db)
        other.sync(place)
        assert notices(one.sync(place)) == [("waiting", play.id)]
    assert how(one.sync(place).taken) == {play.id: "continued"}


@pytest.mark.parametrize("accident", ["lost", "damaged", "copied"])
def test_the_sync_file_is_not_needed(plan, place, laptops, accident):
    laptop = laptops[0]
    Play(plan).until().save(laptop.db)
    laptop.sync(place)
    if accident == "lost":
        memory_path(laptop.db).unlink()
    elif accident == "damaged":
        memory_path(laptop.db).write_bytes(b"damaged" * 1000)
    else:
        shutil.copytree(laptop.db.parent, laptops[1].db.parent)
        laptop = laptops[1]
    play = Play(plan).save(laptop.db)
    synced = laptop.sync(place)
    assert synced.ok
    assert how(synced.sent) == {play.id: "new"}


def test_progress_is_shown_and_a_cancelled_sync_goes_on_next_time(plan, place, laptops):
    Play(plan).save(laptops[0].db)
    laptops[0].sync(place)
    Play(plan).save(laptops[1].db)
    seen = []

    def cancel(doing, done, total):
        seen.append(doing)
        if doing == "Sending":
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        laptops[1].sync(place, progress=cancel)
    assert list(dict.fromkeys(seen)) == ["Looking", "Taking", "Sending"]
    assert len(laptops[1].sync(place).sent) == 1


def test_with_no_place_nothing_is_made(db):
    assert "no place is remembered" in refusal("sync")
    assert remembered_place(db) is None
    assert list(db.parent.iterdir()) == []


def test_two_syncs_of_one_log_do_not_run_together(folder, db):
    with open_memory(db):
        assert "another torquepass is syncing" in refusal("sync", folder.address)


def test_site_documents_come_back_newest_first(place):
    with open_place(place.address) as opened:
        assert list(opened.documents_after(0)) == []
        for number, content in ((1, b"one"), (10, b"\0\xff"), (2, b"two"), (2, b"two"), (2, b"2")):
            opened.put_document(number, content)
        first, *others = opened.documents_after(1)
        with pytest.raises(BadInput, match="number 0"):
            opened.put_document(0, b"")
    assert (first.number, first.content) == (10, b"\0\xff")
    assert sorted((one.number, one.content) for one in others) == [(2, b"2"), (2, b"two")]


def test_a_job_that_grows_here_while_it_is_being_taken_loses_nothing(
    plan, place, laptops, monkeypatch
):
    one, other = laptops[:2]
    play = Play(plan).until("tighten").save(one.db)
    one.sync(place)
    fork(play).until().save(other.db)
    other.sync(place)
    verified = Sides.verified

    def then_a_pull_is_stored(sides, job_id):
        histories = verified(sides, job_id)
        monkeypatch.setattr(Sides, "verified", verified)
        play.pull(10)
        play.save(one.db)
        return histories

    monkeypatch.setattr(Sides, "verified", then_a_pull_is_stored)
    synced = one.sync(place)
    assert (notices(synced), synced.taken) == ([("waiting", play.id)], ())
    assert one.heads() == {play.id: play.job.row.last_hash}
    assert how(one.sync(place).taken) == {play.id: "two histories"}


def test_another_crews_job_is_open_only_if_its_longest_history_is(plan, place, laptops):
    play = Play(plan).until("tighten").save(laptops[0].db)
    laptops[0].sync(place)
    play.until().save(laptops[0].db)
    laptops[0].sync(place)
    assert laptops[1].sync(place).taken == ()
