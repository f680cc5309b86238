"""The job screen's pages of text."""

from collections.abc import Iterable

from rich.console import Group, RenderableType
from rich.style import Style
from rich.table import Table
from rich.text import Text

from torquepass.audit import Level
from torquepass.records.record import Record
from torquepass.report import facts
from torquepass.report.grid import grids
from torquepass.report.stamps import stamps
from torquepass.report.steps import outcomes
from torquepass.report.timeline import timeline
from torquepass.signoff.decisions import describe, deviations
from torquepass.text import printable
from torquepass.text.local_time import local_time
from torquepass.tui.canvas import ALARM, BOLD, CAUTION, FAINT, PLAIN

_LEVELS = {Level.FAULT.label: ALARM, Level.DOUBT.label: CAUTION}


def summary_page(record: Record, imperial: bool) -> RenderableType:
    numbered = enumerate(deviations(record.history), 1)
    groups = [("Screws", facts.describe_group(grid.group)) for grid in grids(record)]
    sections = {
        "": facts.job_facts(record),
        "Findings": facts.finding_facts(record, *Level),
        "Wrench": facts.wrench_facts(record, imperial),
        "Deviations": [(str(number), describe(deviation)) for number, deviation in numbered],
        "Sources": groups + facts.source_facts(record.plan),
        "Sign-off": facts.signature_facts(record),
    }
    parts: list[RenderableType] = [
        _plain(f"{stamp}: {meaning}", ALARM) for stamp, meaning in stamps(record).items()
    ]
    for heading, pairs in sections.items():
        if pairs:
            if heading:
                parts.append(Text(f"\n{heading}", BOLD))
            parts.append(_columns(13, ((label, _plain(text)) for label, text in pairs)))
    return Group(*parts)


def findings_page(heading: str, record: Record) -> RenderableType:
    rows = ((level, _plain(text)) for level, text in facts.finding_facts(record, *Level))
    return Group(_plain(heading, BOLD), _columns(5, rows))


def steps_page(record: Record, imperial: bool) -> RenderableType:
    rows = []
    for outcome in outcomes(record, imperial):
        lines = (_plain(outcome.text), _plain(outcome.detail, FAINT), _plain(outcome.result, BOLD))
        rows.append((str(outcome.number), Text("\n").join(line for line in lines if line)))
    return _columns(3, rows)


def timeline_page(record: Record, imperial: bool) -> RenderableType:
    rows, heading = [], ""
    for line in timeline(record, imperial):
        day, clock, offset = local_time(line.time)
        if heading != f"{day} (UTC{offset})":
            heading = f"{day} (UTC{offset})"
            rows.append(("", _plain(heading, BOLD)))
        label = f"{line.seq:>4} {clock} {'!' if line.notable else ''}"
        rows.append((label, _plain(line.text, CAUTION if line.notable else PLAIN)))
    return _columns(15, rows)


def _columns(label_width: int, rows: Iterable[tuple[str, Text]]) -> Table:
    table = Table.grid(expand=True)
    table.add_column(width=label_width + 1, no_wrap=True)
    table.add_column(ratio=1, overflow="fold")
    for label, text in rows:
        table.add_row(_plain(label, _LEVELS.get(label, FAINT)), text)
    return table


def _plain(text: str, style: Style = PLAIN) -> Text:
    return Text(printable(text), style)
