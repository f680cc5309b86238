"""A document that must not be applied, and an arrival that is cut short."""

import os
import subprocess
import sys

import pytest
from msgspec.structs import replace

from support.signoff import PASSPHRASE, make_key
from torquepass.signoff.trust import is_trusted
from torquepass.site import publish
from torquepass.site.document import seal, unseal
from torquepass.site.home import in_force
from torquepass.site.settings import load_settings
from torquepass.site.unpacking import ThisSite
from torquepass.sync.address import open_place
from torquepass.sync.place import SiteDocument
from torquepass.text.errors import BadInput

# Ends the process, with no clean-up, just before its nth replacement of a file.
KILLED = """
import os, sys
from torquepass.site.unpacking import ThisSite
from torquepass.sync.address import open_place

left = [int(sys.argv[2])]

def count(event, arguments):
    if event == "os.rename":
        left[0] -= 1
        if left[0] < 0:
            os._exit(9)

with open_place(sys.argv[1]) as place:
    document = next(place.documents_after(1))
sys.addaudithook(count)
ThisSite().apply(document)
"""


def published(office, place, percent):
    office.write("settings.toml", f"[tolerances]\nfull_percent = {percent}")
    office.publish()
    with open_place(place.address) as opened:
        return next(opened.documents_after(0))


def put(place, number, content):
    with open_place(place.address) as opened:
        opened.put_document(number, content)


def standing():
    return ThisSite().number(), load_settings().tolerances.full_percent


def test_a_site_cannot_vouch_for_its_own_signer(office, place, new_laptop):
    published(office, place, 4)
    synced = new_laptop("stranger", trusting=False).sync()
    assert "does not trust key" in synced.lines(attention=True)[0]
    assert standing() == (0, 5)
    assert not is_trusted(office.key)


def test_an_older_site_never_replaces_a_newer(office, place, laptop):
    old = published(office, place, 20)
    published(office, place, 4)
    put(place, 7, old.content)
    assert "copy of site 1 under another number" in laptop.sync().lines(attention=True)[0]
    with pytest.raises(BadInput, match="has site 2 already"):
        ThisSite().apply(old)
    assert standing() == (2, 4)
    assert office.publish().number == 8
    assert laptop.sync().ok


@pytest.mark.parametrize(
    "damage",
    [
        lambda content: content.replace(b'"full_percent":4', b'"full_percent":9'),
        lambda content: content.replace(b"Supervisor A", b"Supervisor B"),
        lambda content: content[:-20],
        lambda content: content.replace(b'"format":1', b'"format":2'),
        lambda content: b"\xff" + content,
        lambda content: b"[" * 100_000,
        lambda content: b"",
    ],
)
def test_a_changed_document_is_refused(office, place, laptop, damage):
    content = published(office, place, 4).content
    assert damage(content) != content
    with laptop, pytest.raises(BadInput):
        ThisSite().apply(SiteDocument(1, damage(content)))
    assert standing() == (0, 5)


def test_a_signed_document_with_a_bad_file_changes_nothing(office, place, laptop, tmp_path):
    published(office, place, 4)
    laptop.sync()
    site = unseal(published(office, place, 3).content)
    private = office.key.unlock(PASSPHRASE)
    names = (
        *("../../settings.toml", str(tmp_path / "x.toml"), "procedures/../../../x.toml"),
        *("procedures/..\\x.toml", "procedures/C:x.toml", "procedures/nul.toml"),
        *("keys/x.json", "editions.json", "procedures/x.toml\n", "procedures/\0.toml"),
        *("procedures/x.toml", "formats/x.toml", "catalogs/x.csv", "wrenches.json", "work.json"),
    )
    with laptop:
        before = sorted(tmp_path.rglob("*"))
        for name in names:
            content = seal(replace(site, files=site.files | {name: b"a,b\n= ="}), private)
            with pytest.raises(BadInput):
                ThisSite().apply(SiteDocument(2, content))
            assert (standing(), sorted(tmp_path.rglob("*"))) == ((1, 4), before), name


def test_the_office_cannot_publish_what_a_laptop_would_refuse(office, place):
    office.write("procedures/broken.toml", "title = ")
    with pytest.raises(BadInput, match=r"office.procedures.broken\.toml"):
        office.publish()
    assert not list(place.path.rglob("*.site"))


@pytest.mark.parametrize("renames", [0, 3, 7])
def test_a_kill_leaves_the_old_site_whole(office, place, laptop, renames):
    """Seven files are written, and the eighth replacement brings them into force."""
    published(office, place, 4)
    laptop.sync()
    with office:
        second = make_key("Supervisor B")
    published(office, place, 3)
    with laptop:
        command = [sys.executable, "-c", KILLED, place.address, str(renames)]
        assert (
            subprocess.run(command, env=os.environ | {"PYTHONDONTWRITEBYTECODE": "1"}).returncode
            == 9
        )
        assert (standing(), is_trusted(second)) == ((1, 4), False)
    assert laptop.sync().ok
    assert (standing(), is_trusted(second)) == ((2, 3), True)


def test_an_office_that_stopped_after_sending_is_still_the_office(office, place, monkeypatch):
    def stop(*arguments):
        raise KeyboardInterrupt

    with monkeypatch.context() as patch:
        patch.setattr(publish, "bring_into_force", stop)
        with pytest.raises(KeyboardInterrupt):
            published(office, place, 4)
    office.sync()
    office.write("settings.toml", "[tolerances]\nfull_percent = 3")
    assert (standing(), in_force().received) == ((1, 3), "")
