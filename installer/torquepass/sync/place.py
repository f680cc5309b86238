"""What a folder and a database have in common.

A place is a set of parcels that only grows. A parcel holds whole histories, so it needs no other
parcel, and the order in which parcels arrive does not matter. A fact is a history of one event,
whose job is `FACTS`. Nothing in a place is trusted.
"""

import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Protocol, Self

from torquepass.log.chain import StoredEvent
from torquepass.machine.state import Status
from torquepass.records.integrity import History
from torquepass.text.errors import BadInput

HISTORY_LIMIT = 8_000_000
"""Bytes in one job's events. A job of 14 screws has about 20,000."""
BYTES_A_PARCEL = 2_000_000
DOCUMENT_LIMIT = 20_000_000
FAILURE_LIMIT = 100_000
"""Bytes in a report on a failed wrench."""
GREETING_LIMIT = 2_000
MOST_MACHINES = 1_000
JOB_ID = re.compile(r"\A[0-9A-Za-z_-]{1,64}\Z")


class PlaceFault(BadInput):
    """The place as a whole cannot be reached, read or written."""


class NotSetUp(PlaceFault):
    """A database has no tables yet, and they were not to be made."""

    def __init__(self, address: str) -> None:
        super().__init__(
            f"{address} is not set up yet; the database's owner must sync with it once"
        )
        self.address = address


class BadParcel(Exception):
    """One parcel or report cannot be used. The message follows its name."""


@dataclass(frozen=True, slots=True)
class Head:
    """The last event of one history. Its hash stands for the whole history."""

    job: str
    hash: str
    events: int
    open: bool
    """It is real work that any laptop may resume."""

    @classmethod
    def of(cls, history: History) -> Self:
        row = history[-1].job.row
        return cls(
            row.job, row.last_hash, row.events, row.status is Status.OPEN and not row.training
        )

    @classmethod
    def of_fact(cls, fact: StoredEvent) -> Self:
        return cls(fact.job, fact.hash, 1, open=False)


@dataclass(frozen=True, slots=True)
class Parcel:
    name: str
    """The id of the machine that sent it, a slash, and a name that no other parcel has."""
    stamp: str
    """It changes whenever the content may have changed."""


@dataclass(frozen=True, slots=True)
class SiteDocument:
    number: int
    content: bytes
    problem: str = ""
    """Why it could not be read whole. It then has no content."""
    renamed: bool = False
    """Release 2.0 does not find it."""


class Place(Protocol):
    """Every call can raise `PlaceFault`."""

    @property
    def address(self) -> str:
        """Safe to store and to print: it never has a password."""

    def parcels(self) -> Mapping[str, str]:
        """Each parcel's stamp, by its name."""

    def heads(self, parcel: str) -> Sequence[Head]:
        """The histories that are whole in a parcel. Raises `BadParcel`."""

    def read(self, parcel: str, heads: Sequence[Head]) -> Iterator[Sequence[StoredEvent]]:
        """The events of each of these histories, in the same order. Raises `BadParcel`."""

    def send(self, machine: str, histories: Sequence[History]) -> Parcel:
        """Adds one parcel, durably, and whole or not at all."""

    def send_facts(self, machine: str, facts: Sequence[StoredEvent]) -> Parcel:
        """The same, in a parcel that release 2.0 passes over."""

    def put_document(self, number: int, content: bytes) -> None:
        """Adds a site document, and changes no other. Numbers start at 1."""

    def documents_after(self, number: int, known: bytes = b"") -> Iterator[SiteDocument]:
        """The newest first, each read when it is asked for. `known` need not be fetched again.

        Anyone who can write to the place can put one there, and two can have the same number, so
        the caller must check each one's signature.
        """

    def put_failure(self, machine: str, content: bytes) -> None:
        """Adds a report on a failed wrench, and changes no other."""

    def failures(self) -> Sequence[str]:
        """The names of all those reports."""

    def read_failure(self, name: str) -> bytes:
        """Raises `BadParcel`."""

    def put_greeting(self, machine: str, content: bytes, gist: str) -> None:
        """It stands for the machine's last one. A place that can only grow may leave it out, if it
        has a recent one with the same `gist`."""

    def greetings(self) -> Sequence[bytes]:
        """The last of each machine, without any that is too large or cannot be read."""

    def close(self) -> None: ...


def check_document(number: int, content: bytes) -> None:
    if not 0 < number < 10**9:
        raise BadInput(f"a site document cannot have the number {number}")
    if len(content) > DOCUMENT_LIMIT:
        raise BadInput(f"the site is larger than {DOCUMENT_LIMIT // 1_000_000} MB; shorten it")


def size(events: Iterable[StoredEvent]) -> int:
    """About how many bytes they take."""
    return sum(len(stored.data.encode()) + 128 for stored in events)
