"""Which machines were last heard when.

Each sync leaves a greeting at the place, and remembers the others' in a file beside the log.
Release 2.0 leaves none, so the times in the names of parcels count too. A greeting is not signed:
it is only ever shown, and decides nothing.
"""

import re
from collections import defaultdict
from collections.abc import Iterable
from contextlib import suppress
from datetime import UTC, datetime
from pathlib import Path
from typing import Annotated

import msgspec
from msgspec import Meta, Struct

from torquepass.files.machine import machine_id, readable_name
from torquepass.files.paths import memory_path
from torquepass.files.reading import DECODE_ERRORS, Versioned, decode_versioned, read_json
from torquepass.files.writing import write_json
from torquepass.log.chain import utc_now
from torquepass.sync.place import MOST_MACHINES, Place, PlaceFault
from torquepass.text import NAME_LIMIT, printable
from torquepass.text.errors import BadFile

_FORMAT = 1
_MACHINE = r"[a-z0-9-]{1,20}-[0-9a-f]{8}"
_PARCEL_NAME = re.compile(rf"({_MACHINE})/([0-9]{{8}}T[0-9]{{6}})([0-9]{{6}})Z-")


class Heard(Struct, frozen=True, kw_only=True):
    machine: str
    """The id that it sends under. Two machines can have the same name."""
    name: str
    time: str
    """In UTC, as the log writes a time."""
    site: int | None
    """The number of the site that it had: 0 for none, and None if it did not say."""


class Greeting(Versioned):
    machine: Annotated[str, Meta(pattern=rf"\A{_MACHINE}\Z")]
    name: Annotated[str, Meta(min_length=1, max_length=NAME_LIMIT)]
    time: Annotated[datetime, Meta(tz=True)]
    site: Annotated[int, Meta(ge=0, lt=10**9)] | None


class _Remembered(Struct):
    heard: Heard
    mark: str
    """It changes whenever the machine has written to the place."""


def machines_heard(log_path: Path) -> list[Heard]:
    """The other machines, the latest first. It reads one small file, and takes no lock."""
    everywhere = (one.heard for place in _remembered(log_path).values() for one in place)
    latest = {one.machine: one for one in sorted(everywhere, key=lambda one: one.time)}
    return sorted(latest.values(), key=lambda one: one.time, reverse=True)


def greet(log_path: Path, place: Place, site: int | None) -> None:
    """A place that cannot be written is no fault here, as a sync may only be there to take."""
    machine, name = machine_id(log_path), readable_name()
    greeting = Greeting(_FORMAT, machine, name, datetime.now(UTC), site)
    with suppress(PlaceFault):
        place.put_greeting(machine, msgspec.json.encode(greeting), f"{site} {name}")


def greetings(place: Place) -> dict[str, Greeting]:
    """The latest sound one of each machine."""
    found = []
    for content in place.greetings():
        with suppress(*DECODE_ERRORS, OverflowError):
            if greeting := decode_versioned(content, Greeting, _FORMAT):
                greeting.time = greeting.time.astimezone(UTC)
                found.append(greeting)
    return {one.machine: one for one in sorted(found, key=lambda one: one.time)}


def listen(log_path: Path, place: Place, parcels: Iterable[str] | None = None) -> None:
    """Remembers who has been at the place. If that fails, the last list stays."""
    with suppress(PlaceFault, BadFile):
        said = greetings(place)
        times = _sending_times(place.parcels() if parcels is None else parcels)
        for machine, greeting in said.items():
            times[machine].append(greeting.time)
        times.pop(machine_id(log_path), None)
        places = _remembered(log_path)
        before = {one.mark: one for one in places.get(place.address, [])}
        now = [_news(one, times[one], said.get(one), before) for one in list(times)[:MOST_MACHINES]]
        if now != places.get(place.address, []):
            write_json(_path(log_path), places | {place.address: now})


def _news(
    machine: str, times: list[datetime], said: Greeting | None, before: dict[str, _Remembered]
) -> _Remembered:
    """A time in the future counts as the moment when it was first seen, and then grows old."""
    mark = f"{machine} {len(times)} {max(times)} {said}"
    claimed = max(times).isoformat(timespec="milliseconds").replace("+00:00", "Z")
    heard = Heard(
        machine=machine,
        name=printable(said.name) if said else machine.rpartition("-")[0],
        time=min(claimed, utc_now()),
        site=said.site if said else None,
    )
    return before.get(mark, _Remembered(heard, mark))


def _sending_times(parcels: Iterable[str]) -> dict[str, list[datetime]]:
    times = defaultdict(list)
    for name in filter(None, map(_PARCEL_NAME.match, parcels)):
        with suppress(ValueError):
            time = datetime.fromisoformat(f"{name[2]}.{name[3]}Z")
            times[name[1]].append(time)
    return times


def _remembered(log_path: Path) -> dict[str, list[_Remembered]]:
    """By each place's address, as an office can have a stick for each crew."""
    with suppress(BadFile):
        return read_json(_path(log_path), dict[str, list[_Remembered]])
    return {}


def _path(log_path: Path) -> Path:
    return memory_path(log_path).with_suffix(".heard")
