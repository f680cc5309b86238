"""Laptops that were made from one disk image, and one laptop that has only lost some files."""

import hashlib
import shutil
import socket

import pytest

from support.jobs import Play
from support.places import FolderPlace, Laptop, check, how, notices
from torquepass.files.machine import machine_id, machine_name, own_names, take_new_name
from torquepass.files.paths import memory_path


class Clones:
    """Each in turn has its disk at the same path."""

    def __init__(self, home, plan):
        self._home, self._plan, self._in_use = home, plan, "a"
        self.laptop = Laptop(home / "log.db")

    def copy(self, *names):
        for name in names:
            shutil.copytree(self._home, self._home.with_name(name))

    def use(self, name):
        self._home.rename(self._home.with_name(self._in_use))
        self._home.with_name(name).rename(self._home)
        self._in_use = name
        return self.laptop

    def work(self, name):
        return Play(self._plan).until().save(self.use(name).db).id


@pytest.fixture
def clones(home, plan):
    return Clones(home, plan)


def said(synced):
    return [notice.text[:14] for notice in synced.notices if "new place" not in notice.text]


@pytest.mark.parametrize("image", ["empty", "with facts", "with a job", "after syncs"])
def test_clones_become_machines_of_their_own(clones, place, image):
    shared = {clones.work("a")} if image in {"with a job", "after syncs"} else set()
    if image == "with facts":
        clones.laptop.add(check())
    if image == "after syncs":
        clones.laptop.sync(place)
    clones.copy("b", "c")
    jobs, told, names = {name: set(shared) for name in "abc"}, [], set()
    for name in "abcbaacb":
        jobs[name].add(clones.work(name))
        synced = clones.laptop.sync(place)
        told += [(name, text) for text in said(synced)]
        assert (synced.taken, set(clones.laptop.heads())) == ((), jobs[name])
        names.add(machine_name())
    assert told == [("b", "Another laptop"), ("c", "Another laptop")]
    assert len(names) == 3


def test_clones_that_both_sent_before_they_met_each_say_it_once(clones, folder, tmp_path):
    """A program copies the folder between them, and was late."""
    other = FolderPlace(tmp_path / "copy")
    clones.copy("b")
    jobs = {}
    for name, place in (("a", folder), ("b", other)):
        jobs[name] = clones.work(name)
        clones.laptop.sync(place)
    shutil.copytree(other.path, folder.path, dirs_exist_ok=True)
    for told in (["Another laptop"], []):
        for name in "ab":
            assert said(clones.use(name).sync(folder))[:1] == told
            assert set(clones.laptop.heads()) == {jobs[name]}


def test_a_clone_goes_on_with_a_job_that_was_open_in_the_image(clones, place, plan):
    play = Play(plan).until("tighten").save(clones.laptop.db)
    clones.laptop.sync(place)
    clones.copy("b")
    play.until().save(clones.laptop.db)
    clones.laptop.sync(place)
    synced = clones.use("b").sync(place)
    assert (said(synced), how(synced.taken)) == (["Another laptop"], {play.id: "continued"})


def test_a_clone_is_known_by_a_fact_alone(clones, place):
    clones.copy("b")
    first = machine_name()
    clones.laptop.add(check())
    clones.laptop.sync(place)
    assert said(clones.use("b").sync(place)) == ["Another laptop"]
    assert own_names() == {first, machine_name()} != {first}


def test_a_clone_that_loses_its_log_and_memory_gets_back_its_own_jobs_only(clones, place):
    jobs = {clones.work("a")}
    clones.laptop.sync(place)
    clones.copy("b")
    clones.work("a")
    clones.laptop.sync(place)
    jobs.add(clones.work("b"))
    clones.laptop.sync(place)
    for file in (clones.laptop.db, memory_path(clones.laptop.db)):
        file.unlink()
    assert set(how(clones.laptop.sync(place).taken)) == jobs


@pytest.mark.parametrize("memory", ["kept", "old", "lost", "lost with the home"])
@pytest.mark.parametrize("log", ["kept", "old"])
def test_a_laptop_that_lost_files_is_no_clone(clones, place, home, memory, log):
    laptop, name = clones.laptop, machine_name()
    clones.work("a")
    laptop.sync(place)
    old = {file: file.read_bytes() for file in (laptop.db, memory_path(laptop.db))}
    later = clones.work("a")
    laptop.sync(place)
    for file, state in zip(old, (log, memory), strict=True):
        if state == "old":
            file.write_bytes(old[file])
        elif state != "kept":
            file.unlink()
    if memory == "lost with the home":
        shutil.rmtree(home / "machine")
    synced = laptop.sync(place)
    assert notices(synced) == [("lost here", later)] * (log == "old")
    assert ("This machine d" in said(synced)) == (memory in {"old", "lost"})
    assert (later in laptop.heads(), machine_name()) == (True, name)
    assert laptop.sync(place).notices == ()


def test_parcels_that_release_2_0_sent_are_known_by_the_memory(clones, place, home):
    job, name = clones.work("a"), machine_name()
    clones.laptop.sync(place)
    shutil.rmtree(home / "machine")
    clones.laptop.delete(job)
    assert notices(clones.laptop.sync(place)) == [("lost here", job)]
    assert machine_name() == name


def test_parcels_that_release_2_0_sent_are_known_by_the_log(clones, folder, home):
    clones.laptop.add(check())
    job = clones.work("a")
    clones.laptop.sync(folder)
    shutil.rmtree(home / "machine")
    memory_path(clones.laptop.db).unlink()
    assert clones.laptop.sync(folder).is_empty
    for file in (clones.laptop.db, memory_path(clones.laptop.db)):
        file.unlink()
    assert how(clones.laptop.sync(folder).taken) == {job: "new"}


def test_a_half_copied_parcel_of_its_own_makes_no_clone(clones, folder, home):
    name = machine_name()
    clones.work("a")
    clones.laptop.sync(folder)
    shutil.rmtree(home / "machine")
    memory_path(clones.laptop.db).unlink()
    folder.files()[0].write_bytes(b"half")
    assert (notices(clones.laptop.sync(folder)), machine_name()) == ([("skipped", None)], name)


def test_a_renamed_computer_says_so_once_and_keeps_its_names(folder, db, monkeypatch):
    names = []
    for host in ("Crew-A.example", "Бригада"):
        monkeypatch.setattr(socket, "gethostname", lambda host=host: host)
        digest = hashlib.sha256(f"{host}\n{db.resolve()}".encode()).hexdigest()[:8]
        names.append(machine_name())
        assert machine_id(db) == names[-1]
        assert names[-1].endswith(digest)
        synced = Laptop(db).sync(folder)
    assert [name[:-9] for name in names] == ["crew-aexample", "machine"]
    assert (said(synced), own_names()) == (["This log was c"], set(names))
    assert said(Laptop(db).sync(folder)) == []


def test_names_are_given_where_nothing_can_be_written(home, db):
    (home / "machine").write_bytes(b"in the way")
    assert own_names() == {machine_name()} == {machine_id(db)}


def test_a_line_that_was_cut_short_spoils_no_name(home):
    first = machine_name()
    with (home / "machine" / "names.txt").open("ab") as file:
        file.write(b"\nhal\xff")
    take_new_name("2026-03-02T08:00:00.000Z")
    second = machine_name()
    take_new_name("2026-03-02T08:00:00.000Z")
    assert own_names() > {first, second}
