"""The work list's items as lines, for the home screen and the whole list."""

from collections.abc import Sequence
from pathlib import Path

from rich.cells import cell_len, set_cell_size
from textual.content import Content

from torquepass.log.store import log_if_any
from torquepass.text import printable
from torquepass.text.names import fold
from torquepass.work import Entry, work_list
from torquepass.work.choosing import by_urgency, listed_otherwise
from torquepass.work.items import WORK_VERBS

_WIDEST = (26, 8, 24)
_WARNING_MARK = "bold $text-warning on $background"
_ERROR_MARK = "bold $text-error on $background"
"""A mark brings its own background, as its colour could not be read on the cursor's."""
_STYLES = {
    "started": _WARNING_MARK,
    "due": _WARNING_MARK,
    "recall": _WARNING_MARK,
    "rejected": _ERROR_MARK,
    "late": _ERROR_MARK,
}


def read_entries(log_path: Path) -> list[Entry]:
    """Any thread may call it."""
    with log_if_any(log_path) as log:
        return by_urgency(work_list(log))


def matching(entries: Sequence[Entry], typed: str) -> list[Entry]:
    """Those that have the text in their tag, work order or technician, or spell it otherwise."""
    part, alike = fold(typed), set(listed_otherwise(entries, typed) if typed else ())
    return [
        entry
        for entry in entries
        if any(part in fold(getattr(entry.item, n)) for n in ("asset", "work_order", "technician"))
        or not alike.isdisjoint((entry.item.asset, entry.item.work_order))
    ]


def work_lines(entries: Sequence[Entry]) -> list[Content]:
    rows = [
        (printable(e.item.joint_name), WORK_VERBS[e.item.work], printable(e.item.designation))
        for e in entries
    ]
    widths = [
        min(widest, max((cell_len(row[n]) for row in rows), default=0))
        for n, widest in enumerate(_WIDEST)
    ]
    lines = []
    for entry, row in zip(entries, rows, strict=True):
        # A long tag is never cut: two tags may differ only at their ends.
        asset, *rest = (
            set_cell_size(text, max(width, cell_len(text)))
            for text, width in zip(row, widths, strict=True)
        )
        item, mark = entry.item, state_mark(entry)
        facts = "  ".join(filter(None, (str(item.due or ""), item.work_order, item.technician)))
        lines.append(
            Content.assemble(
                "  ",
                mark,
                " " * (11 - len(mark)),
                (asset, "bold"),
                f"  {'  '.join(rest)}  {printable(facts)}",
            )
        )
    return lines


def state_mark(entry: Entry) -> Content:
    state = _state_word(entry)
    return Content.styled(f" {state.capitalize()} ", _STYLES.get(state, ""))


def _state_word(entry: Entry) -> str:
    if entry.state != "planned":
        return entry.state
    if entry.item.recall:
        return "recall"
    if entry.is_late:
        return "late"
    if entry.item.follows:
        return "due" if entry.is_due_recheck else "later"
    return entry.state
