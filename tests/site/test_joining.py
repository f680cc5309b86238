"""A laptop joins with a place and a fingerprint, or else nothing changes."""

import socket

import pytest
from msgspec.structs import replace

from support.cli import printed_json, refusal, torquepass
from support.jobs import Play, plan_for
from support.places import FolderPlace
from support.postgres import PASSWORD
from support.signoff import PASSPHRASE, make_key
from torquepass.files import machine as this_machine
from torquepass.signoff.trust import is_trusted, trust, untrust
from torquepass.site.document import seal, unseal
from torquepass.site.joining import join, read_fingerprint
from torquepass.site.settings import load_settings
from torquepass.site.unpacking import ThisSite
from torquepass.sync.address import open_place
from torquepass.sync.heard import machines_heard
from torquepass.sync.last_place import remembered_place
from torquepass.text.errors import BadInput


@pytest.fixture
def fresh(new_laptop):
    return new_laptop("fresh", trusting=False)


@pytest.fixture
def stranger(new_laptop):
    with new_laptop("stranger", trusting=False) as machine:
        machine.key = make_key("Stranger")
    return machine


@pytest.fixture
def second(office, new_laptop):
    """A second office, whose key site 1 lists."""
    with new_laptop("second") as machine:
        machine.key = make_key("Supervisor B")
    with office:
        trust(machine.key)
    office.publish()
    return machine


@pytest.fixture
def joins(place):
    def run(laptop, key, *name, **options):
        with laptop:
            return join(laptop.db, place.address, key.fingerprint, *name, **options)

    return run


@pytest.fixture
def refused(place, tmp_path, office):
    """Returns the message, once it is known that no file or folder has changed anywhere."""

    def everything():
        return {path: path.is_file() and path.read_bytes() for path in tmp_path.rglob("*")}

    def run(laptop, key, address=place.address):
        before = everything()
        with laptop, pytest.raises(BadInput) as error:
            join(laptop.db, address, key.fingerprint, "Crew A")
        assert everything() == before
        assert office.key.fingerprint[5:] not in str(error.value)
        assert "`" not in (error.value.in_form or str(error.value))
        return str(error.value)

    return run


def forge(place, key, number, **files):
    """Signs a copy of the newest site with any key, and puts it at the place."""
    with open_place(place.address) as opened:
        site = unseal(next(opened.documents_after(0)).content, lambda signer: True)
        edition = replace(site.edition, number=number, id=f"{number:012}", supervisor=key.name)
        site = replace(site, editions=[*site.editions, edition], files=site.files | files)
        opened.put_document(number, seal(site, key.unlock(PASSPHRASE)))


def test_one_command_joins_and_syncs(office, place, fresh, catalog):
    office.write("settings.toml", "[tolerances]\nfull_percent = 4")
    with office:
        publish = ("site", "publish", place.address, "--supervisor", office.key.name)
        said = torquepass(*publish, input=PASSPHRASE).stdout
    assert office.key.fingerprint in said
    assert "site join" in said
    with fresh:
        Play(plan_for(catalog)).save(fresh.db)
        typed = office.key.fingerprint.upper().replace("-", " ")
        done = torquepass("site", "join", place.address, "--fingerprint", typed, "--name", "Crew A")
        assert "joined as Crew A" in done.stdout
        assert "1 job sent" in done.stdout
        assert is_trusted(office.key)
        assert load_settings().tolerances.full_percent == 4
        assert remembered_place(fresh.db) == place.address
    assert len(office.sync().taken) == 1
    [heard] = printed_json("site", "laptops")
    assert (heard["name"], heard["site"]) == ("Crew A", 1)
    assert "Crew A" in torquepass("site", "laptops").stdout


def test_a_sync_points_to_joining_but_gives_no_fingerprint_to_copy(office, fresh):
    office.publish()
    synced = fresh.sync()
    [line], [on_screen] = (synced.lines(attention=True, in_form=x) for x in (False, True))
    assert "torquepass site join" in line
    assert office.key.fingerprint[5:9] + "-" not in line
    assert "join the site" in on_screen
    assert "`" not in on_screen


@pytest.mark.parametrize(
    "typed",
    ["01AB01AB01AB01AB01AB01AB", " Olab olab 0Iab 01ab 01ab 01ab\n", "\u2013".join(["01ab"] * 6)],
)
def test_a_fingerprint_can_be_typed_in_many_ways(typed):
    assert read_fingerprint(typed) == "01ab-01ab-01ab-01ab-01ab-01ab"


@pytest.mark.parametrize("typed", ["", "01ab" * 5 + "01a", "01ab" * 6 + "0", "01ab" * 5 + "01ag"])
def test_all_of_a_fingerprint_is_needed(typed):
    with pytest.raises(BadInput, match="no fingerprint"):
        read_fingerprint(typed)


def test_a_wrong_fingerprint_joins_nothing(office, fresh, stranger, refused):
    office.publish()
    assert "does not match" in refused(fresh, stranger.key)


def test_a_missing_folder_and_an_empty_one_are_told_apart(office, fresh, refused, tmp_path):
    assert "there is no folder" in refused(fresh, office.key, str(tmp_path / "E"))
    assert "there is no site at" in refused(fresh, office.key)


def test_a_half_copied_site_is_said_to_be_so(office, place, fresh, refused):
    office.publish()
    next(place.path.rglob("*.site")).write_bytes(b"half")
    assert "half copied" in refused(fresh, office.key)


def test_the_newest_site_may_be_a_second_supervisors(office, second, fresh, joins):
    second.publish()
    joined = joins(fresh, office.key)
    assert (joined.edition.number, joined.edition.supervisor) == (2, "Supervisor B")
    assert joined.synced.ok


def test_a_key_that_is_only_listed_joins_nothing(second, fresh, refused):
    assert "has published no site" in refused(fresh, second.key)


def test_a_forged_site_that_lists_the_key_joins_nothing(office, place, fresh, stranger, refused):
    with stranger:
        trust(office.key)
    stranger.publish()
    assert "has published no site" in refused(fresh, office.key)
    with open_place(place.address) as opened:
        content = next(opened.documents_after(0)).content
        keys = stranger.key.public_key.encode(), office.key.public_key.encode()
        opened.put_document(1, content.replace(*keys, 1))
    assert "has published no site" in refused(fresh, office.key)


def test_a_strangers_higher_site_is_passed_over(office, place, fresh, stranger, joins):
    office.publish()
    with open_place(place.address) as opened:
        opened.put_document(8, next(opened.documents_after(0)).content)
    forge(place, stranger.key, 9)
    joined = joins(fresh, office.key)
    assert joined.edition.number == 1
    assert not is_trusted(stranger.key)
    assert "Site document 9 was not applied" in joined.synced.lines(attention=True)[0]


def test_a_withdrawn_key_joins_nothing_though_it_signs_on(
    office, second, place, fresh, refused, joins
):
    second.sync()
    untrust(office.key.fingerprint)
    second.publish()
    assert "has been withdrawn" in refused(fresh, office.key)
    forge(place, office.key, 3, **{f"untrusted/{office.key.fingerprint}.json": b""})
    assert "has been withdrawn" in refused(fresh, office.key)
    assert joins(fresh, second.key).edition.number == 2
    assert not is_trusted(office.key)


def test_a_key_that_the_laptop_withdrew_stays_so(office, laptop, refused):
    office.publish()
    with laptop:
        untrust(office.key.fingerprint)
    assert "has been withdrawn" in refused(laptop, office.key)


def test_a_site_that_cannot_be_read_joins_nothing(office, place, fresh, refused):
    office.publish()
    forge(place, office.key, 2, **{"wrenches.json": b"= ="})
    assert "site 2 cannot be used" in refused(fresh, office.key)


def test_joining_again_is_harmless_and_keeps_the_name(office, fresh, joins):
    office.publish()
    first, again = joins(fresh, office.key, "Crew A"), joins(fresh, office.key)
    assert (again.name, again.edition, again.synced.ok) == ("Crew A", first.edition, True)
    office.publish()
    assert joins(fresh, office.key, "Crew B").edition.number == 2
    office.sync()
    assert [(one.name, one.site) for one in machines_heard(office.db)] == [("Crew B", 2)]


def test_a_laptop_of_another_site_is_left_as_it_is(
    office, fresh, stranger, joins, refused, tmp_path
):
    office.publish()
    joins(fresh, office.key)
    stranger._place = elsewhere = FolderPlace(tmp_path / "other stick")
    stranger.publish()
    stranger.publish()
    assert "has another site already" in refused(fresh, stranger.key, elsewhere.address)


def test_a_stop_comes_before_the_join_or_is_told_of_it(office, fresh, joins, catalog):
    office.publish()
    Play(plan_for(catalog)).save(office.db)
    office.sync()
    told = []
    for stop_at, site in (("Looking for the site", 0), ("Looking", 0), ("Taking", 1)):

        def progress(doing, done, total, stop_at=stop_at):
            if doing == stop_at:
                raise KeyboardInterrupt

        with pytest.raises(KeyboardInterrupt):
            joins(fresh, office.key, progress=progress, cut_short=told.append)
        has = ThisSite().number(), len(told), is_trusted(office.key), remembered_place(fresh.db)
        assert tuple(map(bool, has)) == (bool(site),) * 4


def test_laptops_from_one_image_are_heard_apart(office, new_laptop, joins, monkeypatch):
    office.publish()
    real = this_machine._name
    with monkeypatch.context() as patch:
        patch.setattr(socket, "gethostname", lambda: "image")
        patch.setattr(this_machine, "_name", lambda _, *salt: real(office.home, *salt))
        for name in ("Crew A", "Crew B"):
            joins(new_laptop(name, trusting=False), office.key, name)
    office.publish()
    assert [one.name for one in machines_heard(office.db)] == ["Crew B", "Crew A"]


def test_a_database_is_joined_and_its_password_is_not_kept(office, fresh, database, refused):
    assert "there is no site at" in refused(fresh, office.key, database.address)
    assert database.sql("SELECT * FROM pg_tables WHERE schemaname = 'public'") == []
    office._place = database
    office.publish()
    database.sql(f"CREATE USER {database.name} PASSWORD '{PASSWORD}'")
    database.sql(f"GRANT SELECT ON ALL TABLES IN SCHEMA public TO {database.name}")
    command = ("site", "join", database.address_of(f"{database.name}:{PASSWORD}"), "--fingerprint")
    with fresh:
        said = refusal(*command, "0" * 24) + refusal(*command, "0" * 24, PASSWORD)
        said += torquepass(*command, office.key.fingerprint).stdout
    assert "It has site 1" in said
    assert PASSWORD not in said
    stored = (file.read_bytes() for file in fresh.home.rglob("*") if file.is_file())
    assert not any(PASSWORD.encode() in content for content in stored)
