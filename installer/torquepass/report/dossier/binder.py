"""The dossier as a PDF: a cover, the lists, and then every certificate with its events."""

from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path

from reportlab.lib.styles import ParagraphStyle
from reportlab.platypus import Spacer

from torquepass.audit import Level
from torquepass.records.record import Record
from torquepass.report.dossier.survey import BAD_TOTALS, IndexLine, Survey, work_words
from torquepass.report.dossier.wrenches import DRIFT_KEY
from torquepass.report.letterhead import Letterhead
from torquepass.report.particulars import LEVELS_KEY
from torquepass.report.pdf import lettering
from torquepass.report.pdf.certificate import HOW_TO_VERIFY, add_certificate
from torquepass.report.pdf.document import Document
from torquepass.report.pdf.layout import (
    ALARM,
    LABEL,
    SMALL,
    STRONG,
    TEXT,
    Block,
    heading,
    labelled,
    paginate,
    table,
    title_bar,
)
from torquepass.report.pdf.lettering import paragraph
from torquepass.report.pdf.page import WIDTH
from torquepass.site.settings import Paper
from torquepass.text.local_time import local_time

_TITLE = "Handover dossier"
_LINES_A_BLOCK = 12
_SECTION = ParagraphStyle("section", lettering.TITLE, fontSize=15, leading=19, spaceAfter=4)
_TOTAL = ParagraphStyle("total", lettering.TITLE, fontSize=24, leading=30, spaceAfter=0)
_BAD_TOTAL = ParagraphStyle("bad total", _TOTAL, textColor=lettering.RED)
_COVER_TEXT = ParagraphStyle("cover text", TEXT, fontSize=10, leading=15)
_COVER_LABEL = ParagraphStyle("cover label", _COVER_TEXT, textColor=lettering.GREY)

_Widths = dict[str, float]
"""Each heading with its width. One of width 0 takes the width that is left."""
_INDEX: _Widths = {
    "No.": 26,
    "Asset": 76,
    "Device and work": 112,
    "Started": 52,
    "State": 82,
    "Findings": 0,
}
_FINDINGS: _Widths = {"Level": 38, "No.": 26, "Asset": 76, "Finding": 0}
_WORK: _Widths = {"Asset": 110, "Work": 0, "No.": 30, "State": 60}


def write_binder(
    survey: Survey,
    records: Iterable[tuple[IndexLine, Record | None]],
    output: Path,
    imperial: bool,
    letterhead: Letterhead,
    paper: Paper,
) -> None:
    document = Document(paper, _TITLE, letterhead.company)
    _add_section(document, "Cover", _cover(survey, letterhead))
    _add_list(document, "Index", _INDEX, map(_index_row, survey.lines))
    if grave := survey.findings(Level.FAULT, Level.DOUBT):
        rows = (
            _row(_FINDINGS, [found.level.label, str(line.number), line.row.asset, words], 0, line)
            for line, found, words in grave
        )
        _add_list(document, "Faults and doubts", _FINDINGS, rows)
    if survey.work_list:
        _add_list(document, "Work list", _WORK, _work_rows(survey))
    if survey.wrenches:
        _add_section(document, "Wrenches", _wrenches(survey, imperial))
    for line, record in records:
        if record:
            document.bookmark(_bookmark(line), f"{line.number}. {line.row.asset}, {line.work}")
            add_certificate(document, record, imperial, letterhead, f"No. {line.number}")
    document.save(output)


def _add_section(
    document: Document, name: str, blocks: Iterable[Block], columns: _Widths | None = None
) -> None:
    document.bookmark(name, name)
    for page in paginate(blocks, document.text_height, lambda: _headings(columns)):
        document.add_page(page, f"{_TITLE}: {name.lower()}", f"Page {document.next_page}")


def _add_list(document: Document, name: str, columns: _Widths, rows: Iterable[Block]) -> None:
    """Each row is a table of its own, as reportlab takes ever longer to break one long table."""

    def blocks() -> Iterator[Block]:
        yield [paragraph(name, _SECTION), *_headings(columns)]
        yield from rows

    _add_section(document, name, blocks(), columns)


def _headings(columns: _Widths | None) -> Block:
    if columns is None:
        return []
    return [table([[paragraph(name, STRONG) for name in columns]], _widths(columns))]


def _widths(columns: _Widths) -> list[float]:
    return [width or WIDTH - sum(columns.values()) for width in columns.values()]


def _row(
    columns: _Widths, texts: Sequence[str], alarming: int | None, line: IndexLine | None
) -> Block:
    """`alarming` is the column to print in red. A click leads to the certificate of `line`."""
    cells = [paragraph(text, ALARM if n == alarming else TEXT) for n, text in enumerate(texts)]
    row = table([cells], _widths(columns))
    if line and not line.broken:
        row.leads_to = _bookmark(line)
    return [row]


def _bookmark(line: IndexLine) -> str:
    return f"job {line.number}"


def _cover(survey: Survey, letterhead: Letterhead) -> Iterator[Block]:
    yield [title_bar(_TITLE, letterhead), Spacer(0, 50)]
    totals = survey.totals()
    cells = [
        [
            paragraph(str(count), _BAD_TOTAL if count and name in BAD_TOTALS else _TOTAL),
            paragraph(name, _COVER_LABEL),
        ]
        for name, count in totals.items()
    ]
    yield [table([cells], [WIDTH / len(cells)] * len(cells)), Spacer(0, 30)]
    rows = [[paragraph(a, _COVER_LABEL), paragraph(b, _COVER_TEXT)] for a, b in survey.facts()]
    yield [table(rows, [80, WIDTH - 80]), Spacer(0, 30)]
    certificates = "Each certificate has its number from the index at the foot of its pages."
    yield [
        heading("How to read and check this dossier"),
        *(paragraph(text, lettering.BODY) for text in (certificates, LEVELS_KEY, HOW_TO_VERIFY)),
    ]


def _index_row(line: IndexLine) -> Block:
    row = line.row
    order = f", {row.work_order}" if row.work_order else ""
    texts = [
        str(line.number),
        row.asset,
        f"{row.designation}, {line.work}{order}",
        local_time(row.started).day,
        f"{line.state}, so no certificate" if line.broken else line.state,
        line.brief,
    ]
    return _row(_INDEX, texts, list(_INDEX).index("State") if line.stamps else None, line)


def _work_rows(survey: Survey) -> Iterator[Block]:
    lines = {line.row.job: line for line in survey.lines}
    for approved, entries in survey.work_parts():
        for entry in entries:
            line = lines.get(entry.job or "")
            texts = [entry.item.asset, work_words(entry), str(line.number) if line else ""]
            yield _row(_WORK, [*texts, entry.state], None if approved else len(texts), line)
    yield [paragraph(f"{survey.progress_words()}.", LABEL)]


def _wrenches(survey: Survey, imperial: bool) -> Iterator[Block]:
    yield [paragraph("Wrenches and their calibration", _SECTION), paragraph(DRIFT_KEY, SMALL)]
    for use in survey.wrenches:
        # In parts, as a wrench can have hundreds of checks.
        lines = use.facts(imperial)
        yield [heading(use.name), labelled(lines[:_LINES_A_BLOCK])]
        for start in range(_LINES_A_BLOCK, len(lines), _LINES_A_BLOCK):
            yield [labelled(lines[start : start + _LINES_A_BLOCK])]
