"""What a sync took is said even if it does not end, and a loss is said until it is mended."""

import json
import shutil

import pytest

from support.cli import torquepass
from support.jobs import Play
from support.logs import fork
from support.places import check, how, notices
from torquepass.files.machine import machine_id
from torquepass.files.paths import memory_path
from torquepass.log.chain import utc_now
from torquepass.machine.answers import Abort
from torquepass.records.merge import merge_logs
from torquepass.sync.place import PlaceFault


@pytest.fixture
def troubled(plan, folder, laptops):
    """The office has a job. The place has its second history, and a failed check of its wrench."""
    office, crew = laptops[:2]
    play = Play(plan).until("tighten", screw=8)
    twin = fork(play)
    twin.answer(Abort("Shift ended"))
    twin.save(crew.db)
    play.until().save(office.db)
    crew.add(check(subject="W-100", passed=False, time=utc_now()))
    crew.sync(folder)
    return play.id


@pytest.fixture
def in_the_way(folder, laptops, troubled):
    file = folder.path / "jobs" / machine_id(laptops[0].db)
    file.write_bytes(b"")
    return file


def news_of(job):
    return [("wrench failed", None), ("wrench failed", job), ("two histories", job)]


def test_a_sync_that_ends_says_it_once(folder, laptops, troubled):
    synced = laptops[0].sync(folder)
    assert notices(synced) == news_of(troubled)[:2]
    assert how(synced.taken) == {troubled: "two histories"}
    assert laptops[0].sync(folder).notices == ()


def test_each_sync_says_it_until_one_ends(folder, laptops, troubled, in_the_way):
    office, so_far = laptops[0], []
    for _ in range(2):
        with pytest.raises(PlaceFault, match="cannot be written"):
            office.sync(folder, cut_short=so_far.append)
    first, second = so_far
    assert (how(first.taken), first.facts_taken) == ({troubled: "two histories"}, 1)
    assert (notices(first), first.sent) == (news_of(troubled)[:2], ())
    assert notices(second) == news_of(troubled)
    in_the_way.unlink()
    assert notices(office.sync(folder)) == news_of(troubled)
    assert office.sync(folder).notices == ()


def test_the_command_prints_it_before_its_error(folder, laptops, troubled, in_the_way):
    done = torquepass("sync", folder.address, "--db", laptops[0].db, status=2)
    for words in ("two histories", "is in doubt", "1 taken", "was cut short"):
        assert words in done.stdout
    assert "cannot be written" in done.stderr
    printed = json.loads(torquepass("sync", "--json", "--db", laptops[0].db, status=2).stdout)
    assert [(one["kind"], one["job"]) for one in printed["notices"]] == news_of(troubled)
    assert printed["ok"] is False


def test_it_outlasts_a_kill(folder, laptops, troubled, tmp_path):
    office = laptops[0]

    def keep_the_disk(doing, done, total):
        if doing == "Sending":
            shutil.copy(memory_path(office.db), tmp_path / "as it was")
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        office.sync(folder, progress=keep_the_disk)
    shutil.copy(tmp_path / "as it was", memory_path(office.db))
    assert notices(office.sync(folder)) == news_of(troubled)


@pytest.mark.parametrize("way_out", ["another machine", "a backup", "giving up"])
def test_a_job_lost_on_both_sides_is_said_until_it_is_mended(plan, place, laptops, way_out):
    laptop, office = laptops[:2]
    for _ in range(2):
        play = Play(plan).until().save(laptop.db)
        laptop.sync(place)
    office.sync(place, take_all=True)
    laptop.delete(play.id)
    place.cut(play.id, keep=0)
    for _ in range(3):
        synced = laptop.sync(place)
        assert notices(synced) == [("lost here", play.id), ("lost there", play.id)]
        for line in synced.lines(attention=True):
            assert f"merge a backup. If no copy is left, delete {memory_path(laptop.db)}" in line
    if way_out == "another machine":
        office.sync(place)
    elif way_out == "a backup":
        merge_logs(laptop.db, [office.db])
    else:
        memory_path(laptop.db).unlink()
    assert "merge a backup" not in str(laptop.sync(place).notices)
    assert laptop.sync(place).notices == ()
    assert (play.id in laptop.heads()) == (way_out != "giving up")
