"""A site document that is damaged, renamed or lost at the place."""

import errno
import os
import shutil

import pytest

from support.jobs import Play, plan_for
from support.logs import SUPERVISOR, sign
from support.places import FolderPlace, how, notices
from support.postgres import PASSWORD
from torquepass.signoff.trust import trust, untrust
from torquepass.site.unpacking import ThisSite
from torquepass.sync.address import open_place
from torquepass.sync.exchange import sync

LOST, SKIPPED = [("lost there", None)], [("skipped", None)]


@pytest.fixture(params=["folder", "database"])
def place(request, place):
    return place if request.param == "folder" else request.getfixturevalue("database")


in_a_folder = pytest.mark.parametrize("place", ["folder"], indirect=True)


def newest(place):
    return max((place.path / "site").iterdir())


def lose(place, number):
    if isinstance(place, FolderPlace):
        for file in place.path.glob(f"site/{number:06}-*"):
            file.unlink()
    else:
        place.sql("DELETE FROM site_documents WHERE number = %s", number)


def as_release_2_0_left_it(machine):
    for file in machine.home.glob("site/*.site"):
        file.unlink()


def full_disk(descriptor):
    raise OSError(errno.ENOSPC, "No space left on device")


def applied(machine):
    """The notices of a sync, and the number of the site that is then in force."""
    return notices(machine.sync()), ThisSite().number()


@in_a_folder
@pytest.mark.parametrize("kept", [0, 200])
def test_a_damaged_document_is_said_until_the_office_mends_it(office, laptop, place, kept):
    office.publish()
    office.publish()
    newest(place).write_bytes(newest(place).read_bytes()[:kept])
    for _ in range(2):
        assert applied(laptop) == (SKIPPED, 1)
    assert f"{newest(place).name} is half copied" in laptop.sync().lines(attention=True)[0]
    assert applied(office) == (LOST, 2)
    assert (applied(laptop), applied(office)) == (([], 2), ([], 2))


def test_a_newer_site_ends_the_notice_and_has_a_number_of_its_own(office, laptop, place):
    office.publish()
    with open_place(place.address) as opened:
        opened.put_document(2, b"")
    if isinstance(place, FolderPlace):
        newest(place).write_bytes(b"half")
    assert applied(laptop) == (SKIPPED, 1)
    draft = office.publish()
    assert (draft.number, draft.remarks[0][:24]) == (3, "Warning: site document 2")
    assert (applied(laptop), applied(office)) == (([], 3), ([], 3))


def test_a_whole_document_beside_a_bad_one_of_its_number_is_enough(office, laptop, place):
    office.publish()
    with open_place(place.address) as opened:
        for number in range(40):  # Some of them come before it in the order of their digests.
            opened.put_document(1, b"%d" % number)
    assert applied(laptop) == ([], 1)


@in_a_folder
@pytest.mark.parametrize("name", ["{} (1).site", "Copy of {}.site"])
def test_a_renamed_document_is_used_and_put_back_under_its_name(office, laptop, place, name):
    office.publish()
    file = newest(place)
    renamed = file.rename(file.with_name(name.format(file.stem)))
    assert applied(laptop) == (LOST, 1)
    assert file.read_bytes() == renamed.read_bytes()
    assert (applied(laptop), applied(office)) == (([], 1), ([], 1))


@in_a_folder
def test_stray_files_are_passed_over(office, laptop, place):
    office.publish()
    for name in ("desktop.ini", "Thumbs.db", f"._000009-{'0' * 24}.site"):
        (place.path / "site" / name).write_bytes(b"x")
    assert applied(laptop) == ([], 1)


@pytest.mark.parametrize("sender", ["office", "laptop"])
def test_a_lost_document_is_sent_again(office, laptop, new_laptop, place, sender, request):
    office.publish()
    office.publish()
    laptop.sync()
    lose(place, 2)
    assert applied(request.getfixturevalue(sender)) == (LOST, 2)
    assert applied(new_laptop("new")) == ([], 2)
    assert (applied(laptop), applied(office)) == (([], 2), ([], 2))


def test_a_home_with_no_signed_copy_gets_one_from_the_place(office, place):
    office.publish()
    as_release_2_0_left_it(office)
    assert office.sync().ok
    lose(place, 1)
    assert "it was sent there" in office.sync().lines(attention=True)[0]


@pytest.mark.parametrize("copy", ["none", "damaged"])
def test_with_no_copy_left_the_office_is_told_to_publish_again(office, place, copy):
    office.publish()
    [file] = office.home.glob("site/*.site")
    file.unlink() if copy == "none" else file.write_bytes(file.read_bytes()[:-1])
    lose(place, 1)
    for _ in range(2):
        assert "Publish the site again" in office.sync().lines(attention=True)[0]
    assert office.publish().number == 2
    assert office.sync().ok


@in_a_folder
@pytest.mark.parametrize("first", ["sent", "found", "no copy", "cannot write"])
def test_a_site_is_lost_only_where_it_was_seen(office, place, tmp_path, first):
    office.publish()
    other = FolderPlace(tmp_path / "new stick")
    if first == "found":
        shutil.copytree(place.path / "site", other.path / "site")
    if first in {"found", "no copy"}:
        as_release_2_0_left_it(office)
    with pytest.MonkeyPatch.context() as patch:
        if first == "cannot write":
            patch.setattr(os, "fsync", full_disk)
        assert sync(office.db, other.address, site=ThisSite()).ok
    lose(other, 1)
    synced = sync(office.db, other.address, site=ThisSite())
    assert notices(synced) == (LOST if first in {"sent", "found"} else [])


@in_a_folder
def test_a_document_whose_key_was_withdrawn_since_is_not_lost(office, laptop):
    office.publish()
    laptop.sync()
    as_release_2_0_left_it(laptop)
    untrust(office.key.fingerprint)
    assert laptop.sync().ok


def test_only_the_documents_in_use_are_kept(office, laptop):
    for _ in range(3):
        office.publish()
        laptop.sync()
    for machine, endings in ((office, ["", ".ours", ".site"]), (laptop, ["", ".site"])):
        kept = [(int(path.name[:6]), path.suffix) for path in machine.home.glob("site/0*")]
        assert sorted(kept) == [(number, ending) for number in (2, 3) for ending in endings]


def test_a_place_that_never_had_the_site_gets_it_with_a_note(office, laptop, place, tmp_path):
    other = FolderPlace(tmp_path / "new stick")
    for number in (1, 2):
        office.publish()
        synced = sync(office.db, other.address, site=ThisSite())
        assert (synced.ok, "it was sent there" in synced.notices[-1].text) == (True, True)
        with laptop:
            assert sync(laptop.db, other.address, site=ThisSite()).ok
            assert ThisSite().number() == number


@pytest.mark.parametrize("place", ["database"], indirect=True)
def test_a_laptop_that_may_not_send_it_says_so_and_still_syncs(catalog, office, laptop, place):
    office.publish()
    crew = f"{place.name}_crew"
    place.sql(
        f"CREATE USER {crew} PASSWORD '{PASSWORD}'; "
        f"GRANT SELECT ON ALL TABLES IN SCHEMA public TO {crew}; "
        f"GRANT INSERT ON events, histories, pulls, parcels TO {crew}"
    )
    address = place.address_of(f"{crew}:{PASSWORD}")
    with laptop:
        assert sync(laptop.db, address, site=ThisSite()).ok
        lose(place, 1)
        for _ in range(2):
            play = Play(plan_for(catalog)).save(laptop.db)
            synced = sync(laptop.db, address, site=ThisSite())
            assert (notices(synced), how(synced.sent)) == (LOST, {play.id: "new"})
            assert "Sync the machine that published it" in synced.lines(attention=True)[0]


@in_a_folder
def test_the_site_comes_before_the_jobs_that_its_keys_signed(catalog, office, laptop, place):
    with office:
        trust(SUPERVISOR)
    play = sign(Play(plan_for(catalog)).until()).save(office.db)
    office.publish()
    office.sync()
    with laptop:
        synced = sync(laptop.db, place.address, site=ThisSite(), take_all=True)
    assert how(synced.taken) == {play.id: "new, signed"}
