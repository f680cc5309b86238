"""The certificate's sections, and the file that holds them."""

from collections.abc import Iterator, Sequence
from io import BytesIO
from pathlib import Path
from typing import Any

from reportlab.lib.pagesizes import A4
from reportlab.pdfgen.canvas import Canvas
from reportlab.platypus import (
    BaseDocTemplate,
    CondPageBreak,
    Flowable,
    Frame,
    KeepTogether,
    PageTemplate,
    Table,
)

from torquepass.errors import BadFile
from torquepass.files import replacing
from torquepass.log.store import Log
from torquepass.records.copies import refuse_own_file
from torquepass.report import facts
from torquepass.report.figures import minute, torque_unit
from torquepass.report.flags import stamps
from torquepass.report.grid import Grid, grids, legend
from torquepass.report.pdf import lettering as style
from torquepass.report.pdf.lettering import paragraph
from torquepass.report.pdf.page import MARGIN, PAGE_HEIGHT, WIDTH, draw_footer, draw_stamps
from torquepass.report.pdf.screws import CIRCLE_KEY, bolt_circle, reading_tables
from torquepass.report.record import Record, read_record
from torquepass.report.steps import outcomes
from torquepass.report.timeline import timeline
from torquepass.signoff.decisions import describe, deviations
from torquepass.text import printable

_SCOPE = (
    "A wrench cannot tell which screw it is on. This record shows that screws were asked for in "
    "the order given, and what the wrench reported each time. Confirmations and measurements are "
    "the technician's statements. Torque windows and the exact crosswise orders are not the "
    "maker's. “Ours” means chosen by torquepass, which is independent of the makers; the maker's "
    "instructions for the part in hand take precedence. The signature is held in the log, where "
    "“torquepass verify” checks it."
)
_LABEL_WIDTH = 64


def write_certificate(log_path: Path, job: str, output: Path, imperial: bool) -> Record:
    """Returns the record as it was printed."""
    with Log(log_path, read_only=True) as log:
        refuse_own_file(log, output)
        record = read_record(log, job)
    if record.broken:
        raise record.broken
    _refuse_other_files(output)
    # The first run counts the pages for the footer.
    _, pages = _typeset(record, imperial, pages=0)
    content, _ = _typeset(record, imperial, pages)
    with replacing(output) as draft:
        draft.write_bytes(content)
    return record


def _refuse_other_files(output: Path) -> None:
    try:
        if output.is_file():
            with output.open("rb") as file:
                replaceable = file.read(4) in {b"%PDF", b""}
        else:
            replaceable = not output.exists()
    except OSError as error:
        raise BadFile(output, None, f"cannot be written ({error.strerror})") from error
    if not replaceable:
        raise BadFile(output, None, "exists and is not a PDF; name another file")


def _typeset(record: Record, imperial: bool, pages: int) -> tuple[bytes, int]:
    style.load_fonts()
    row, stamped, content = record.row, list(stamps(record)), BytesIO()
    title = f"{facts.WORK_WORDS[row.work].capitalize()} certificate"

    def decorate(canvas: Canvas, _: BaseDocTemplate) -> None:
        draw_stamps(canvas, stamped)
        draw_footer(canvas, f"torquepass job {row.job} · hash {row.last_hash[:16]}", pages)

    frame = Frame(MARGIN, MARGIN, WIDTH, PAGE_HEIGHT - 2 * MARGIN, 0, 0, 0, 0)
    document = BaseDocTemplate(
        content,
        pagesize=A4,
        pageTemplates=[PageTemplate(frames=[frame], onPageEnd=decorate)],
        title=printable(f"{title}: {row.asset}"),
        author="torquepass",
        subject=printable(row.designation),
        creator="torquepass",
        initialFontName=style.REGULAR,
    )
    document.build([paragraph(title, style.TITLE), *_sections(record, imperial)])
    return content.getvalue(), document.page


def _sections(record: Record, imperial: bool) -> Iterator[Flowable]:
    for stamp, meaning in stamps(record).items():
        yield paragraph(f"{stamp}: {meaning}", style.ALARM)
    yield _facts(facts.job_facts(record) + _approval(record), strong=2)
    yield from _heading("Sources and wrench")
    yield _facts(facts.source_facts(record.plan) + facts.wrench_facts(record, imperial))
    yield from _heading("Steps and measurements")
    yield _steps(record, imperial)
    for number, grid in enumerate(grids(record)):
        yield from _group(grid, imperial, explain=number == 0)
    yield from _deviations(record)
    if lines := [line for line in timeline(record, imperial) if line.notable]:
        yield from _heading("Events of note (UTC)")
        rows = [[paragraph(minute(n.time), style.LABEL), paragraph(n.text)] for n in lines]
        yield _table(rows, [78, WIDTH - 78])
    closing = [paragraph("Sign-off", style.HEADING), _facts(facts.signature_facts(record))]
    yield KeepTogether([*closing, paragraph(_SCOPE, style.SMALL)])


def _approval(record: Record) -> facts.Facts:
    signature = record.signature
    return [("Supervisor", f"{signature.signer.name}: {signature.standing}")] if signature else []


def _steps(record: Record, imperial: bool) -> Table:
    rows = [
        [
            paragraph(str(outcome.number), style.LABEL),
            [paragraph(outcome.text), paragraph(outcome.detail, style.SMALL)],
            paragraph(outcome.result),
        ]
        for outcome in outcomes(record, imperial)
    ]
    return _table(rows, [18, WIDTH - 168, 150])


def _group(grid: Grid, imperial: bool, explain: bool) -> Iterator[Flowable]:
    circle = bolt_circle(grid)
    cells = f"Cells give the credited torque in {torque_unit(imperial)}, and any angle beneath."
    notes = [*[CIRCLE_KEY] * explain, cells, "  ".join(legend(grid))]
    words = [paragraph(facts.describe_group(grid.group), style.HEADING)]
    words += [paragraph(note, style.SMALL) for note in notes]
    head = Table([[circle, words]], colWidths=[circle.width + 12, WIDTH - circle.width - 12])
    head.setStyle([("VALIGN", (0, 0), (-1, -1), "MIDDLE"), ("LEFTPADDING", (0, 0), (-1, -1), 0)])
    first, *others = reading_tables(grid, WIDTH, imperial)
    yield KeepTogether([head, first])
    yield from (KeepTogether([table]) for table in others)
    for lap in grid.laps:
        if lap.said_still is not None:
            said = "no screw turned" if lap.said_still else "a screw turned"
            yield paragraph(f"{lap.name}: the technician states that {said}.")


def _deviations(record: Record) -> Iterator[Flowable]:
    signature = record.signature
    accepted = signature.signed.accepted if signature and signature.trusted else ()
    rows = [
        [
            paragraph(str(number), style.LABEL),
            paragraph(describe(deviation)),
            paragraph("Accepted by the supervisor" if number in accepted else "NOT ACCEPTED"),
        ]
        for number, deviation in enumerate(deviations(record.history), 1)
    ]
    if rows:
        yield from _heading("Deviations")
        yield _table(rows, [18, WIDTH - 168, 150])


def _heading(text: str) -> Iterator[Flowable]:
    yield CondPageBreak(60)
    yield paragraph(text, style.HEADING)


def _facts(pairs: facts.Facts, strong: int = 0) -> Table:
    rows = [
        [paragraph(label, style.LABEL), paragraph(text, style.STRONG if n < strong else style.BODY)]
        for n, (label, text) in enumerate(pairs)
    ]
    return _table(rows, [_LABEL_WIDTH, WIDTH - _LABEL_WIDTH])


def _table(rows: Sequence[list[Any]], widths: Sequence[float]) -> Table:
    # A very long comment can outgrow a page, so a row may break, but never into slivers.
    table = Table(rows, colWidths=widths, splitInRow=60, spaceBefore=2, spaceAfter=3)
    table.setStyle(
        [
            ("VALIGN", (0, 0), (-1, -1), "TOP"),
            ("LINEABOVE", (0, 0), (-1, -1), 0.3, style.RULE),
            ("LEFTPADDING", (0, 0), (-1, -1), 0),
            ("TOPPADDING", (0, 0), (-1, -1), 1),
            ("BOTTOMPADDING", (0, 0), (-1, -1), 2),
        ]
    )
    return table
