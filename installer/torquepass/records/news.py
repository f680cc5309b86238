"""What a sync or a merge has brought that a person must know.

It is found by comparing two states of the log, so a run that is cut short cannot lose it.
"""

from collections.abc import Iterator
from contextlib import suppress
from typing import Literal, NamedTuple

from torquepass.audit import Context
from torquepass.audit.known_facts import KnownFacts
from torquepass.audit.wrench_story import Outage
from torquepass.log.store import Log
from torquepass.records.findings import jobs_in_doubt
from torquepass.records.record import read_record
from torquepass.site.editions import editions
from torquepass.text.errors import BadInput
from torquepass.text.names import serial_key
from torquepass.wrenches.facts import known_facts
from torquepass.wrenches.register import by_serial, read_register


class News(NamedTuple):
    kind: Literal["wrench failed", "two histories", "note"]
    job: str | None
    text: str
    """It follows the job's id, if there is one."""

    def __str__(self) -> str:
        return f"Job {self.job[:8]} {self.text}" if self.job else self.text


def troubles(log: Log) -> set[str]:
    """A name for each outage of a wrench, for its end, and for each second history of a job."""
    outages = _outages(_known(log))
    return {*outages, *(f"{name} ended" for name in outages if outages[name].until), *_rivals(log)}


def news(log: Log, before: set[str]) -> list[News]:
    """`before` is what `troubles` gave earlier."""
    known = _known(log)
    jobs = sorted({job for name, job in _rivals(log).items() if name not in before})
    found: list[News] = []
    for name, outage in _outages(known).items():
        if name not in before:
            found += _of_outage(log, known, outage)
        elif outage.until and f"{name} ended" not in before:
            told = (
                f"Wrench {outage.fact.subject} was put back in service. "
                f"The earlier trouble was: {outage.reason}."
            )
            found.append(News("note", None, told))
    for job in jobs:
        with suppress(BadInput):
            if read_record(log, job, Context()).unsettled:
                found.append(
                    News("two histories", job, "has two histories; compare them in the review")
                )
    return found


def _known(log: Log) -> KnownFacts:
    """A register that is damaged is reported where it is read, and must not stop the jobs."""
    with suppress(BadInput):
        return known_facts(log)
    return KnownFacts()


def _outages(known: KnownFacts) -> dict[str, Outage]:
    return {f"{key} {o.since}": o for key in known.with_outages() for o in known.story(key).outages}


def _rivals(log: Log) -> dict[str, str]:
    return {f"{job} {head}": job for job, head in log.rows("SELECT DISTINCT job, head FROM rivals")}


def _of_outage(log: Log, known: KnownFacts, outage: Outage) -> Iterator[News]:
    serial = outage.fact.subject
    wrench = by_serial(read_register()).get(serial_key(serial))
    # With no settings, as a damaged file of those must not hide a failure.
    jobs = jobs_in_doubt(log, Context(editions=editions(), facts=known), outage)
    is_out = outage in known.story(serial).lasting(wrench.certificate if wrench else "")
    now = "It is now out of service" if is_out else "It is in service"
    matters = jobs or (wrench and is_out and outage.failed)
    told = f"Wrench {serial}: {outage.reason}. {now}."
    if jobs:
        told += " Its jobs stay in the review's list until a supervisor signs them."
    yield News("wrench failed" if matters else "note", None, told)
    for row in jobs:
        text = f"({row.joint_name}, {row.designation}) is in doubt: it used wrench {serial}."
        yield News("wrench failed", row.job, text)
