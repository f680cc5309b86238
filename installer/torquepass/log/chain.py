"""An event as a row of `events`, chained by hash to the one before it."""

import hashlib
from datetime import UTC, datetime
from typing import NamedTuple

import msgspec

from torquepass.machine.events import Event

EVENT_LIMIT = 4_000_000
"""Characters in one event. The largest plan takes a small part of that."""

_ENCODER = msgspec.json.Encoder()
_DECODER: msgspec.json.Decoder[Event] = msgspec.json.Decoder(Event)


class StoredEvent(NamedTuple):
    job: str
    seq: int
    """From 1 within the job, whatever the clock does."""
    time: str
    kind: str
    data: str
    hash: str

    def event(self) -> Event:
        """Raises `msgspec.DecodeError` if the row is damaged."""
        if not isinstance(self.data, str) or len(self.data) > EVENT_LIMIT:
            raise msgspec.DecodeError(f"it is not a text of at most {EVENT_LIMIT} characters")
        try:
            return _DECODER.decode(self.data)
        except RecursionError:
            raise msgspec.DecodeError("it is nested too deeply") from None

    def follows(self, previous_hash: str) -> bool:
        return self.hash == digest(
            previous_hash, self.job, self.seq, self.time, self.kind, self.data
        )


def digest(previous_hash: str, job: str, seq: int, time: str, kind: str, data: str) -> str:
    """The hash before a job's first event is the empty string."""
    content = f"{previous_hash}\n{job}\n{seq}\n{time}\n{kind}\n{data}"
    return hashlib.sha256(content.encode()).hexdigest()


def utc_now() -> str:
    return datetime.now(UTC).isoformat(timespec="milliseconds").replace("+00:00", "Z")


def seal(previous_hash: str, job: str, seq: int, event: Event, time: str) -> StoredEvent:
    kind, data = event.kind, _ENCODER.encode(event).decode()
    own_hash = digest(previous_hash, job, seq, time, kind, data)
    return StoredEvent(job, seq, time, kind, data, own_hash)
