"""Facts to and from the forms in which release 2.0 kept a wrench's story.

Those files stay as they are, and other machines may still write them. So they are read each time,
and give only what is not known yet: nothing has to be moved, and nothing is added twice.
"""

import os
import re
from collections.abc import Iterator
from contextlib import suppress
from datetime import date
from pathlib import Path
from typing import Any

import msgspec
from msgspec.structs import asdict, replace

from torquepass.audit.known_facts import KnownFacts
from torquepass.audit.times import is_later
from torquepass.audit.wrench_story import Outage, WrenchStory
from torquepass.files import paths
from torquepass.files.reading import DECODE_ERRORS, read_bytes
from torquepass.log.facts import (
    TIME,
    Calibrated,
    Checked,
    ClockSetBack,
    DoubtedTime,
    Fact,
    PutBack,
    TakenOut,
)
from torquepass.text.errors import BadFile
from torquepass.wrenches.wrench import RegisteredWrench, StoredOutage

_LIST_LIMIT = 200_000_000
_IN_A_LINE = (
    "time target_nm readings_nm unit tolerance_percent error_percent passed tester technician"
)


def check_as_json(check: Checked) -> dict[str, object]:
    return {"serial": check.subject} | {name: getattr(check, name) for name in _IN_A_LINE.split()}


def list_check(check: Checked) -> None:
    """Adds a line to the file that other programs read."""
    try:
        with _checks_path().open("a+b") as file:
            file.seek(max(file.tell() - 1, 0))
            # A full disk may have cut the last line short.
            start = b"" if file.read(1) in {b"", b"\n"} else b"\n"
            file.write(start + msgspec.json.encode(check_as_json(check)) + b"\n")
            file.flush()
            os.fsync(file.fileno())
    except OSError as error:
        raise BadFile(_checks_path(), None, f"cannot be written ({error.strerror})") from error


def listed_checks(known: KnownFacts, machine: str) -> Iterator[Fact]:
    """The lines are in the order of storing, so they also show where the clock was set back."""
    path, times = _checks_path(), dict[str, list[str]]()
    for line in read_bytes(path, _LIST_LIMIT).splitlines() if path.is_file() else ():
        with suppress(*DECODE_ERRORS, KeyError):
            cells = msgspec.json.decode(line, type=dict[str, Any])
            about = {"subject": cells["serial"], "machine": machine, "copied": True}
            check = msgspec.convert(cells | about, Checked)
            earlier = times.setdefault(check.subject, [])
            if check.time not in known.times(check.subject, "check"):
                yield check
                if later := tuple(time for time in earlier[-100:] if is_later(time, check.time)):
                    yield ClockSetBack(
                        subject=check.subject, time=check.time, machine=machine, later=later
                    )
            earlier.append(check.time)


def register_facts(
    wrench: RegisteredWrench, known: KnownFacts, machine: str, by_site: bool
) -> Iterator[Fact]:
    serial, stated = wrench.serial, calibration_of(wrench, _sound(wrench.counted), machine, by_site)
    if wrench.due and not any(
        (one.certificate, one.due, one.gauge_due)
        == (stated.certificate, stated.due, stated.gauge_due)
        and one.by_site >= by_site
        for one in known.of_kind(serial, Calibrated)
    ):
        yield stated
    if (good := wrench.last_good_check) and _sound(good) not in known.times(serial, "check"):
        yield Checked(subject=serial, time=_sound(good), machine=machine, passed=True, copied=True)
    for outage in wrench.outages:
        yield from outage_facts(
            serial, wrench.certificate, wrench.due, outage, known, machine, by_site
        )


def outage_facts(
    serial: str,
    certificate: str,
    due: date | None,
    outage: StoredOutage,
    known: KnownFacts,
    machine: str,
    by_site: bool = False,
) -> Iterator[Fact]:
    since, until = _sound(outage.since), outage.until and _sound(outage.until)
    if any(one.failed for one in known.of_kind(serial, Calibrated, since)):
        return
    is_new = since not in known.times(serial, "outage") and not any(
        not one.passed for one in known.of_kind(serial, Checked, since) if not one.copied
    )
    if is_new:
        yield TakenOut(
            subject=serial,
            machine=machine,
            time=since,
            certificate=certificate,
            due=due,
            reason=outage.reason[:1000] or "no reason was given",
            failed=outage.doubt is not None,
            doubt=outage.doubt,
            copied=True,
        )
    returns = (one for one in known.of_kind(serial, PutBack) if one.by_site >= by_site)
    if until and (is_new or not any(since in one.ends and one.time == until for one in returns)):
        yield PutBack(subject=serial, machine=machine, time=until, by_site=by_site, ends=(since,))


def calibration_of(wrench: RegisteredWrench, time: str, machine: str, by_site: bool) -> Calibrated:
    names = ("certificate", "due", "earlier_due", "gauge", "gauge_due")
    stated = {name: value for name, value in asdict(wrench).items() if name in names}
    return Calibrated(
        subject=wrench.serial,
        time=time,
        machine=machine,
        by_site=by_site,
        earlier=wrench.earlier_certificates,
        **stated,
    )


def as_stored_outage(outage: Outage, story: WrenchStory) -> StoredOutage:
    bounds = DoubtedTime(
        last_good_check=story.good_check_before(outage),
        earlier_certificates=(),
        calibration_noted="",
    )
    for time, earlier in story.calibrations_before(outage):
        if bounds.calibration_noted < time <= outage.since:
            bounds = replace(bounds, earlier_certificates=earlier, calibration_noted=time)
    doubt = bounds if outage.failed else None
    return StoredOutage(reason=outage.reason, since=outage.since, until=outage.until, doubt=doubt)


def with_story(wrench: RegisteredWrench, story: WrenchStory) -> RegisteredWrench:
    """As a site document carries it, for laptops that still run release 2.0."""
    # Of several copies of an outage, one that lasts comes last, and is kept.
    outages = sorted(story.outages, key=lambda outage: (outage.since, outage.until or "~"))
    stored = {outage.since: as_stored_outage(outage, story) for outage in outages}
    return replace(wrench, outages=tuple(stored.values()), last_good_check=story.last_good_check)


def _sound(time: str) -> str:
    """A register may have been edited. A time that is none narrows nothing."""
    return time if re.match(TIME, time) else "1970-01-01T00:00:00.000Z"


def _checks_path() -> Path:
    return paths.home() / "wrench-checks.jsonl"
