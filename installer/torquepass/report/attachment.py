"""A job's events as the file that a PDF carries. docs/handover.md describes it.

Every later release must read it: a new field needs a default.
"""

import re
from collections.abc import Iterable

import msgspec
from msgspec import Struct

from torquepass.files.reading import Versioned
from torquepass.log.chain import StoredEvent
from torquepass.log.derive import Change
from torquepass.records.record import Record

FORMAT = 1
NAME_START = "torquepass-job-"
HASH_DIGITS = 16
"""So much of the last hash stands at the foot of each page."""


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

    def histories(self) -> list[list[StoredEvent]]:
        """The one that was printed, then its rivals."""
        return [
            [StoredEvent(self.job, e.seq, e.time, e.kind, e.data, e.hash) for e in events]
            for events in (self.events, *self.rivals)
        ]


def attachment_name(record: Record) -> str:
    return f"{NAME_START}{_plain_id(record)}.json"


def attachment_content(record: Record) -> bytes:
    rivals = tuple(map(_events, record.rivals))
    row = record.row
    whole = Attachment(FORMAT, row.job, row.last_hash, _events(record.history), rivals)
    return msgspec.json.encode(whole) + b"\n"


def footer(record: Record) -> str:
    """It ties each page to the events. `pdf.reading` looks for it, so it is in plain ASCII."""
    return f"torquepass job {_plain_id(record)}, hash {record.row.last_hash[:HASH_DIGITS]}"


def _plain_id(record: Record) -> str:
    """Our own ids are hexadecimal, but a merged log can hold any text."""
    return re.sub("[^0-9A-Za-z-]", "_", record.row.job[:40])


def _events(history: Iterable[Change]) -> list[_Event]:
    events = (change.stored for change in history)
    return [_Event(e.seq, e.time, e.kind, e.data, e.hash) for e in events]
