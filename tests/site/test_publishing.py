"""What `site publish` says and refuses, and what a document may hold."""

import pytest
from msgspec.structs import replace

from support.signoff import PASSPHRASE, make_key
from torquepass.signoff.trust import trust, untrust
from torquepass.site.document import seal, unseal
from torquepass.site.editions import editions
from torquepass.site.publish import draft_site, publish_site
from torquepass.site.unpacking import ThisSite
from torquepass.sync import place as places
from torquepass.sync.address import open_place
from torquepass.sync.exchange import sync
from torquepass.sync.place import SiteDocument
from torquepass.text.errors import BadInput


@pytest.fixture
def opened(place):
    with open_place(place.address) as opened:
        yield opened


@pytest.fixture
def site(office, opened):
    office.publish()
    return unseal(next(opened.documents_after(0)).content)


def sealed(office, site, **changes):
    return seal(replace(site, **changes), office.key.unlock(PASSPHRASE))


def test_both_ends_say_what_changed(office, laptop):
    assert office.publish().remarks == []
    assert "It changes" not in laptop.sync().notices[-1].text
    assert office.publish().remarks == ["Changed since site 1: nothing."]
    office.write("settings.toml", "[tolerances]\nfull_percent = 4")
    assert office.publish().remarks == [
        "Changed since site 2: settings.",
        "The tolerance full_percent goes from 5 to 4.",
    ]
    assert laptop.sync().notices[-1].text.endswith(" It changes: settings.")


def test_the_publisher_remembers_the_place_and_takes_all(office, place):
    office.publish()
    for file in office.home.glob("keys/*"):
        file.unlink()
    synced = sync(office.db)
    assert (synced.place, synced.takes_all) == (place.address, True)


def test_a_second_publisher_is_told_of_the_site_that_it_carries_on(office, laptop):
    with laptop:
        laptop.key = make_key("Supervisor B")
    with office:
        trust(laptop.key)
    office.publish()
    assert laptop.publish().remarks[0].startswith("Site 1 is now in force")


def test_a_withdrawn_key_cannot_publish(office):
    untrust(office.key.fingerprint)
    with pytest.raises(BadInput, match="no longer trusted"):
        office.publish()


def test_a_draft_that_another_site_has_overtaken_is_refused(office, opened):
    draft = draft_site(office.db, opened, office.key)
    office.publish()
    with pytest.raises(BadInput, match="came into force meanwhile"):
        publish_site(office.db, opened, draft, office.key, PASSPHRASE)


@pytest.mark.parametrize(("found", "used"), [(1001, 1002), (1002, 3)])
def test_one_file_cannot_use_up_the_numbers(office, opened, site, found, used):
    for number in (2, found):
        opened.put_document(number, b"")
    assert office.publish().number == used


def test_a_site_that_cannot_travel_is_refused_before_it_is_unpacked(office, opened, monkeypatch):
    draft = draft_site(office.db, opened, office.key)
    draft.files["notes"] = b""
    with pytest.raises(BadInput, match="cannot carry a file called 'notes'"):
        publish_site(office.db, opened, draft, office.key, PASSPHRASE)
    monkeypatch.setattr(places, "DOCUMENT_LIMIT", 100)
    with pytest.raises(BadInput, match="is larger than"):
        office.publish()
    assert list(office.home.glob("site/0*")) == []


def test_two_names_that_differ_only_in_case_are_refused(office, site):
    files = {"formats/a.toml": b"", "formats/A.toml": b""}
    with pytest.raises(BadInput, match="cannot carry a file called 'formats/A"):
        unseal(sealed(office, site, files=files))


def test_a_newer_format_asks_for_an_upgrade(office, site):
    assert sealed(office, site).startswith(b'{"format":1,')
    with pytest.raises(BadInput, match="upgrade to use it"):
        unseal(sealed(office, site).replace(b'"format":1', b'"format":2', 1))


def test_a_supervisor_cannot_sign_in_anothers_name(office, site):
    content = sealed(office, site)
    line, _, body = content.partition(b"\n")
    body = body.replace(b'"supervisor":"Supervisor A"', b'"supervisor":"Supervisor B"')
    signature = office.key.unlock(PASSPHRASE).sign(b"torquepass site 1\nSupervisor A\n" + body)
    with pytest.raises(BadInput, match="names another supervisor"):
        unseal(line[:-130] + signature.hex().encode() + b'"}\n' + body)


def test_the_site_in_force_is_not_applied_twice(office, site):
    with pytest.raises(BadInput, match="has site 1 already"):
        ThisSite().apply(SiteDocument(1, sealed(office, site)))


def test_a_machine_keeps_the_earlier_sites_that_the_publisher_never_saw(office, laptop, site):
    def edition(number, letter):
        return replace(site.edition, number=number, id=letter * 12)

    with laptop:
        for known in (
            [edition(2, "a")],
            [edition(1, "b"), edition(3, "c"), edition(4, "d"), edition(3, "e")],
        ):
            ThisSite().apply(SiteDocument(known[-1].number, sealed(office, site, editions=known)))
        assert [one.id[0] for one in editions()] == ["b", "a", "e"]


def test_a_machine_keeps_the_signed_bytes_of_the_site_that_it_applies(office, laptop, site):
    with laptop:
        ThisSite().apply(SiteDocument(1, sealed(office, site)))
    assert [file.read_bytes() for file in laptop.home.glob("site/*.site")] == [sealed(office, site)]


def test_what_a_killed_arrival_left_is_not_part_of_the_site(office, laptop, site):
    left = laptop.home / "site" / site.edition.folder_name / "left over"
    left.parent.mkdir(parents=True)
    left.touch()
    assert (laptop.sync().ok, left.exists()) == (True, False)
