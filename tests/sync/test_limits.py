"""What is too large, is not ours, or cannot be read or written."""

import errno
import gzip
import os
from pathlib import Path

import pytest

from support.jobs import Play
from support.places import check, how, notices
from torquepass.log.derive import begin
from torquepass.sync import folder as folders
from torquepass.sync import losses, postgres, sending
from torquepass.sync.address import open_place
from torquepass.sync.place import (
    BYTES_A_PARCEL,
    DOCUMENT_LIMIT,
    HISTORY_LIMIT,
    BadParcel,
    Head,
    PlaceFault,
    check_document,
    size,
)
from torquepass.text.errors import BadInput

MANUAL = Path(__file__).parents[2] / "docs" / "sync.md"


def size_of(play):
    return size(change.stored for change in play.changes)


def test_the_manual_gives_the_real_limits():
    manual = " ".join(MANUAL.read_text("utf-8").split())
    for words in (
        f"about {BYTES_A_PARCEL / 1e6:.9g} MB or less",
        f"more than {HISTORY_LIMIT / 1e6:.9g} MB is not sent",
        f"has at most {DOCUMENT_LIMIT / 1e6:.9g} MB",
        f"only {losses.SPOT_CHECKS} unchanged jobs",
        f"{postgres.LOCK_WAIT_S:g} s behind a lock, or {postgres.SILENCE_S:g} s of silence",
    ):
        assert words in manual


def test_a_job_that_is_too_large_stays_and_the_others_go(plan, folder, laptops, monkeypatch):
    small, large = (play.save(laptops[0].db) for play in (Play(plan), Play(plan).until()))
    monkeypatch.setattr(sending, "HISTORY_LIMIT", size_of(small))
    synced = laptops[0].sync(folder)
    assert (notices(synced), how(synced.sent)) == ([("skipped", large.id)], {small.id: "new"})
    assert "is larger than" in synced.notices[-1].text


@pytest.mark.parametrize("oddity", ["id", "time"])
def test_a_job_that_would_spoil_a_parcel_stays(plan, folder, laptops, oddity):
    play = Play(plan)
    if oddity == "id":
        play.changes = [begin("not ours", play.changes[0].event, play.changes[0].stored.time)]
    else:
        play.time = "\0"
        play.step()
    play.save(laptops[0].db)
    synced = laptops[0].sync(folder)
    assert (notices(synced), synced.sent) == ([("skipped", play.id)], ())


def test_many_jobs_go_in_several_parcels(plan, folder, laptops, monkeypatch):
    plays = [Play(plan).save(laptops[0].db) for _ in range(5)]
    monkeypatch.setattr(sending, "BYTES_A_PARCEL", 2 * size_of(plays[0]))
    assert len(laptops[0].sync(folder).sent) == 5
    with open_place(folder.address) as opened:
        assert sorted(len(opened.heads(name)) for name in opened.parcels()) == [1, 2, 2]


def test_a_parcel_may_unpack_to_its_limit_and_no_more(plan, folder, monkeypatch):
    with open_place(folder.address) as opened:
        name = opened.send("crew", [Play(plan).changes]).name
        unpacked = len(gzip.decompress(folder.files()[0].read_bytes()))
        monkeypatch.setattr(folders, "PARCEL_LIMIT", unpacked)
        assert len(opened.heads(name)) == 1
        monkeypatch.setattr(folders, "PARCEL_LIMIT", unpacked - 1)
        with pytest.raises(BadParcel, match="unpacks to more than"):
            opened.heads(name)


def test_a_site_has_a_greatest_size_and_number():
    check_document(999_999_999, bytes(DOCUMENT_LIMIT))
    with pytest.raises(BadInput, match="cannot have the number"):
        check_document(1_000_000_000, b"")
    with pytest.raises(BadInput, match="larger than 20 MB"):
        check_document(1, bytes(DOCUMENT_LIMIT + 1))


def test_a_document_that_is_too_large_is_not_read(place, monkeypatch):
    for module in (folders, postgres):
        monkeypatch.setattr(module, "DOCUMENT_LIMIT", 1000)
    with open_place(place.address) as opened:
        for number in (1, 2):
            opened.put_document(number, bytes(999 + number))
        large, whole = opened.documents_after(0, bytes(1000))
    assert (whole.content, whole.renamed, large.content) == (bytes(1000), False, b"")
    assert large.problem.endswith("is larger than 0.001 MB")


def test_both_ends_give_a_fact_the_same_head(place):
    with open_place(place.address) as opened:
        parcel = opened.send_facts("crew", [check()])
        assert opened.parcels() == {parcel.name: parcel.stamp}
        assert opened.heads(parcel.name) == [Head.of_fact(check())]
    assert Head.of_fact(check()) == Head("facts", check().hash, 1, open=False)


def test_a_folder_that_cannot_be_listed_is_said(plan, folder, laptops, monkeypatch):
    def list_folder(path):
        if Path(path).name == closed:
            raise PermissionError(errno.EACCES, "Permission denied")
        return real(path)

    with open_place(folder.address) as opened:
        opened.send("crew", [Play(plan).changes])
    real, closed = os.scandir, "crew"
    monkeypatch.setattr(os, "scandir", list_folder)
    assert "check its permissions" in laptops[0].sync(folder).lines(attention=True)[0]
    closed = "jobs"
    with pytest.raises(PlaceFault, match="jobs cannot be read"):
        laptops[0].sync(folder)


def test_a_file_is_on_the_disk_before_it_has_its_name(folder, monkeypatch):
    flushed, real = [], os.fsync

    def fsync(descriptor):
        flushed.append([(file.suffix, file.stat().st_size) for file in folder.path.glob("site/*")])
        real(descriptor)

    monkeypatch.setattr(os, "fsync", fsync)
    with open_place(folder.address) as opened:
        opened.put_document(1, b"site")
    assert flushed == [[(".part", 4)], [(".site", 4)]][: 1 if os.name == "nt" else 2]


def test_a_full_stick_is_left_with_no_draft(folder, monkeypatch):
    def full(descriptor):
        raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(os, "fsync", full)
    with open_place(folder.address) as opened, pytest.raises(PlaceFault, match="No space left"):
        opened.put_document(1, b"site")
    assert list((folder.path / "site").iterdir()) == []


def test_a_database_parcel_that_is_not_whole_or_not_ours_is_refused(plan, database):
    play = Play(plan)
    with open_place(database.address) as opened:
        name = opened.send("crew", [play.changes]).name
        heads = opened.heads(name)
        database.cut(play.id, keep=1)
        with pytest.raises(BadParcel, match=f"has lost events of job {play.id[:8]}$"):
            list(opened.read(name, heads))
        odd = begin("not ours", play.changes[0].event, play.changes[0].stored.time)
        with pytest.raises(BadParcel, match="was not sent by torquepass"):
            opened.heads(opened.send("crew", [[odd]]).name)
