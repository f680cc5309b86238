"""From a typed or scanned tag to its joints, and the work that is on offer for each."""

from collections.abc import Iterable, Sequence
from contextlib import closing, suppress
from dataclasses import dataclass
from pathlib import Path

from torquepass.joints.needs import JointState
from torquepass.joints.register import Joint, joints_on
from torquepass.log.rows import JobRow
from torquepass.log.store import log_or_empty
from torquepass.machine.state import Status
from torquepass.plan.model import Work
from torquepass.text.errors import BadInput
from torquepass.text.names import fold, in_order
from torquepass.work.choosing import by_urgency, in_turn, is_written_otherwise
from torquepass.work.progress import Entry, ListedWork

Offer = JobRow | Entry | Work
"""An unfinished job to go on with, an item of the work list, or work that is not listed."""

_MOST_SIMILAR = 8


@dataclass(frozen=True, slots=True)
class Asset:
    name: str
    """As the log or the work list spells it."""
    joints: tuple[tuple[Joint, tuple[Offer, ...]], ...]
    """The likeliest joint first, and for each its likeliest work."""


def read_asset(log_path: Path, tag: str) -> Asset | None:
    """None unless a job or the work list has this very tag, but for letter case and spaces."""
    with log_or_empty(log_path) as log, closing(ListedWork(log)) as work:
        joints = joints_on(work, tag)
        names = [joint.asset for joint in joints]
        names += [life.jobs[0].row.asset for life in work.lives.on(tag)]
        names += [item.asset for item in work.by_asset.get(fold(tag), ())]
    if not names:
        return None
    listed = in_turn(by_urgency([entry for joint in joints for entry in joint.waiting]))
    offers = [(joint, _offers(joint, listed)) for joint in joints]

    def urgency(first: Offer) -> int:
        if isinstance(first, Entry):
            return listed.index(first)
        return -1 if isinstance(first, JobRow) else len(listed)

    return Asset(names[0], tuple(sorted(offers, key=lambda pair: urgency(pair[1][0]))))


def _offers(joint: Joint, listed: Sequence[Entry]) -> tuple[Offer, ...]:
    entries = [entry for entry in listed if entry in joint.waiting]
    started = {entry.job for entry in entries if entry.state == "started"}
    unfinished = [
        job.row
        for job in reversed(joint.life.standing)
        if job.row.status is Status.OPEN and not job.elsewhere and job.row.job not in started
    ]
    taken = {e.item.work for e in entries if fold(e.item.designation) == fold(joint.designation)}
    return (*unfinished, *entries, *(work for work in _likely(joint) if work not in taken))


def _likely(joint: Joint) -> list[Work]:
    if joint.life.standing and joint.life.is_removed:
        return ["install"]
    works: list[Work] = ["removal", "recheck", "install"]
    if joint.job and joint.state in {JointState.REJECTED, JointState.UNFINISHED}:
        return list(dict.fromkeys((joint.job.row.work, *works)))
    return ["recheck", "removal", "install"] if joint.state is JointState.IN_DOUBT else works


def known_assets(log_path: Path) -> list[str]:
    """Those of this log, of other crews and of the work list, each in one spelling."""
    with log_or_empty(log_path) as log, closing(ListedWork(log)) as work:
        names = {key: items[0].asset for key, items in work.by_asset.items()}
        for (name,) in log.rows("SELECT DISTINCT asset FROM jobs WHERE NOT training"):
            names.setdefault(fold(name), str(name))
        crews = work.lives.crews
        for key in crews.by_asset.keys() - names.keys():
            if job := next(crews.on(key), None):
                names[key] = job.row.asset
    return list(names.values())


def written_otherwise(assets: Iterable[str], tag: str) -> list[str]:
    """Those that differ from the tag only in leading zeros, hyphens and other marks."""
    return sorted((one for one in assets if is_written_otherwise(one, tag)), key=in_order)


def new_tag_caution(log_path: Path, tag: str) -> str:
    """Empty unless the tag is new, and a known asset may be the same one."""
    assets: list[str] = []
    # A damaged work list must not stop work that is not listed.
    with suppress(BadInput):
        assets = known_assets(log_path)
    if fold(tag) in map(fold, assets) or not (alike := written_otherwise(assets, tag)):
        return ""
    return f"The tag {tag} is new. The same asset may be {' or '.join(alike[:_MOST_SIMILAR])}."


def maybe_meant(assets: Sequence[str], tag: str) -> list[str]:
    """For an unknown tag: those that are written otherwise, then those that it is a part of."""
    longer = sorted((one for one in assets if fold(tag) in fold(one)), key=in_order)
    return list(dict.fromkeys((*written_otherwise(assets, tag), *longer)))[:_MOST_SIMILAR]
