import errno
import gzip
import hashlib
import json
import shutil
from collections import Counter
from pathlib import Path

import pytest

from support.cli import refusal, torquepass
from support.jobs import Play
from support.places import how, notices
from torquepass.sync.address import open_place
from torquepass.sync.exchange import sync
from torquepass.sync.folder import PARCEL_LIMIT
from torquepass.sync.place import PlaceFault


def put(folder, content):
    """A file with the right name, whatever it holds."""
    packed = gzip.compress(content, compresslevel=1)
    path = folder.path / "jobs" / "crew" / f"1-{hashlib.sha256(packed).hexdigest()[:24]}.json.gz"
    path.parent.mkdir(exist_ok=True)
    path.write_bytes(packed)


def edited(content):
    content["histories"][0]["events"][1][0] = "2020-01-01T00:00:00.000Z"
    return json.dumps(content).encode()


BAD_CONTENT = {
    "not a file of torquepass": lambda content: b"\xff not JSON",
    "is not a file": lambda content: b'{"a":' + b"[" * 100_000,
    "newer torquepass": lambda content: b'{"format": 2}',
    "unpacks to more than": lambda content: b" " * (PARCEL_LIMIT + 1),
    "was edited": edited,
}


@pytest.mark.parametrize("said", BAD_CONTENT)
def test_one_crews_bad_file_does_not_stop_the_others(plan, folder, laptops, said):
    play = Play(plan).save(laptops[0].db)
    laptops[0].sync(folder)
    put(folder, BAD_CONTENT[said](json.loads(gzip.decompress(folder.files()[0].read_bytes()))))
    synced = laptops[1].sync(folder)
    assert how(synced.taken) == {play.id: "new"}
    assert notices(synced) == [("skipped", None)]
    assert said in synced.notices[0].text


@pytest.mark.parametrize("padded", [False, True])
def test_a_half_copied_file_is_skipped_with_a_word_and_taken_later(plan, folder, laptops, padded):
    play = Play(plan).save(laptops[0].db)
    laptops[0].sync(folder)
    [file] = folder.files()
    whole = file.read_bytes()
    # Windows gives a file its full size before it copies the content.
    file.write_bytes(whole[:200].ljust(len(whole) if padded else 0, b"\0"))
    assert "half copied" in torquepass("sync", folder.address, status=1).stdout
    file.write_bytes(whole)
    assert f"Took job {play.id[:8]}" in torquepass("sync").stdout


def test_a_half_copied_site_document_is_given_with_its_problem(folder):
    with open_place(folder.address) as place:
        place.put_document(1, b"first")
        place.put_document(2, b"second")
        max((folder.path / "site").iterdir()).write_bytes(b"sec")
        second, first = place.documents_after(0)
    assert (first.content, first.problem, second.content) == (b"first", "", b"")
    assert second.problem.startswith("site/000002-")
    assert "half copied" in second.problem


def test_each_machine_only_adds_files_of_its_own(plan, folder, laptops):
    for laptop in laptops[:2] * 2:
        before = folder.state()
        Play(plan).save(laptop.db)
        laptop.sync(folder)
        assert before.items() < folder.state().items()
    assert [len(list(machine.iterdir())) for machine in (folder.path / "jobs").iterdir()] == [2, 2]


def test_what_other_programs_leave_in_the_folder_does_no_harm(plan, folder, laptops):
    Play(plan).save(laptops[0].db)
    laptops[0].sync(folder)
    [file] = folder.files()
    for name in ("desktop.ini", f"._{file.name}", ".1234.part"):
        file.with_name(name).write_bytes(b"x")
    (folder.path / "wrenches").mkdir()
    for name in ("jobs/Thumbs.db", "desktop.ini", "wrenches/desktop.ini", "wrenches/._x.json"):
        (folder.path / name).write_bytes(b"x")
    for ending in (" (1).json.gz", "-LAPTOP-2.json.gz", ".json (conflicted copy).gz"):
        shutil.copy(file, file.with_name(file.name.replace(".json.gz", ending)))
    synced = laptops[1].sync(folder)
    assert (len(synced.taken), synced.notices) == (1, ())


def test_a_missing_or_empty_stick_is_not_filled_by_accident(plan, folder, laptops):
    laptop = laptops[0]
    Play(plan).save(laptop.db)
    laptop.sync(folder)
    shutil.rmtree(folder.path)
    with pytest.raises(PlaceFault, match="plug in the stick"):
        sync(laptop.db)
    folder.path.mkdir()
    with pytest.raises(PlaceFault, match="is empty, but it held jobs"):
        sync(laptop.db)
    assert len(laptop.sync(folder).sent) == 1


def test_the_first_place_is_made_and_remembered_by_its_full_path(tmp_path):
    assert "Made the folder" in torquepass("sync", "share", cwd=tmp_path).stdout
    assert torquepass("sync").stdout.splitlines()[-1].startswith(str(tmp_path / "share"))


def test_a_file_is_not_a_place(tmp_path):
    (tmp_path / "crew.db").write_bytes(b"")
    assert "torquepass merge" in refusal("sync", tmp_path / "crew.db")


@pytest.mark.parametrize("step", ["replace", "open"])
def test_a_file_that_a_virus_scanner_holds_is_tried_again(plan, folder, laptops, monkeypatch, step):
    real, tries = getattr(Path, step), Counter()

    def held_at_first(path, *more, **options):
        if path.is_relative_to(folder.path) and more != ("xb",):
            tries[path] += 1
            if tries[path] < 3:
                error = PermissionError(errno.EACCES, "in use by another process")
                error.winerror = 32
                raise error
        return real(path, *more, **options)

    monkeypatch.setattr(Path, step, held_at_first)
    play = Play(plan).save(laptops[0].db)
    assert laptops[0].sync(folder).ok
    synced = laptops[1].sync(folder)
    assert (how(synced.taken), synced.notices) == ({play.id: "new"}, ())
    assert min(tries.values()) >= 3
