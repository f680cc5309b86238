"""The job screen's pages of text."""

from collections.abc import Iterable

from rich.console import Group, RenderableType
from rich.style import Style
from rich.table import Table
from rich.text import Text

from torquepass.report import facts
from torquepass.report.figures import minute
from torquepass.report.flags import stamps
from torquepass.report.grid import grids
from torquepass.report.record import Record
from torquepass.report.steps import outcomes
from torquepass.report.timeline import timeline
from torquepass.signoff.decisions import describe, deviations
from torquepass.text import printable
from torquepass.tui.canvas import ALARM, BOLD, CAUTION, FAINT, PLAIN


def summary_page(record: Record, imperial: bool) -> RenderableType:
    numbered = enumerate(deviations(record.history), 1)
    groups = [("Screws", facts.describe_group(grid.group)) for grid in grids(record)]
    notable = (line for line in timeline(record, imperial) if line.notable)
    sections = {
        "": facts.job_facts(record) + facts.wrench_facts(record, imperial),
        "Deviations": [(str(number), describe(deviation)) for number, deviation in numbered],
        "Events of note": [(minute(line.time)[5:], line.text) for line in notable],
        "Sources": groups + facts.source_facts(record.plan),
        "Sign-off": facts.signature_facts(record),
    }
    parts: list[RenderableType] = [
        _plain(f"{stamp}: {meaning}", ALARM) for stamp, meaning in stamps(record).items()
    ]
    for heading, pairs in sections.items():
        if pairs:
            parts += [Text(f"\n{heading}", BOLD)] * bool(heading)
            parts.append(_columns(13, ((label, _plain(text)) for label, text in pairs)))
    return Group(*parts)


def steps_page(record: Record, imperial: bool) -> RenderableType:
    rows = []
    for outcome in outcomes(record, imperial):
        lines = (_plain(outcome.text), _plain(outcome.detail, FAINT), _plain(outcome.result, BOLD))
        rows.append((str(outcome.number), Text("\n").join(line for line in lines if line)))
    return _columns(3, rows)


def timeline_page(record: Record, imperial: bool) -> RenderableType:
    rows, day = [], ""
    for line in timeline(record, imperial):
        if line.time[:10] != day:
            day = line.time[:10]
            rows.append(("", _plain(f"{day} (UTC)", BOLD)))
        label = f"{line.seq:>4} {line.time[11:19]} {'!' * line.notable}"
        rows.append((label, _plain(line.text, CAUTION if line.notable else PLAIN)))
    return _columns(15, rows)


def _columns(label_width: int, rows: Iterable[tuple[str, Text]]) -> Table:
    table = Table.grid(expand=True)
    table.add_column(width=label_width + 1, no_wrap=True)
    table.add_column(ratio=1, overflow="fold")
    for label, text in rows:
        table.add_row(_plain(label, FAINT), text)
    return table


def _plain(text: str, style: Style = PLAIN) -> Text:
    return Text(printable(text), style)
