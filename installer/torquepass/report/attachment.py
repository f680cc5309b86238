"""The file that a PDF carries: a job's events and its facts. docs/handover.md describes it.

Every later release must read it: a new field needs a default.
"""

import hashlib
import re
from collections.abc import Collection, Iterable

import msgspec
from msgspec import Struct
from msgspec.structs import replace

from torquepass.audit import Code
from torquepass.audit.neighbours import Neighbours
from torquepass.audit.people import shifts
from torquepass.files.reading import Versioned
from torquepass.log.chain import StoredEvent
from torquepass.log.facts import FACTS
from torquepass.machine.events import Pulled
from torquepass.records.record import Record
from torquepass.site.editions import Edition, edition_then, people_of
from torquepass.site.person import Changes, People, Person

FORMAT = 2
"""Format 1 is written unless a doubt rests on facts or people, which release 2.0 would overlook."""
NAME_START = "torquepass-job-"
HASH_DIGITS = 16
"""So much of the last hash stands at the foot of each page."""
FACT_DIGITS = 8


class _Event(Struct):
    seq: int
    time: str
    kind: str
    data: str
    hash: str


class Attachment(Versioned):
    job: str
    last_hash: str
    events: list[_Event]
    rivals: tuple[list[_Event], ...] = ()
    facts: tuple[_Event, ...] = ()
    sites: tuple[Edition, ...] = ()
    """The site documents that the audit held the job to."""
    neighbours: Neighbours | None = None

    def stored_facts(self) -> list[StoredEvent]:
        return [StoredEvent(FACTS, e.seq, e.time, e.kind, e.data, e.hash) for e in self.facts]

    @property
    def mark(self) -> str:
        """What the foot of each page has of these events, and of any facts that doubt them."""
        known = self.facts, self.sites, *filter(None, [self.neighbours])
        facts = hashlib.sha256(msgspec.json.encode(known)).hexdigest()
        more = f", facts {facts[:FACT_DIGITS]}" if self.format > 1 else ""
        return f"{self.last_hash[:HASH_DIGITS]}{more}"

    def histories(self) -> list[list[StoredEvent]]:
        """The one that was printed, then its rivals."""
        return [
            [StoredEvent(self.job, e.seq, e.time, e.kind, e.data, e.hash) for e in events]
            for events in (self.events, *self.rivals)
        ]


def attachment_name(record: Record) -> str:
    return f"{NAME_START}{_plain_id(record)}.json"


def attachment_of(record: Record) -> Attachment:
    row, context = record.row, record.context
    times: dict[str, list[str]] = {row.job: [row.started]}
    for change in (change for history in record.histories for change in history):
        if isinstance(change.event, Pulled):
            for name in change.event.pull.wrenches:
                times.setdefault(name, []).append(change.stored.time)
    near = (context.facts.story(name).near(min(used), max(used)) for name, used in times.items())
    rests_on_more = any(one.cause or one.code is Code.UNQUALIFIED for one in record.findings)
    return Attachment(
        format=FORMAT if rests_on_more else 1,
        job=row.job,
        last_hash=row.last_hash,
        events=_events(change.stored for change in record.history),
        rivals=tuple(_events(change.stored for change in rival) for rival in record.rivals),
        facts=tuple(_events(sorted({stored for found in near for stored in found}))),
        sites=_sites(record),
        neighbours=None if record.neighbours == Neighbours() else record.neighbours,
    )


def _sites(record: Record) -> tuple[Edition, ...]:
    """Each list of technicians is cut down to those who worked on this job."""
    row, known = record.row, record.context.editions
    every = [shift for history in record.histories for shift in shifts(history)]
    sites = [one for one in known if one.published <= row.started][-1:]
    sites += (one for one in known if one.id == every[0].site_id)
    if any(one.people for one in known):
        sites += filter(None, (edition_then(known, one.time, one.site_id) for one in every))
    names = {one.name for one in every} | {one[-1].job.row.technician for one in record.histories}
    return tuple(
        replace(site, people=_only(names, people_of(site, known))) if site.people else site
        for site in {one.id: one for one in sites}.values()
    )


def _only(names: Collection[str], listed: People) -> Changes:
    """Under the job's own spelling, and with no badge."""
    found = ((name, listed.find(name)) for name in sorted(names))
    return Changes(people=tuple(Person(name, until=one.until) for name, one in found if one))


def footer(record: Record, attachment: Attachment) -> str:
    """It ties each page to the events. `pdf.reading` looks for it, so it is in plain ASCII."""
    return f"torquepass job {_plain_id(record)}, hash {attachment.mark}"


def _plain_id(record: Record) -> str:
    """Our own ids are hexadecimal, but a merged log can hold any text."""
    return re.sub("[^0-9A-Za-z-]", "_", record.row.job[:40])


def _events(events: Iterable[StoredEvent]) -> list[_Event]:
    return [_Event(e.seq, e.time, e.kind, e.data, e.hash) for e in events]
