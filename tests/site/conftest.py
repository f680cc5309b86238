"""An office and laptops, each with a home folder of its own."""

import pytest

from support.places import FolderPlace
from support.signoff import PASSPHRASE, make_key
from torquepass.signoff.trust import trust
from torquepass.site.publish import draft_site, publish_site
from torquepass.site.unpacking import ThisSite
from torquepass.sync.address import open_place
from torquepass.sync.exchange import sync


class Machine:
    """`with machine:` makes it the one in use, and it stays so."""

    def __init__(self, home, place, monkeypatch):
        home.mkdir()
        self.home, self.db, self.key = home, home / "log.db", None
        self._place, self._monkeypatch = place, monkeypatch

    def __enter__(self):
        self._monkeypatch.setenv("TORQUEPASS_HOME", str(self.home))
        return self

    def __exit__(self, *exception):
        return None

    def write(self, name, text):
        (self.home / name).parent.mkdir(exist_ok=True)
        (self.home / name).write_text(text, encoding="utf-8")

    def publish(self, **options):
        with self, open_place(self._place.address) as place:
            draft = draft_site(self.db, place, self.key, **options)
            publish_site(self.db, place, draft, self.key, PASSPHRASE)
        return draft

    def sync(self):
        with self:
            return sync(self.db, self._place.address, site=ThisSite())


@pytest.fixture
def place(tmp_path):
    return FolderPlace(tmp_path / "stick")


@pytest.fixture
def office(tmp_path, place, monkeypatch):
    with Machine(tmp_path / "office", place, monkeypatch) as machine:
        machine.key = make_key()
    return machine


@pytest.fixture
def new_laptop(tmp_path, place, monkeypatch, office):
    def new(name, trusting=True):
        with Machine(tmp_path / name, place, monkeypatch) as machine:
            if trusting:
                trust(office.key)
        return machine

    return new


@pytest.fixture
def laptop(new_laptop):
    return new_laptop("laptop")
