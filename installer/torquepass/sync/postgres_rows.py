"""The rows that a history gives in PostgreSQL. A field that has no column there is left out."""

from collections.abc import Iterator
from datetime import UTC, datetime

from msgspec.structs import asdict

from torquepass.audit import Context, audit
from torquepass.machine.events import Signed
from torquepass.records.histories import rank
from torquepass.records.integrity import History, readings_of

Row = dict[str, object]


def event_rows(history: History) -> Iterator[Row]:
    previous = ""
    for change in history:
        yield change.stored._asdict() | {"previous": previous}
        previous = change.stored.hash


def pull_rows(history: History) -> Iterator[Row]:
    for change in history:
        if reading := change.reading:
            added = {"hash": change.stored.hash, "time": _moment(reading.time)}
            yield _storable(asdict(reading) | added)


def history_row(parcel: str, history: History, context: Context) -> Row:
    last = history[-1]
    row, signed = last.job.row, last.event if isinstance(last.event, Signed) else None
    added = {
        "parcel": parcel,
        "started": _moment(row.started),
        "updated": _moment(row.updated),
        "supervisor": signed.supervisor if signed else None,
        "public_key": signed.public_key if signed else None,
        "hashes": [change.stored.hash for change in history],
        "credited": [seq for seq, reading in readings_of(history).items() if reading.credited],
        "rank": list(rank(history)),
        "findings": [_storable(finding.as_json()) for finding in audit(history, context)],
    }
    return _storable(asdict(row) | added)


def _storable(row: Row) -> Row:
    """PostgreSQL's text cannot hold a NUL. The event keeps it, as a JSON escape."""
    return {
        name: cell.replace("\0", "\ufffd") if isinstance(cell, str) else cell
        for name, cell in row.items()
    }


def _moment(time: str) -> datetime | None:
    try:
        return datetime.fromisoformat(time).astimezone(UTC)
    except (ValueError, OverflowError, OSError):
        return None
