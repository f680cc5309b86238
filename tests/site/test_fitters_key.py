"""A key that is made on a laptop is trusted only once the site lists it."""

import pytest

from support.cli import printed_json, refusal, torquepass
from support.pdfs import page_texts
from support.signoff import PASSPHRASE, clean_job, decide, make_key
from torquepass.report.pdf.certificate import write_certificate
from torquepass.signoff.trust import is_trusted, trust
from torquepass.text.errors import BadInput

FITTER = "Technician B"


def test_the_commands_say_that_the_site_does_not_list_it(office, laptop, tmp_path):
    office.publish()
    laptop.sync()
    assert "does not list" in torquepass("key", "new", FITTER, input=PASSPHRASE).stdout
    torquepass("key", "export", FITTER, "-o", tmp_path / "mine.json")
    assert "does not list" in refusal("key", "trust", tmp_path / "mine.json")
    assert torquepass("key", "list").stdout.count("does not list") == 1
    listed = {key["name"]: key["trusted"] for key in printed_json("key", "list")}
    assert listed == {office.key.name: True, FITTER: False}


def test_the_certificate_is_stamped_until_the_office_lists_the_key(office, laptop, catalog):
    def certificate():
        write_certificate(laptop.db, job.id, laptop.home / "job.pdf", imperial=False)
        return page_texts(laptop.home / "job.pdf")[0]

    office.publish()
    laptop.sync()
    key, job = make_key(FITTER), clean_job(catalog).save(laptop.db)
    decide(laptop.db, job.id, key)
    assert "UNTRUSTED" in certificate()
    with office:
        trust(key)
    office.publish()
    laptop.sync()
    assert "UNTRUSTED" not in certificate()


@pytest.mark.parametrize("own_only", [False, True])
@pytest.mark.parametrize("synced", [False, True])
def test_it_cannot_publish_itself_into_the_site(office, laptop, place, synced, own_only):
    office.publish()
    if synced:
        laptop.sync()
    with laptop:
        laptop.key = make_key(office.key.name)
    with pytest.raises(BadInput, match="cannot publish"):
        laptop.publish(own_only=own_only)
    assert not is_trusted(laptop.key)
    assert len(list(place.path.rglob("*.site"))) == 1


@pytest.mark.parametrize("own_only", [False, True])
def test_two_offices_take_turns(office, laptop, own_only):
    office.publish()
    laptop.sync()
    laptop.key = make_key("Supervisor B")
    with office:
        trust(laptop.key)
    office.publish()
    for machine, other in ((laptop, office), (office, laptop), (laptop, office)):
        machine.publish(own_only=own_only)
        assert is_trusted(machine.key)
        assert other.sync().ok
        assert is_trusted(other.key)
        assert is_trusted(machine.key)
