"""The certificate's sections, and the file that holds them."""

from collections.abc import Iterator, Sequence
from pathlib import Path

import msgspec
from reportlab.platypus import Flowable, Table

from torquepass.audit import Level
from torquepass.log.store import Log
from torquepass.records.copies import refuse_own_file
from torquepass.records.findings import context_of
from torquepass.records.record import Record, read_record
from torquepass.report import particulars
from torquepass.report.attachment import attachment_name, attachment_of, footer
from torquepass.report.grid import ScrewGrid, grids
from torquepass.report.letterhead import Letterhead, load_letterhead
from torquepass.report.output import refuse_other_files, usual_paper
from torquepass.report.pdf.document import Document
from torquepass.report.pdf.layout import (
    ALARM,
    LABEL,
    LABEL_WIDTH,
    SMALL,
    STRONG,
    TEXT,
    Block,
    heading,
    height_of,
    labelled,
    paginate,
    side_by_side,
    table,
    title_bar,
)
from torquepass.report.pdf.lettering import paragraph
from torquepass.report.pdf.page import WIDTH
from torquepass.report.pdf.screws import group_blocks
from torquepass.report.stamps import stamps
from torquepass.report.steps import outcomes
from torquepass.site.settings import Paper

HOW_TO_VERIFY = (
    "The PDF carries the events of the work, and “torquepass verify FILE.pdf” checks them and "
    "their signature. It does not check the printed page, which anyone can edit: compare the two."
)
_STEP_WIDTHS = [14, WIDTH - 140, 126]
_LEAST_SCALE = 0.9
"""A certificate that would only just need a second page is shrunk onto one."""
_LEFT_COLUMN = {"Asset", "Device", "Work", "Work order", "Follows"}
_HASHES = {"Signed hash", "Signature", "Last hash"}


def write_certificate(
    log_path: Path, job: str, output: Path, imperial: bool, paper: Paper | None = None
) -> Record:
    """Returns the record as it was printed."""
    with Log(log_path, read_only=True) as log, log.snapshot():
        refuse_own_file(log, output)
        record = read_record(log, job, context_of(log))
    write_record(record, output, imperial, paper, load_letterhead())
    return record


def write_record(
    record: Record, output: Path, imperial: bool, paper: Paper | None, letterhead: Letterhead
) -> None:
    if record.broken:
        raise record.broken
    refuse_other_files(output, b"%PDF", "a PDF")
    title = f"{_title(record)}: {record.row.asset}"
    document = Document(paper or usual_paper(), title, record.row.designation)
    add_certificate(document, record, imperial, letterhead)
    document.save(output)


def add_certificate(
    document: Document, record: Record, imperial: bool, letterhead: Letterhead, name: str = ""
) -> None:
    """Its pages and its events. `name` goes before each page's number."""
    blocks = list(_blocks(record, imperial, letterhead))
    height, scale = document.text_height, 1.0
    whole = sum(map(height_of, blocks)) + 1
    if height < whole <= height / _LEAST_SCALE:
        height, scale = whole, height / whole
    pages, stamped = list(paginate(blocks, height)), list(stamps(record))
    attachment = attachment_of(record)
    for number, page in enumerate(pages, 1):
        numbered = " · ".join(filter(None, (name, f"Page {number} of {len(pages)}")))
        document.add_page(page, footer(record, attachment), numbered, stamped, scale)
    about = f"The events of {record.row.asset}, for torquepass verify"
    document.attach(attachment_name(record), about, msgspec.json.encode(attachment) + b"\n")


def _title(record: Record) -> str:
    return f"{particulars.WORK_NOUNS[record.row.work].capitalize()} certificate"


def _blocks(record: Record, imperial: bool, letterhead: Letterhead) -> Iterator[Block]:
    yield [title_bar(_title(record), letterhead)]
    yield [paragraph(f"{stamp}: {meaning}", ALARM) for stamp, meaning in stamps(record).items()]
    yield [_particulars(record)]
    if grave := particulars.finding_facts(record, Level.FAULT, Level.DOUBT):
        rows = [[paragraph(level, ALARM), paragraph(text, TEXT)] for level, text in grave]
        yield [heading("Faults and doubts"), table(rows, [LABEL_WIDTH, WIDTH - LABEL_WIDTH])]
        yield [heading("Work and sources")]
    sources = particulars.wrench_facts(record, imperial) + particulars.source_facts(record.plan)
    yield [labelled(particulars.worker_facts(record) + sources + particulars.site_facts(record))]
    groups = grids(record)
    yield [heading("Steps and measurements"), _steps(record, imperial, groups)]
    for number, grid in enumerate(groups):
        yield from group_blocks(grid, imperial, explain_circle=number == 0)
    if deviations := particulars.deviation_facts(record):
        rows = [
            [paragraph(str(number), LABEL), paragraph(text, TEXT), paragraph(standing, TEXT)]
            for number, (text, standing) in enumerate(deviations, 1)
        ]
        yield [heading("Deviations"), table(rows, _STEP_WIDTHS)]
    if notes := particulars.finding_facts(record, Level.NOTE):
        rows = [[paragraph(text, TEXT)] for _, text in notes]
        yield [heading("To note"), table(rows, [WIDTH])]
    scope = paragraph(f"{particulars.SCOPE} {HOW_TO_VERIFY}", SMALL)
    yield [heading("Sign-off"), _signature(record), scope]


def _particulars(record: Record) -> Flowable:
    """In two columns."""
    pairs = particulars.job_facts(record)
    if signature := record.signature:
        pairs.append(("Supervisor", f"{signature.signer.name}: {signature.standing}"))
    pairs.sort(key=lambda pair: pair[0] not in _LEFT_COLUMN)
    rows = [
        [paragraph(label, LABEL), paragraph(text, STRONG if label in {"Asset", "Device"} else TEXT)]
        for label, text in pairs
    ]
    half, left_width = sum(label in _LEFT_COLUMN for label, _ in pairs), WIDTH * 0.45
    both = side_by_side(
        table(rows[:half], [LABEL_WIDTH, left_width - LABEL_WIDTH]),
        table(rows[half:], [LABEL_WIDTH, WIDTH - left_width - LABEL_WIDTH]),
        left_width,
    )
    # Two columns cannot break across pages, and a long list of names or screws must.
    return both if height_of([both]) < 200 else labelled(pairs)


def _steps(record: Record, imperial: bool, groups: Sequence[ScrewGrid]) -> Table:
    rows = []
    for outcome in outcomes(record, imperial, groups):
        words = [paragraph(outcome.text, TEXT)]
        if outcome.detail:
            words.append(paragraph(outcome.detail, SMALL))
        rows.append([paragraph(str(outcome.number), LABEL), words, paragraph(outcome.result, TEXT)])
    return table(rows, _STEP_WIDTHS)


def _signature(record: Record) -> Table:
    rows = [
        [paragraph(label, LABEL), paragraph(text, SMALL if label in _HASHES else TEXT)]
        for label, text in particulars.signature_facts(record, particulars.WHERE_MADE)
    ]
    return table(rows, [LABEL_WIDTH, WIDTH - LABEL_WIDTH])
