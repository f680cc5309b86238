"""Every asset and screw that one wrench has touched."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date

from torquepass.log.derive import Change
from torquepass.log.rows import JobRow, ReadingRow
from torquepass.log.store import Log
from torquepass.machine.events import Pulled, Verdict
from torquepass.records.filters import WRENCHES
from torquepass.records.integrity import rival_histories
from torquepass.text.names import fold

_NAMED = f"""
    SELECT DISTINCT job FROM readings
    WHERE wrench IN ({WRENCHES} WHERE fold(name) = ?) AND time >= ?"""

# `readings` names the wrench that was chosen. Only the events know of a pull by another tool.
_ONLY_IN_EVENTS = """
    SELECT job FROM jobs WHERE doubtful_wrench AND EXISTS (
        SELECT 1 FROM readings WHERE readings.job = jobs.job AND verdict = 'wrong_tool'
    )
    UNION SELECT job FROM rivals"""


@dataclass(frozen=True, slots=True)
class Touched:
    job: JobRow
    first: str
    last: str
    screws: tuple[tuple[str, tuple[int, ...]], ...]
    """Each group's name and screw numbers. Empty if no pull was on a screw that was asked for."""


def recall_wrench(
    log: Log, serial: str, since: date | None = None, *, training: bool = False
) -> list[Touched]:
    """By asset. Every pull counts whatever its verdict, since it may have moved a screw."""
    serial, start = fold(serial), since.isoformat() if since else ""
    found = []
    with log.snapshot():
        replayed = {job for (job,) in log.rows(_ONLY_IN_EVENTS)}
        for job_id in replayed | {job for (job,) in log.rows(_NAMED, (serial, start))}:
            pulls = _from_events if job_id in replayed else _from_readings
            readings = [
                reading
                for reading in pulls(log, job_id, serial)
                if reading.time >= start and reading.verdict is not Verdict.DUPLICATE
            ]
            job = log.job_row(job_id) or log.job(job_id).row  # Even if it has lost its row.
            if readings and (training or not job.training):
                found.append(_touched(job, readings))
    return sorted(found, key=lambda one: (fold(one.job.asset), one.first, one.job.job))


def known_wrenches(log: Log) -> list[str]:
    return [str(name) for (name,) in log.rows(f"{WRENCHES} WHERE name IS NOT NULL")]


def _from_readings(log: Log, job_id: str, serial: str) -> Iterator[ReadingRow]:
    return (reading for reading in log.readings(job_id) if fold(reading.wrench) == serial)


def _from_events(log: Log, job_id: str, serial: str) -> Iterator[ReadingRow]:
    for history in (log.history(job_id), *rival_histories(log, job_id)):
        yield from (change.reading for change in history if change.reading and _by(change, serial))


def _by(change: Change, serial: str) -> bool:
    assert isinstance(change.event, Pulled)
    pull = change.event.pull
    return serial in {fold(pull.wrench), fold(pull.tool_serial or pull.wrench)}


def _touched(job: JobRow, readings: list[ReadingRow]) -> Touched:
    groups: dict[str, set[int]] = {}
    for reading in readings:
        if reading.screws is not None and reading.screw is not None:
            groups.setdefault(reading.screws, set()).add(reading.screw)
    times = [reading.time for reading in readings]
    screws = tuple((name, tuple(sorted(numbers))) for name, numbers in groups.items())
    return Touched(job, min(times), max(times), screws)
