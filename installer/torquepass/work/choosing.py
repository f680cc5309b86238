"""From a typed or scanned tag to the work that comes next on it."""

import re
from collections.abc import Sequence
from datetime import date
from functools import lru_cache

from torquepass.text.errors import BadInput
from torquepass.text.names import fold
from torquepass.work.progress import Entry

# The old part comes off before the new one goes on, and a re-check follows that.
_ORDER = {"removal": 0, "install": 1, "recheck": 2}
_NAMED = 5
_RUNS = re.compile(r"\d+|[^\W\d_]+")


def tagged(entries: Sequence[Entry], tag: str) -> list[Entry]:
    """A tag is a whole asset, else an item's id, else a work order. Case and spaces are ignored."""
    wanted = fold(tag)
    for name in ("asset", "id", "work_order"):
        if wanted and (found := [e for e in entries if fold(getattr(e.item, name)) == wanted]):
            return found
    return []


def is_written_otherwise(name: str, tag: str) -> bool:
    """They differ only in leading zeros, hyphens and other marks. They may still be two things."""
    (bare, runs), (tags_bare, tags_runs) = _loosely(name), _loosely(tag)
    return bool(bare) and (bare == tags_bare or runs == tags_runs) and fold(name) != fold(tag)


@lru_cache(maxsize=32_768)
def _loosely(tag: str) -> tuple[str, tuple[str, ...]]:
    """Leading zeros of the whole tag are a scanner's padding, and no number of their own."""
    runs = tuple(run.lstrip("0") for word in tag.split() for run in _RUNS.findall(fold(word)))
    bare = "".join(_RUNS.findall(fold(tag))).lstrip("0")
    return bare, runs[1:] if runs[1:] and not runs[0] else runs


def listed_otherwise(entries: Sequence[Entry], tag: str) -> list[str]:
    """The assets and work orders that the tag may be another spelling of."""
    names = dict.fromkeys(name for e in entries for name in (e.item.asset, e.item.work_order))
    return [name for name in names if is_written_otherwise(name, tag)]


def next_work(entries: Sequence[Entry], tag: str) -> list[Entry]:
    """The open work that comes first. There are several only where a person must choose."""
    found = tagged(entries, tag)
    if not found:
        raise BadInput(f"no work is listed for {tag.strip()[:40]!r}; {_near(entries, tag)}")
    waiting = [entry for entry in found if entry.is_open]
    # The technician is warned of these, and may know better.
    waiting = waiting or [entry for entry in found if entry.is_done_elsewhere][-1:]
    if not waiting:
        last = found[-1]
        job = f" (job {last.job[:8]})" if last.job else ""
        raise BadInput(
            f"the work on {last.item.joint_name} is {last.state}{job}; nothing is left to do"
        )
    first = [entry for entry in waiting if not any(_waits_for(entry, one) for one in waiting)]
    return first or waiting


def in_turn(waiting: Sequence[Entry]) -> list[Entry]:
    """The open work of one asset, with whatever must wait for other work behind that."""
    return sorted(waiting, key=lambda entry: sum(_waits_for(entry, one) for one in waiting))


def next_item(entries: Sequence[Entry], asset: str) -> Entry | None:
    """What to do after a job on this asset: its other work, or else the most urgent.

    A re-check whose hours are not up yet is left for later.
    """
    waiting = [
        entry
        for entry in by_urgency(entries)
        if entry.is_open and (entry.is_due_recheck or not entry.item.follows)
    ]
    for name in (asset, *(entry.item.asset for entry in waiting[:1])):
        if there := [entry for entry in waiting if fold(entry.item.asset) == fold(name)]:
            return in_turn(there)[0]
    return None


def out_of_turn(entries: Sequence[Entry], entry: Entry) -> list[str]:
    """A caution for an item that was picked by itself, if its asset has other work first."""
    first = next_work(entries, entry.item.asset)
    if entry in first or not entry.is_open:
        return []
    first.sort(key=lambda other: not _waits_for(entry, other))
    return [f"The list has other work first: {first[0].item}."]


def _waits_for(entry: Entry, other: Entry) -> bool:
    mine, theirs = entry.item, other.item
    if entry is other or fold(mine.asset) != fold(theirs.asset):
        return False
    if mine.position and theirs.position and fold(mine.position) != fold(theirs.position):
        return False
    if "started" in {entry.state, other.state}:
        return entry.state != "started"
    # Of work on two devices, only a removal and an installation have an order.
    if mine.joint != theirs.joint and {mine.work, theirs.work} != {"removal", "install"}:
        return False
    if mine.due and theirs.due and mine.due != theirs.due:
        return theirs.due < mine.due
    return _ORDER[theirs.work] < _ORDER[mine.work]


def _near(entries: Sequence[Entry], tag: str) -> str:
    if not entries:
        return "there is no work list here: `torquepass work import` or `sync` brings one"
    if alike := listed_otherwise(entries, tag):
        return f"the list has {' and '.join(alike[:_NAMED])}; if you mean that, write it that way"
    assets = dict.fromkeys(e.item.asset for e in entries if fold(tag) in fold(e.item.asset))
    if assets and fold(tag):
        return f"give the whole tag, such as {', '.join(list(assets)[:_NAMED])}"
    return "check the tag, or sync to get the latest list"


def by_urgency(entries: Sequence[Entry]) -> list[Entry]:
    """Started work, due re-checks, then by due date and as listed, with finished work last."""
    return sorted(
        entries,
        key=lambda e: (
            not e.is_open,
            e.state != "started",
            not e.is_due_recheck,
            e.item.due or date.max,
        ),
    )
