"""Times that cannot be true. Such a time is a doubt, and never clears a job of another doubt."""

from collections.abc import Iterable, Sequence
from datetime import datetime, timedelta
from itertools import pairwise
from operator import itemgetter
from typing import NamedTuple

from torquepass.site.editions import Edition

_LEEWAY = timedelta(minutes=10)
NOT_WORK = ("signoff", "correction")
"""Kinds of event that any machine can add, by its own clock."""


class UntrueTime(NamedTuple):
    seq: int
    text: str


class Span(NamedTuple):
    """The times of a job's work."""

    first: str
    latest_seq: int
    latest: str
    went_back: UntrueTime | None


def is_later(one: str, other: str, by: timedelta = _LEEWAY) -> bool:
    """Usually by more than two sound clocks differ. A damaged time can be later than any."""
    if one <= other:
        return False
    try:
        return datetime.fromisoformat(one) - datetime.fromisoformat(other) > by
    except (ValueError, TypeError):
        return True


def minute(time: str) -> str:
    """In UTC, so that a finding reads the same on every machine."""
    return f"{time[:16].replace('T', ' ')} UTC"


def span_of(work: Sequence[tuple[int, str]]) -> Span:
    """`work` has the number and the time of each event that is work."""
    went_back = None
    for (seq, time), (_, following) in pairwise(work):
        if time > following and is_later(time, following):
            told = f"The clock went back in this job, from {minute(time)} to {minute(following)}."
            went_back = UntrueTime(seq, told)
            break
    return Span(work[0][1], *max(work, key=itemgetter(1)), went_back)


def untrue_time(
    span: Span, site_id: str, editions: Iterable[Edition], stored_next: str, now: str
) -> UntrueTime | None:
    """`stored_next` is the time of what the job's machine stored next, if that is too early."""
    first, seq, latest, went_back = span
    if went_back:
        return went_back
    if stored_next:
        told = (
            f"The job has the time {minute(latest)}, but its machine's clock showed "
            f"{minute(stored_next)} after it."
        )
        return UntrueTime(seq, told)
    if now and is_later(latest, now):
        return UntrueTime(seq, f"The job has the time {minute(latest)}, which has not come yet.")
    for site in editions:
        # If the site's own time has not come yet, it is the office's clock that was wrong.
        believed = site.id == site_id and not (now and is_later(site.published, now))
        if believed and is_later(site.published, first):
            told = (
                f"The job has the time {minute(first)}, but it ran under site {site.number}, "
                f"which was published on {minute(site.published)}."
            )
            return UntrueTime(1, told)
    return None
