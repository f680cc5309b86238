import time

import pytest

from torquepass.text.local_time import local_minute, local_time

BERLIN = "CET-1CEST,M3.5.0,M10.5.0/3"


@pytest.fixture
def zone(monkeypatch):
    """Only POSIX lets a running program change its zone."""

    def move_to(name):
        monkeypatch.setenv("TZ", name)
        time.tzset()

    yield move_to
    monkeypatch.undo()
    time.tzset()


@pytest.mark.posix
@pytest.mark.parametrize(
    ("name", "stored", "shown"),
    [
        ("UTC0", "2026-03-31T14:05:09.123Z", "2026-03-31 14:05 +00:00"),
        (BERLIN, "2026-10-25T00:30:00.000Z", "2026-10-25 02:30 +02:00"),
        (BERLIN, "2026-10-25T01:30:00.000Z", "2026-10-25 02:30 +01:00"),
        ("IST-5:30", "2026-12-31T23:59:59.999Z", "2027-01-01 05:29 +05:30"),
        ("NST3:30", "2026-01-01T00:00:00.000Z", "2025-12-31 20:30 -03:30"),
        (BERLIN, "9999-12-31T23:59:00.000Z", "9999-12-31 23:59 +00:00"),
    ],
)
def test_a_time_has_the_offset_of_its_own_moment(zone, name, stored, shown):
    zone(name)
    assert local_minute(stored) == shown


@pytest.mark.posix
def test_the_parts_of_a_time(zone):
    zone(BERLIN)
    assert local_time("2026-03-31T22:05:09.999Z") == ("2026-04-01", "00:05:09", "+02:00")


def test_text_that_is_no_time_is_shown_as_it_is():
    assert local_minute("yesterday") == "yesterday"
