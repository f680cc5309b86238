"""Stored times as people read them: in this computer's zone, and always with its offset.

The log, JSON and exported columns keep UTC. The offset is the one in force at the stored moment,
so a job in July reads the same when it is printed in December.
"""

from contextlib import suppress
from datetime import UTC, date, datetime
from typing import NamedTuple


class LocalTime(NamedTuple):
    day: str
    """`2026-03-31`"""
    clock: str
    """`16:05:09`"""
    offset: str
    """`+02:00`"""


def local_time(stored: str) -> LocalTime:
    """A damaged log can hold any text as a time. That is given back as the day."""
    try:
        moment = datetime.fromisoformat(stored)
    except ValueError:
        return LocalTime(stored, "", "")
    moment = moment.replace(tzinfo=moment.tzinfo or UTC)
    # Windows knows no zone before 1970, and a laptop with a flat battery can believe it is then.
    with suppress(OSError, OverflowError, ValueError):
        moment = moment.astimezone()
    text = moment.isoformat(timespec="seconds")
    return LocalTime(text[:10], text[11:19], text[19:])


def local_minute(stored: str) -> str:
    """`2026-03-31 16:05 +02:00`"""
    day, clock, offset = local_time(stored)
    return f"{day} {clock[:5]} {offset}".strip()


def utc_minute(stored: str) -> str:
    """`2026-03-31 14:05`, for a column whose heading says UTC."""
    return stored[:16].replace("T", " ")


def local_day(stored: str) -> date:
    """A due date is a day on the site's calendar. A damaged time is before every date."""
    try:
        return datetime.fromisoformat(stored).astimezone().date()
    except (ValueError, OverflowError, OSError):
        return date.min
