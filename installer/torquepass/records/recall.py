"""Every asset and screw that one wrench has touched."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date

from torquepass.audit import Context
from torquepass.log.derive import Change
from torquepass.log.rows import JobRow, ReadingRow
from torquepass.log.store import Log
from torquepass.machine.events import Pulled, Verdict
from torquepass.records.findings import context_of, is_undated
from torquepass.records.integrity import rival_histories
from torquepass.text.names import fold, same_serial
from torquepass.wrenches.facts import names_in

_NAMED = "SELECT job, max(time >= ?2) FROM readings WHERE wrench = ?1 GROUP BY job"
_AFTER = """
    SELECT json_extract(data, '$.after') FROM events
    WHERE job = ? AND seq = 1 AND json_valid(data)"""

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
    start, found = since.isoformat() if since else "", []
    with log.snapshot():
        context = context_of(log) if since else Context()
        replayed = {job for (job,) in log.rows(_ONLY_IN_EVENTS)}
        named = [row for name in names_in(log, serial) for row in log.rows(_NAMED, (name, start))]
        in_time = replayed | {job for job, is_late_enough in named if is_late_enough}
        for job_id in replayed | {job for job, _ in named}:
            first = "" if not start or _may_be_later(log, job_id, start, context) else start
            if first and job_id not in in_time:
                continue
            pulls = _from_events if job_id in replayed else _from_readings
            readings = [
                reading
                for reading in pulls(log, job_id, serial)
                if reading.time >= first and reading.verdict is not Verdict.DUPLICATE
            ]
            job = log.job_row(job_id) or log.job(job_id).row  # Even if it has lost its row.
            if readings and (training or not job.training):
                found.append(_touched(job, readings))
    return sorted(found, key=lambda one: (fold(one.job.asset), one.first, one.job.job))


def _may_be_later(log: Log, job_id: str, start: str, context: Context) -> bool:
    """A time that cannot be true never keeps a job out of a recall."""
    known = (str(after) for (after,) in log.rows(_AFTER, (job_id,)) if after)
    came_later = any(start <= after <= context.facts.now for after in known)
    return came_later or is_undated(log, job_id, context)


def _from_readings(log: Log, job_id: str, serial: str) -> Iterator[ReadingRow]:
    return (reading for reading in log.readings(job_id) if same_serial(reading.wrench, serial))


def _from_events(log: Log, job_id: str, serial: str) -> Iterator[ReadingRow]:
    for history in (log.history(job_id), *rival_histories(log, job_id)):
        yield from (change.reading for change in history if change.reading and _by(change, serial))


def _by(change: Change, serial: str) -> bool:
    assert isinstance(change.event, Pulled)
    return any(same_serial(serial, name) for name in change.event.pull.wrenches)


def _touched(job: JobRow, readings: list[ReadingRow]) -> Touched:
    groups: dict[str, set[int]] = {}
    for reading in readings:
        if reading.screws is not None and reading.screw is not None:
            groups.setdefault(reading.screws, set()).add(reading.screw)
    times = [reading.time for reading in readings]
    screws = tuple((name, tuple(sorted(numbers))) for name, numbers in groups.items())
    return Touched(job, min(times), max(times), screws)
