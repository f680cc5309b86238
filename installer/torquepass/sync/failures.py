"""The reports on failed wrenches that release 2.0 reads and writes, and that dashboards show.

They are derived from the facts. One that no known fact accounts for becomes a fact itself.
"""

from collections.abc import Iterator
from datetime import date

import msgspec
from msgspec.structs import replace

from torquepass.audit.known_facts import KnownFacts
from torquepass.files.reading import DECODE_ERRORS, Versioned, decode_versioned
from torquepass.log.facts import BadFact, DoubtedTime, Fact, fact_row, seal_fact
from torquepass.sync.place import BadParcel
from torquepass.sync.result import Kind, SyncNotice
from torquepass.sync.sides import Sides
from torquepass.text.errors import BadInput
from torquepass.text.names import serial_key
from torquepass.wrenches.facts import keep_facts, known_facts
from torquepass.wrenches.old_files import as_stored_outage, outage_facts
from torquepass.wrenches.wrench import StoredOutage

FORMAT = 1


class _Report(Versioned, omit_defaults=True):
    serial: str
    certificate: str
    due: date | None
    """With `certificate`, it shows whether another machine knows of a later calibration."""
    outage: StoredOutage
    failed: bool = True
    """Release 2.0 takes no other outage, so one is sent as a failure that doubts no work."""


def exchange_failures(sides: Sides) -> None:
    """There are few of them, so all are read each time, and nothing has to be remembered."""
    try:
        known = known_facts(sides.log)
    except BadInput as error:
        text = f"Failed wrenches were not synced with release 2.0: {error}"
        sides.notices.append(SyncNotice(Kind.SKIPPED, None, text))
        return
    there, new = set(), []
    for name in sides.place.failures():
        try:
            report = _parse(sides.place.read_failure(name))
            facts = list(_facts(report, known, name))
            known.add([fact_row(seal_fact(fact)) for fact in facts])
        except (BadParcel, BadFact) as error:
            sides.skip(name, str(error))
        else:
            there.add((serial_key(report.serial), report.outage.since))
            new += facts
    keep_facts(sides.log, new)
    for key in known.with_outages():
        story = known.story(key)
        for outage in story.outages:
            fact, stored = outage.fact, as_stored_outage(outage, story)
            if (key, outage.since) not in there and (outage.failed or not outage.until):
                there.add((key, outage.since))
                nothing = DoubtedTime(
                    last_good_check=outage.since, earlier_certificates=(), calibration_noted=""
                )
                stored = replace(stored, doubt=stored.doubt or nothing)
                report = _Report(
                    FORMAT, fact.subject, fact.certificate, fact.due, stored, outage.failed
                )
                sides.place.put_failure(sides.machine, msgspec.json.encode(report))
                sides.note(f"Sent the report on wrench {fact.subject}: {outage.reason}.")


def _parse(content: bytes) -> _Report:
    try:
        if (report := decode_versioned(content, _Report, FORMAT)) is None:
            raise BadParcel("was written by a newer torquepass; upgrade to take it")
    except DECODE_ERRORS as error:
        raise BadParcel(f"is not a report on a wrench ({str(error)[:80]})") from error
    if not report.outage.doubt or not report.outage.reason:
        raise BadParcel("is not a report on a failed wrench")
    return report


def _facts(report: _Report, known: KnownFacts, name: str) -> Iterator[Fact]:
    """A report's name starts with that of the machine that sent it."""
    in_folder = name.startswith("wrenches/")
    machine = name.split("/")[1].rpartition("-")[0] if in_folder else name.partition("/")[0]
    outage = report.outage if report.failed else replace(report.outage, doubt=None)
    return outage_facts(report.serial, report.certificate, report.due, outage, known, machine)
