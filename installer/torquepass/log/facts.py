"""Facts: what is known of a wrench or a clock, outside any job. docs/evidence.md explains them.

A fact is hashed like a history of one event, and never changes. So logs join by union.
"""

import json
from collections.abc import Iterable, Iterator
from datetime import date
from typing import Annotated, Literal, NamedTuple, get_args

import msgspec
from msgspec import Meta, Struct

from torquepass.log.chain import StoredEvent, digest
from torquepass.log.store import Log
from torquepass.quantities.units import UNITS, Dimension, format_in
from torquepass.text import printable
from torquepass.text.errors import BadInput
from torquepass.text.names import serial_key

FACTS = "facts"
"""What a stored fact has in the place of a job's id."""
FACT_LIMIT = 100_000
"""Characters in one fact. A check has about 300."""

TIME = r"\A[0-9]{4}-[0-9]{2}-[0-9]{2}T[0-9:.]{8,15}Z\Z"
Time = Annotated[str, Meta(pattern=TIME)]
_Torque = Annotated[float, Meta(gt=0, lt=1e9)]


class _Fact(Struct, frozen=True, kw_only=True, omit_defaults=True, tag_field="kind"):
    subject: Annotated[str, Meta(min_length=1)]
    """A wrench's serial number. For a clock, it can be a job's id."""
    time: Time
    machine: str
    by_site: bool = False
    """That machine spoke for the site."""


class _Found(_Fact, frozen=True, kw_only=True):
    """Something that can show a wrench to be wrong."""

    certificate: str = ""
    due: date | None = None
    jobs: tuple[str, ...] = ()
    """Jobs that had used the wrench already, though their times say that they came later."""
    copied: bool = False
    """It was read from a file in the form of release 2.0, where each machine had its own copy."""


class Checked(_Found, frozen=True, kw_only=True, tag="check"):
    """A check on a torque tester. One that came from a register of release 2.0 has no readings."""

    passed: bool
    target_nm: _Torque = 1
    readings_nm: tuple[_Torque, ...] = ()
    unit: str = "N·m"
    """The one that was typed."""
    tolerance_percent: float = 0
    error_percent: float = 0
    """Of the worst reading, against the target."""
    tester: str = ""
    technician: str = ""

    def __post_init__(self) -> None:
        """msgspec reports a ValueError as damage."""
        if self.unit not in UNITS or UNITS[self.unit].dimension is not Dimension.TORQUE:
            raise ValueError("its unit is not known")

    @property
    def failed(self) -> bool:
        return not self.passed

    @property
    def figures(self) -> str:
        readings = ", ".join(format_in(reading, self.unit) for reading in self.readings_nm)
        return (
            f"set to {format_in(self.target_nm, self.unit)}, it gave {readings} "
            f"({self.error_percent:+g} %; the limit is ±{self.tolerance_percent:g} %)"
        )


class Calibrated(_Found, frozen=True, kw_only=True, tag="calibration"):
    """A certificate was entered, or its dates were changed."""

    earlier: tuple[str, ...] = ()
    """The certificates that came before it."""
    earlier_due: dict[str, date] = {}
    as_found: Literal["", "ok", "failed"] = ""
    day: date | None = None
    """When the lab had the wrench, if its list says so."""
    gauge: str = ""
    gauge_due: date | None = None

    @property
    def failed(self) -> bool:
        return self.as_found == "failed"


class DoubtedTime(Struct, frozen=True, kw_only=True):
    """How release 2.0 bounded the work that a failure puts in doubt."""

    last_good_check: str
    """Empty if it never had one."""
    earlier_certificates: tuple[str, ...]
    calibration_noted: str
    """Work before this time, under an earlier certificate, was followed by a calibration."""


class TakenOut(_Found, frozen=True, kw_only=True, tag="outage"):
    reason: Annotated[str, Meta(min_length=1)]
    failed: bool = False
    """It was found to be wrong, so its earlier work is in doubt too."""
    doubt: DoubtedTime | None = None


class PutBack(_Fact, frozen=True, kw_only=True, tag="return"):
    ends: tuple[Time, ...]
    """The times of the failed checks and the outages that it answers."""


class ClockSetBack(_Fact, frozen=True, kw_only=True, tag="clock"):
    """The machine's clock was behind times that it had stored before."""

    later: tuple[Time, ...]
    """Those times: of a wrench's facts, or of a job's last work."""


Fact = Checked | Calibrated | TakenOut | PutBack | ClockSetBack

_KINDS = {kind.__struct_config__.tag for kind in get_args(Fact)}
_DECODER: msgspec.json.Decoder[Fact] = msgspec.json.Decoder(Fact)
INSERT_FACT = "INSERT OR IGNORE INTO facts VALUES (?, ?, ?, ?, ?)"


class FactRow(NamedTuple):
    """A row of `facts`."""

    hash: str
    subject: str
    """As `serial_key` gives it."""
    time: str
    kind: str
    data: str

    @property
    def stored(self) -> StoredEvent:
        return StoredEvent(FACTS, 1, self.time, self.kind, self.data, self.hash)


class BadFact(BadInput):
    def __init__(self, stored: StoredEvent, problem: str) -> None:
        super().__init__(printable(f"fact {str(stored.hash)[:8]} {problem}"))


def as_stored(time: str, kind: str, data: str) -> StoredEvent:
    return StoredEvent(FACTS, 1, time, kind, data, digest("", FACTS, 1, time, kind, data))


def seal_fact(fact: Fact) -> StoredEvent:
    kind = str(fact.__struct_config__.tag)
    return as_stored(fact.time, kind, msgspec.json.encode(fact).decode())


def read_fact(stored: StoredEvent) -> Fact:
    """Takes a row from any source, and raises `BadFact` unless it is whole."""
    try:
        if not isinstance(stored.data, str) or len(stored.data) > FACT_LIMIT:
            raise BadFact(stored, f"is not a text of at most {FACT_LIMIT:,} characters")
        if (stored.job, stored.seq) != (FACTS, 1) or not stored.follows(""):
            raise BadFact(stored, "was edited: its hash does not match")
        if stored.kind not in _KINDS:
            raise BadFact(stored, "was written by a newer torquepass; upgrade to take it")
        fact = _DECODER.decode(stored.data)
    except (msgspec.DecodeError, UnicodeError, RecursionError) as error:
        raise BadFact(stored, f"makes no sense ({str(error)[:80]})") from error
    if (fact.time, fact.__struct_config__.tag) != (stored.time, stored.kind):
        raise BadFact(stored, "disagrees with its row on its time or its kind")
    return fact


def stored_facts(log: Log, hashes: Iterable[str] | None = None) -> list[StoredEvent]:
    """All of them, or those that are named. Nothing is verified."""
    query, values = "SELECT time, kind, data, hash FROM facts", []
    if hashes is not None:
        query += " WHERE hash IN (SELECT value FROM json_each(?))"
        values.append(json.dumps(list(hashes)))
    return [StoredEvent(FACTS, 1, *row) for row in log.rows(f"{query} ORDER BY time, hash", values)]


def put_facts(log: Log, facts: Iterable[StoredEvent]) -> int:
    """Inside `writing`. Returns how many were new, and raises `BadFact`."""
    return log.sql.executemany(INSERT_FACT, map(fact_row, facts)).rowcount


def fact_rows(log: Log, subject: str = "") -> Iterator[FactRow]:
    """All of them, or those of one subject. Nothing is verified."""
    where, values = ("WHERE subject = ?", [serial_key(subject)]) if subject else ("", [])
    return map(FactRow._make, log.rows(f"SELECT * FROM facts {where}", values))


def fact_row(stored: StoredEvent) -> FactRow:
    """Raises `BadFact`."""
    subject = serial_key(read_fact(stored).subject)
    return FactRow(stored.hash, subject, stored.time, stored.kind, stored.data)
