"""Which histories are read, and in how many writes they are stored."""

import pytest

from support.jobs import Play
from support.places import how, notices
from torquepass.files.paths import memory_path
from torquepass.log.store import Log
from torquepass.machine.events import ResultsMissed
from torquepass.sync import taking
from torquepass.sync.address import open_place
from torquepass.sync.folder import Folder


def steps_of(laptop, place):
    steps = []
    laptop.sync(place, progress=lambda *step: steps.append(step))
    return steps


def test_a_history_that_was_continued_is_never_read(plan, folder, laptops, monkeypatch):
    play, read, real = Play(plan), [], Folder.read
    for stage in ("tighten", "check"):
        play.until(stage).save(laptops[0].db)
        laptops[0].sync(folder)

    def watched(place, parcel, heads):
        read.append([head.events for head in heads])
        return real(place, parcel, heads)

    monkeypatch.setattr(Folder, "read", watched)
    steps = steps_of(laptops[1], folder)
    assert read == [[len(play.changes)]]
    assert [step[1:] for step in steps if step[0] == "Taking"] == [(0, 2), (1, 2)]
    assert steps_of(laptops[1], folder) == [("Looking", 0, 1)]


def test_the_site_comes_first(plan, folder, laptops):
    class Site:
        def number(self):
            return 0

        def exchange(self, sides):
            sides.note(f"{len(sides.taken.jobs())} so far")

    Play(plan).save(laptops[0].db)
    laptops[0].sync(folder)
    synced = laptops[1].sync(folder, site=Site())
    assert ([str(notice) for notice in synced.notices], len(synced.taken)) == (["0 so far"], 1)


def test_a_job_that_is_held_or_not_wanted_is_looked_at_once(plan, folder, laptops):
    play = Play(plan).until().save(laptops[0].db)
    play.save(laptops[1].db)
    laptops[0].sync(folder)
    for laptop in laptops[1:3]:
        assert "Taking" not in {doing for doing, *_ in steps_of(laptop, folder)}
        assert steps_of(laptop, folder) == [("Looking", 0, 1)]


def test_a_job_is_its_senders_own_though_another_finished_it(plan, folder, laptops):
    play = Play(plan).until("tighten").save(laptops[0].db)
    laptops[0].sync(folder)
    play.until().save(laptops[1].db)
    laptops[1].sync(folder)
    for file in (laptops[0].db, memory_path(laptops[0].db)):
        file.unlink()
    laptops[0].sync(folder)
    assert laptops[0].heads() == laptops[1].heads()


@pytest.mark.parametrize(("limit", "most"), [("_JOBS_A_WRITE", 2), ("_EVENTS_A_WRITE", 4)])
def test_a_running_job_waits_for_only_a_few_jobs_at_a_time(
    plan, folder, laptops, monkeypatch, limit, most
):
    """Each of the five jobs has two events."""
    with open_place(folder.address) as opened:
        opened.send("crew", [Play(plan).changes for _ in range(5)])
    Log(laptops[0].db, create=True).close()
    stored, real = [], Log.writing

    def writing(log):
        stored.append(len(list(log.job_rows(""))))
        return real(log)

    monkeypatch.setattr(taking, limit, most)
    monkeypatch.setattr(Log, "writing", writing)
    assert len(laptops[0].sync(folder).taken) == 5
    assert stored == [0, 2, 4]


def test_a_job_that_the_log_cannot_hold_is_skipped(plan, folder, laptops):
    odd, sound = Play(plan), Play(plan)
    odd.add(ResultsMissed(first=1, last=2**70))
    with open_place(folder.address) as opened:
        opened.send("crew", [odd.changes, sound.changes])
    synced = laptops[0].sync(folder)
    assert (notices(synced), how(synced.taken)) == ([("skipped", odd.id)], {sound.id: "new"})
