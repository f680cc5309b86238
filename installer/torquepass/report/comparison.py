"""A job's histories side by side, for a screen or a terminal."""

from itertools import zip_longest

from rich import box
from rich.console import Group
from rich.table import Table
from rich.text import Text

from torquepass.audit import Code, Level
from torquepass.records.record import Record, history_name, shared_events
from torquepass.report.stamps import STATUS_WORDS
from torquepass.report.timeline import timeline
from torquepass.text import printable
from torquepass.text.local_time import local_minute


def comparison(record: Record, imperial: bool) -> Group:
    """The history that is shown, on the left of each other one."""
    shown, *others = record.by_history()
    return Group(*(_table(shown, other, imperial) for other in others))


def _table(left: Record, right: Record, imperial: bool) -> Table:
    shared = shared_events(left.history, right.history)
    caption = Text(f"Events 1 to {shared} are the same in both.") if shared else None
    table = Table(
        title=caption,
        title_justify="left",
        box=box.SQUARE,
        expand=True,
        show_edge=False,
        pad_edge=False,
    )
    table.add_column("History", no_wrap=True)
    for heading in (f"{history_name(left.history)} (shown now)", history_name(right.history)):
        table.add_column(heading, ratio=1, overflow="fold")
    ours, theirs = _outline(left, shared), _outline(right, shared)
    for label in ours:
        style = "" if ours[label] == theirs[label] else "bold"
        table.add_row(label, _cell(ours[label], style), _cell(theirs[label], style))
    table.add_section()
    pairs = zip_longest(*(_events(one, shared, imperial) for one in (left, right)), fillvalue="")
    for seq, pair in enumerate(pairs, shared + 1):
        table.add_row(f"event {seq}", *(_cell([text]) for text in pair))
    return table


def _outline(record: Record, shared: int) -> dict[str, list[str]]:
    row, signature = record.row, record.signature
    signoff = "unsigned"
    if signature:
        signoff = f"{signature.standing}: {signature.signed.supervisor}"
    findings = [
        f"{finding.level.label}: {finding.text}"
        for finding in record.findings
        if finding.level is not Level.NOTE and finding.code is not Code.TWO_HISTORIES
    ]
    own_readings = sum(reading.seq > shared for reading in record.readings)
    return {
        "Asset": [row.joint_name],
        "Technician": [", ".join(row.workers)],
        "Work": [STATUS_WORDS[row.status]],
        "Last event": [local_minute(row.updated)],
        "Readings": [f"{own_readings} in this history only"],
        "Sign-off": [signoff],
        "Findings": findings or ["no doubts and no faults"],
    }


def _events(record: Record, shared: int, imperial: bool) -> list[str]:
    """Each with its time, where the minute has changed."""
    texts, last = [], ""
    for line in list(timeline(record, imperial))[shared:]:
        minute = local_minute(line.time)
        text = f"! {line.text}" if line.notable else line.text
        texts.append(text if minute == last else f"({minute}) {text}")
        last = minute
    return texts


def _cell(lines: list[str], style: str = "") -> Text:
    return Text("\n".join(map(printable, lines)), style)
