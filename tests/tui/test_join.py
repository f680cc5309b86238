import asyncio

import pytest

from support.jobs import Play, plan_for
from support.postgres import StallingProxy
from support.screens import drive, enter, screen_text, see, until
from support.signoff import PASSPHRASE, make_key
from torquepass.files.machine import machine_id
from torquepass.signoff.trust import is_trusted
from torquepass.site.publish import draft_site, publish_site
from torquepass.sync.address import open_place
from torquepass.sync.last_place import remembered_place
from torquepass.tui.flow import MenuScreen
from torquepass.tui.join import join_site


@pytest.fixture
def stick(tmp_path):
    return tmp_path / "stick [b]"


@pytest.fixture
def key(tmp_path, stick, monkeypatch):
    """That of an office which has published at the stick."""
    office = tmp_path / "office"
    with monkeypatch.context() as patch, open_place(str(stick), make=True) as place:
        patch.setenv("TORQUEPASS_HOME", str(office))
        key, log = make_key(), office / "log.db"
        (office / "settings.toml").write_text('units = "imperial"', "utf-8")
        publish_site(log, place, draft_site(log, place, key), key, PASSPHRASE)
    return key


def joining(db, script):
    """Returns what `join_site` did."""
    results = []

    async def run(pilot):
        async def flow():
            results.append(await join_site(pilot.app))

        pilot.app.screen.enter(flow)
        await script(pilot)
        await until(pilot, lambda: results)

    drive(db, MenuScreen, run)
    return results[0]


async def answer(pilot, place, fingerprint):
    await see(pilot, "where has the office put it?")
    await enter(pilot, str(place))
    await see(pilot, "Office screen")
    await enter(pilot, fingerprint)
    await enter(pilot, "Crew [/] A")


def test_mistakes_keep_what_was_typed_and_the_end_says_what_it_has(db, stick, key):
    async def script(pilot):
        await answer(pilot, stick.with_name("gone"), "0" * 24)
        await see(pilot, "There is no folder")
        await pilot.press("enter")
        await see(pilot, "gone")
        await enter(pilot, str(stick))
        await see(pilot, "0" * 24)
        await pilot.press("enter", "enter")
        await see(pilot, "does not match")
        assert key.fingerprint not in screen_text(pilot.app)
        await pilot.press("enter")
        await see(pilot, "Crew [/] A")
        await enter(pilot, key.fingerprint[:-1])
        await pilot.press("enter")
        await see(pilot, "Fingerprint: it has 23 characters")
        await enter(pilot, key.fingerprint)
        await pilot.press("enter")
        await see(pilot, "This laptop has joined as Crew [/] A.")
        assert "It has site 1, which Supervisor A published" in screen_text(pilot.app)
        assert pilot.app.imperial
        await pilot.press("enter")

    assert joining(db, script) is True
    assert (is_trusted(key), remembered_place(db)) == (True, str(stick))


def test_esc_ends_the_wait_for_a_silent_server_and_then_the_flow(db, database, key):
    with open_place(database.address):
        proxy = StallingProxy(database, b"FROM site_documents")

    async def script(pilot):
        await answer(pilot, proxy.address, key.fingerprint)
        assert await asyncio.to_thread(proxy.stalled.wait, 60)
        await pilot.press("escape")
        await see(pilot, "Nothing was joined.")
        await see(pilot, "Office screen")
        await pilot.press("escape")
        await see(pilot, "where has the office put it?")
        await pilot.press("escape")

    assert joining(db, script) is False
    assert (is_trusted(key), remembered_place(db)) == (False, None)


def test_a_first_sync_that_fails_leaves_the_laptop_joined(db, stick, key, catalog):
    Play(plan_for(catalog)).save(db)
    (stick / "jobs").mkdir()
    (stick / "jobs" / machine_id(db)).write_bytes(b"in the way")

    async def script(pilot):
        await answer(pilot, stick, key.fingerprint)
        await see(pilot, "The first sync did not finish.")
        await pilot.press("enter")

    assert joining(db, script) is True
    assert is_trusted(key)
