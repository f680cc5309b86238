"""Which machines were last heard when."""

import json
import shutil
import socket
from datetime import UTC, datetime, timedelta

from support.jobs import Play
from torquepass.files.machine import machine_id
from torquepass.log.chain import utc_now
from torquepass.site.unpacking import ThisSite
from torquepass.sync import postgres
from torquepass.sync.address import open_place
from torquepass.sync.heard import machines_heard
from torquepass.sync.memory import open_memory

CREW = "crew-0123abcd"


def say(place, machine=CREW, **changes):
    usual = {"format": 1, "machine": machine, "name": "Crew", "time": utc_now(), "site": 3}
    with open_place(place.address) as opened:
        opened.put_greeting(machine, json.dumps(usual | changes).encode(), str(changes))


def test_a_laptop_with_nothing_to_send_is_heard(place, laptops):
    office, laptop, before = laptops[0], laptops[1], utc_now()
    assert machines_heard(office.db) == []
    laptop.sync(place, site=ThisSite())
    office.sync(place)
    [heard] = machines_heard(office.db)
    assert (heard.machine, heard.name) == (machine_id(laptop.db), socket.gethostname())
    assert heard.site == 0
    assert before <= heard.time <= utc_now()


def test_the_list_needs_neither_the_place_nor_the_lock(folder, laptops):
    say(folder)
    laptops[0].sync(folder)
    shutil.rmtree(folder.path)
    with open_memory(laptops[0].db):
        assert [(one.name, one.site) for one in machines_heard(laptops[0].db)] == [("Crew", 3)]


def test_a_laptop_of_release_2_is_heard_by_its_parcels(plan, place, laptops, monkeypatch):
    before = utc_now()
    Play(plan).save(laptops[1].db)
    with monkeypatch.context() as patch:
        patch.setattr(socket, "gethostname", lambda: "Old-Laptop")
        patch.setattr("torquepass.sync.exchange.greet", lambda *arguments: None)
        laptops[1].sync(place)
    laptops[0].sync(place)
    [heard] = machines_heard(laptops[0].db)
    assert (heard.name, heard.site) == ("old-laptop", None)
    assert before <= heard.time <= utc_now()


def test_an_office_with_two_places_has_the_latest_from_each(folder, database, laptops):
    say(folder, site=4)
    say(database, time="2020-01-01T12:00:00+02:00")
    say(database, "other-0123abcd", name="Other", time="2020-01-01T12:00:00+02:00")
    for place in (folder, database):
        laptops[0].sync(place)
    crew, other = machines_heard(laptops[0].db)
    assert (crew.site, other.time) == (4, "2020-01-01T10:00:00.000Z")


def test_idle_syncs_leave_one_file_in_a_folder(folder, laptops):
    times = set()
    for _ in range(3):
        laptops[1].sync(folder)
        laptops[0].sync(folder)
        times.add(machines_heard(laptops[0].db)[0].time)
    assert len(times) == 3
    assert len([path for path in folder.path.rglob("*") if path.is_file()]) == 2


def test_idle_syncs_add_one_row_an_hour_and_no_parcel(database, laptops, monkeypatch):
    start, rows = datetime(2026, 3, 2, 7, tzinfo=UTC), []
    for minutes in (0, 1, 59, 60, 61):

        class Clock(datetime):
            @classmethod
            def now(cls, tz=None, minutes=minutes):
                return start + timedelta(minutes=minutes)

        monkeypatch.setattr(postgres, "datetime", Clock)
        laptops[0].sync(database)
        rows += database.sql("SELECT count(*) FROM events")[0]
    assert rows == [2, 2, 2, 3, 3]
    assert database.sql("SELECT * FROM parcels") == []
    laptops[0].sync(database, site=ThisSite())
    laptops[1].sync(database)
    assert machines_heard(laptops[1].db)[0].site == 0


def test_a_folder_that_takes_no_greeting_still_syncs(plan, folder, laptops):
    (folder.path / "laptops").write_bytes(b"in the way")
    Play(plan).save(laptops[1].db)
    assert laptops[1].sync(folder).ok
    assert laptops[0].sync(folder).ok
    assert len(machines_heard(laptops[0].db)) == 1


def test_nothing_in_a_greeting_is_trusted(place, laptops):
    bad = [
        {"name": "x" * 5000},
        {"name": ""},
        {"site": -1},
        {"time": "soon"},
        {"time": "0001-01-01T00:00:00+14:00"},
        {"format": 2},
    ]
    for number, changes in enumerate(bad):
        say(place, f"bad-{number:08}", **changes)
    say(place, name="\x1b[2J", time="9999-01-01T00:00:00Z")
    assert laptops[0].sync(place).ok
    [first] = machines_heard(laptops[0].db)
    assert first.name == "\\x1b[2J"
    assert first.time <= utc_now()
    laptops[0].sync(place)
    assert machines_heard(laptops[0].db) == [first]


def test_a_damaged_list_is_made_again(folder, laptops):
    say(folder)
    laptops[0].sync(folder)
    laptops[0].db.with_name("log.db.heard").write_bytes(b"\xff[")
    assert machines_heard(laptops[0].db) == []
    laptops[0].sync(folder)
    assert len(machines_heard(laptops[0].db)) == 1
