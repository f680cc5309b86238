"""Learns of other crews' finished jobs. They are checked, but only their outlines are kept."""

from collections.abc import Iterator, Sequence
from contextlib import suppress

from torquepass.joints.outline import Outline, outline_for_crews
from torquepass.records.integrity import check_history
from torquepass.sync.memory import Copy, CopyState
from torquepass.sync.place import BadParcel
from torquepass.sync.sides import Sides

ByParcel = dict[str, list[Copy]]


def take_outlines(sides: Sides, theirs: ByParcel) -> None:
    """What cannot be read is reported by the office, which takes every job."""
    done, total = 0, sum(map(len, theirs.values()))
    for parcel, copies in theirs.items():
        sides.progress("Looking at other crews' work", done, total)
        # A parcel that cannot be read now is tried again at the next sync.
        with suppress(BadParcel):
            sides.seen |= sides.memory.put_outlines(list(_outlines(sides, parcel, copies)))
            sides.memory.mark(copies, CopyState.NOT_WANTED)
        done += len(copies)


def _outlines(sides: Sides, parcel: str, copies: Sequence[Copy]) -> Iterator[Outline]:
    heads = [copy.head for copy in copies]
    for head, events in zip(heads, sides.place.read(parcel, heads), strict=True):
        checked = check_history(head.job, events)
        if not (checked.problems or checked.histories[0][-1].job.row.training):
            yield outline_for_crews(checked.histories[0])
