"""What a machine remembers, and the notes that come from it."""

import shutil

import pytest

from support.jobs import Play
from support.logs import fork, sql
from support.places import check, how, notices
from torquepass.files.paths import memory_path
from torquepass.machine.answers import Abort
from torquepass.sync import losses, sending
from torquepass.sync.address import open_place
from torquepass.sync.exchange import sync
from torquepass.sync.last_place import remembered_place
from torquepass.sync.memory import Setting, open_memory, remember_office
from torquepass.sync.place import PlaceFault
from torquepass.sync.sides import Sides
from torquepass.text.errors import BadInput, StorageFault


def texts(synced):
    return [notice.text for notice in synced.notices]


def test_only_the_first_folder_is_made(db, tmp_path):
    with pytest.raises(PlaceFault, match="there is no folder"):
        sync(db, str(tmp_path / "no" / "stick"))
    with pytest.raises(BadInput, match="no place is remembered"):
        sync(db)
    assert remembered_place(db) is None
    first = tmp_path / "first"
    assert texts(sync(db, str(first))) == [
        f"Made the folder {first}.",
        f"{first} is a new place: nobody has sent a job there yet.",
    ]
    assert remembered_place(db) == str(first)
    with pytest.raises(PlaceFault, match="there is no folder"):
        sync(db, str(tmp_path / "second"))
    with pytest.raises(PlaceFault, match="there is no folder"), open_place(str(tmp_path / "third")):
        pass


def test_a_machine_that_never_synced_makes_no_file(db):
    with pytest.raises(BadInput, match="no place is remembered"):
        sync(db)
    assert list(db.parent.iterdir()) == []


def test_a_folder_that_is_there_is_not_said_to_be_made_and_a_file_is_refused(folder, db):
    assert "Made" not in str(sync(db, folder.address).notices)
    with pytest.raises(PlaceFault, match="is a file"):
        sync(db, str(db))


def test_another_stick_under_the_same_name_is_questioned(plan, folder, laptops):
    Play(plan).save(laptops[0].db)
    laptops[0].sync(folder)
    shutil.rmtree(folder.path / "jobs")
    Play(plan).save(laptops[1].db)
    laptops[1].sync(folder)
    assert texts(laptops[0].sync(folder))[0].endswith("Is it another stick?")
    assert laptops[0].sync(folder).notices == ()


def test_a_damaged_memory_asks_for_the_place_again(folder, db):
    sync(db, folder.address)
    memory_path(db).write_bytes(b"damaged" * 1000)
    with pytest.raises(BadInput, match="name the place again"):
        sync(db)


def test_a_memory_that_is_newer_or_cannot_be_used_is_kept(folder, db):
    sync(db, folder.address)
    sql(memory_path(db), "DROP TABLE here")
    with pytest.raises(StorageFault, match="cannot be used"):
        sync(db)
    sql(memory_path(db), "PRAGMA user_version = 2")
    with pytest.raises(BadInput, match="newer torquepass"):
        sync(db)
    assert remembered_place(db) == folder.address


def test_a_damaged_log_does_not_cost_the_memory(plan, folder, db):
    Play(plan).save(db)
    sync(db, folder.address)
    [(page, size)] = sql(
        db, "SELECT rootpage, page_size FROM sqlite_master, pragma_page_size WHERE name = 'jobs'"
    )
    with db.open("r+b") as file:
        file.seek((page - 1) * size)
        file.write(b"\xff" * size)
    with pytest.raises(StorageFault, match="verify the log"):
        sync(db)
    assert remembered_place(db) == folder.address


def test_each_place_has_the_site_that_was_seen_there(db):
    remember_office(db, "stick", 3)
    with open_memory(db) as memory:
        assert [memory.of(name).site_seen() for name in ("stick", "share")] == [3, 0]
        memory.of("share").saw_site(2)
        assert [memory.of(name).site_seen() for name in ("stick", "share")] == [3, 2]


@pytest.mark.parametrize(("place", "seen"), [("published to", None), ("new", 0)])
def test_the_site_of_release_2_0_came_from_its_only_place(db, place, seen):
    with open_memory(db) as memory:
        memory.set(Setting.PLACE, "published to")
        assert memory.of(place).site_seen() == seen
        memory.of("another")
        assert memory.of(place).site_seen() == 0


def test_a_sync_that_stopped_just_after_sending_has_forgotten_nothing(
    plan, folder, laptops, monkeypatch
):
    def stop(sides, parcel, heads):
        sides.add_ours([parcel.name])
        raise KeyboardInterrupt

    laptop = laptops[0]
    Play(plan).save(laptop.db)
    laptop.sync(folder)
    Play(plan).save(laptop.db)
    with monkeypatch.context() as patch:
        patch.setattr(Sides, "remember_sent", stop)
        with pytest.raises(KeyboardInterrupt):
            laptop.sync(folder)
    assert laptop.sync(folder).is_empty


def test_with_nothing_new_no_job_is_looked_at(plan, folder, laptops):
    play, steps = Play(plan), []
    for stage in ("tighten", "check"):
        play.until(stage).save(laptops[0].db)
        for laptop in laptops[:2]:
            laptop.sync(folder)
    for laptop in laptops[:2]:
        assert laptop.sync(folder, progress=lambda *step: steps.append(step)).is_empty
    assert steps == [("Looking", 0, 1)] * 2


def test_each_step_shows_its_progress(plan, folder, laptops):
    steps = []
    for number, laptop in enumerate(laptops[:2]):
        Play(plan).save(laptop.db)
        laptop.add(check(number))
        steps.clear()
        assert not laptop.sync(folder, progress=lambda *step: steps.append(step)).is_empty
    assert steps == [
        *(("Looking", 0, 1), ("Looking", 0, 2), ("Looking", 1, 2)),
        *(("Taking", 0, 1), ("Taking", 0, 1)),
        *(("Sending", 0, 1), ("Sending", 0, 2), ("Sending", 1, 2)),
    ]


def test_jobs_that_the_place_has_are_not_verified_again(plan, folder, laptops, monkeypatch):
    Play(plan).save(laptops[0].db)
    laptops[0].sync(folder)
    memory_path(laptops[0].db).unlink()
    monkeypatch.delattr(Sides, "verified")
    assert laptops[0].sync(folder).sent == ()


def test_a_long_sync_keeps_what_it_sent_before_it_stopped(plan, folder, laptops, monkeypatch):
    def stop(doing, done, total):
        if (doing, done) == ("Sending", 3):
            raise KeyboardInterrupt

    monkeypatch.setattr(sending, "_JOBS_A_STEP", 2)
    jobs, so_far = sorted(Play(plan).save(laptops[0].db).id for _ in range(4)), []
    with pytest.raises(KeyboardInterrupt):
        laptops[0].sync(folder, progress=stop, cut_short=so_far.append)
    assert sorted(how(so_far[0].sent)) == jobs[:2]
    assert sorted(how(laptops[0].sync(folder).sent)) == jobs[2:]


def test_unchanged_jobs_are_checked_in_turns(plan, folder, laptops, monkeypatch):
    monkeypatch.setattr(losses, "SPOT_CHECKS", 2)
    laptop = laptops[0]
    jobs = sorted(Play(plan).save(laptop.db).id for _ in range(3))
    laptop.sync(folder)
    sql(laptop.db, "DELETE FROM events WHERE seq > 1")
    turns = [sorted({job for _, job in notices(laptop.sync(folder))}) for _ in range(2)]
    assert turns[0] == jobs[:2]
    assert jobs[2] in turns[1]


def test_a_parcel_that_is_damaged_later_is_replaced_and_said_until_deleted(plan, folder, laptops):
    play = Play(plan).save(laptops[0].db)
    laptops[0].sync(folder)
    [file] = folder.files()
    file.write_bytes(b"half")
    synced = laptops[0].sync(folder)
    assert notices(synced) == [("skipped", None), ("lost there", play.id)]
    assert str(synced.notices[1]).startswith(f"Job {play.id[:8]} was deleted or damaged")
    assert laptops[0].sync(folder).lines(attention=True) == [str(synced.notices[0])]
    file.unlink()
    steps = []
    assert laptops[0].sync(folder, progress=lambda *step: steps.append(step)).is_empty
    assert steps == [("Looking", 0, 1)]


def test_a_parcel_that_comes_back_is_read_again(plan, folder, laptops, tmp_path):
    play = Play(plan).until().save(laptops[0].db)
    for laptop in laptops[:2]:
        laptop.sync(folder)
    [file] = folder.files()
    file.rename(tmp_path / "away")
    laptops[1].sync(folder)
    (tmp_path / "away").rename(file)
    assert how(laptops[1].sync(folder, take_all=True).taken) == {play.id: "new"}


def test_a_parcel_that_goes_while_it_is_taken_is_skipped(plan, folder, laptops):
    def take_away(doing, done, total):
        if doing == "Taking":
            shutil.rmtree(folder.path / "jobs", ignore_errors=True)

    Play(plan).save(laptops[0].db)
    laptops[0].add(check())
    laptops[0].sync(folder)
    synced = laptops[1].sync(folder, progress=take_away)
    assert [line[:8] for line in synced.lines(attention=True)] == ["Skipped "] * 2


@pytest.fixture
def parted(plan, folder, laptops):
    """A job with two histories, at the place in three parcels: their start, and each of them."""
    play = Play(plan).until("tighten").save(laptops[0].db)
    laptops[0].sync(folder)
    twin = fork(play)
    twin.answer(Abort("Shift ended"))
    for one, laptop in ((twin, laptops[1]), (play.until(), laptops[0])):
        one.save(laptop.db)
        laptop.sync(folder)
    return play.id


@pytest.mark.parametrize(("lost", "said"), [(0, False), (1, True), (2, True)])
def test_a_longer_history_covers_only_its_own_start(folder, laptops, parted, lost, said):
    folder.files()[lost].unlink()
    assert notices(laptops[0].sync(folder)) == [("lost there", parted)] * said


def test_a_job_is_not_mended_while_one_of_its_histories_is_lost(folder, laptops, parted):
    laptop = laptops[0]
    sql(laptop.db, "DELETE FROM rivals")
    for file in folder.files()[1:]:
        file.unlink()
    here, there = texts(laptop.sync(folder))
    assert here.startswith("was shortened in this log after it was synced; it could not be")
    assert there.startswith("was shortened at the place; this log cannot replace it")
