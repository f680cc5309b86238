"""The dossier as a PDF: the verdict, the lists, and then every certificate with its events."""

from collections import Counter
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any

from reportlab.lib.styles import ParagraphStyle
from reportlab.platypus import Flowable, Spacer, Table

from torquepass.joints.needs import JointState
from torquepass.plan.model import WORK_NOUNS
from torquepass.report.dossier.survey import ByOutcome, JobLine, JointPart, Outcome, Reader, Survey
from torquepass.report.dossier.verdict import (
    STATES_KEY,
    Verdict,
    addressed_facts,
    needs_of,
    verdict,
    work_facts,
)
from torquepass.report.dossier.wrenches import DRIFT_KEY
from torquepass.report.letterhead import Letterhead
from torquepass.report.lives import job_words, tally
from torquepass.report.particulars import LEVELS_KEY, Particulars
from torquepass.report.pdf import lettering
from torquepass.report.pdf.certificate import HOW_TO_VERIFY, add_certificate
from torquepass.report.pdf.document import Document
from torquepass.report.pdf.layout import (
    ALARM,
    GOOD,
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
from torquepass.report.pdf.page import WIDTH, Footer
from torquepass.site.settings import Paper
from torquepass.text.local_time import local_time

_TITLE = "Handover dossier"
_LINES_A_BLOCK = 12
_SECTION = ParagraphStyle("section", lettering.TITLE, fontSize=15, leading=19, spaceAfter=4)
_COVER = ParagraphStyle("cover text", TEXT, fontSize=9.5, leading=13)
_COVER_LABEL = ParagraphStyle("cover label", _COVER, textColor=lettering.GREY)
_COVER_STRONG = ParagraphStyle("cover name", _COVER, fontName=lettering.BOLD)
_COVER_ALARM = ParagraphStyle("cover alarm", _COVER_STRONG, textColor=lettering.RED)
_CAUTION = ParagraphStyle("caution", STRONG, textColor=lettering.AMBER)
_WARNING = ParagraphStyle("warning", _COVER_STRONG, fontSize=12, leading=16)
_NEED = ParagraphStyle("need", TEXT, textColor=lettering.RED)
_STATE_STYLES = {JointState.ACCEPTED: GOOD, JointState.REMOVED: _CAUTION}
_PAGE_WIDTH = 24

_Widths = dict[str, float]
"""Each heading with its width. One of width 0 takes the width that is left."""
_NEEDS: _Widths = {"Joint": 150, "State": 66, "What it needs": 0}
_JOINTS: _Widths = {"Joint and device": 128, "State": 54, "Date": 50, "Work": 0, "Page": 30}
_FINDINGS: _Widths = {"Joint": 110, "Work": 62, "Level": 38, "Finding": 0, "Page": 30}


def write_binder(
    survey: Survey,
    reader: Reader,
    output: Path,
    imperial: bool,
    letterhead: Letterhead,
    paper: Paper,
) -> None:
    document = Document(paper, _TITLE, letterhead.company, survey.addressed.reference)
    _add_section(document, "Verdict", _cover(survey, letterhead))
    if survey.parts or survey.others:
        _add_section(document, "Joints", _joints(document, survey), _JOINTS)
    if findings := survey.findings():
        _add_section(document, "Faults and doubts", _findings(document, findings), _FINDINGS)
    if survey.wrenches:
        _add_section(document, "Wrenches", _wrenches(survey, imperial))
    for line in survey.lines:
        if record := reader.record(line):
            document.bookmark(_bookmark(line), f"{line.row.joint_name}: {_work(line)}")
            add_certificate(document, record, imperial, letterhead)
    document.save(output)


def _add_section(
    document: Document, name: str, blocks: Iterable[Block], columns: _Widths | None = None
) -> None:
    """Each row is a table of its own, as reportlab takes ever longer to break one long table."""
    document.bookmark(name, name)
    for page in paginate(blocks, document.text_height, lambda: _headings(columns)):
        document.add_page(page, Footer(f"{_TITLE}: {name.lower()}"))


def _headings(columns: _Widths | None) -> Block:
    return [_table(columns, [[paragraph(name, LABEL) for name in columns]])] if columns else []


def _table(columns: _Widths, rows: list[list[Any]], leads_to: JobLine | None = None) -> Table:
    """A click on it leads to the certificate of that job."""
    widths = [width or WIDTH - sum(columns.values()) for width in columns.values()]
    ruled = table(rows, widths, inner_rules=False)
    if leads_to and not leads_to.broken:
        ruled.leads_to = _bookmark(leads_to)
    return ruled


def _bookmark(line: JobLine) -> str:
    return f"job {line.number}"


def _work(line: JobLine) -> str:
    return f"{WORK_NOUNS[line.row.work]}, {local_time(line.row.started).day}"


def _page(document: Document, line: JobLine | None) -> Flowable | str:
    return document.page_of(_bookmark(line), _PAGE_WIDTH) if line and not line.broken else ""


def _cover(survey: Survey, letterhead: Letterhead) -> Iterator[Block]:
    found = verdict(survey)
    yield [title_bar(_TITLE, letterhead), Spacer(0, 6)]
    yield [_answer_box(found), Spacer(0, 10)]
    yield [_cover_facts(addressed_facts(survey)), Spacer(0, 10)]
    if found.lacks:
        yield _headings(_NEEDS)
    for state, needs, parts in found.lacks:
        for start in range(0, len(parts), _LINES_A_BLOCK):
            joints = (part.joint for part in parts[start : start + _LINES_A_BLOCK])
            names = [paragraph(joint.name, _COVER_STRONG) for joint in joints]
            words = [paragraph(need, _COVER) for need in needs]
            yield [_table(_NEEDS, [[names, paragraph(state, _COVER_ALARM), words]])]
    for remark in found.remarks:
        yield [Spacer(0, 6), _cover_facts([remark], _COVER_STRONG)]
    yield [Spacer(0, 10), _cover_facts(work_facts(survey)), Spacer(0, 10)]
    order = (
        "The list of joints comes next, with the page of each certificate. Then come any faults "
        "and doubts, the wrenches, and the certificates, joint by joint."
    )
    yield [heading("How to read this dossier"), *map(paragraph, (STATES_KEY, order)), Spacer(0, 8)]
    yield [paragraph(HOW_TO_VERIFY, SMALL)]
    yield from ([paragraph(f"Jobs are signed by {key}.", SMALL)] for key in sorted(survey.signers))


def _answer_box(found: Verdict) -> Table:
    """The words say it too, for a photocopy."""
    ink, ground = (
        (lettering.GREEN, lettering.PALE_GREEN)
        if found.is_yes
        else (lettering.RED, lettering.PALE_RED)
    )
    large = ParagraphStyle("answer", lettering.TITLE, fontSize=20, leading=25, textColor=ink)
    question = paragraph("Is every joint right?", _COVER_LABEL)
    rows = [[[question, paragraph(found.answer, large), paragraph(found.advice, _COVER_STRONG)]]]
    style: list[Any] = [
        ("BOX", (0, 0), (-1, -1), 2, ink),
        ("BACKGROUND", (0, 0), (-1, -1), lettering.PALE_AMBER),
        ("BACKGROUND", (0, 0), (0, 0), ground),
        *((f"{side}PADDING", (0, 0), (-1, -1), 11) for side in ("LEFT", "TOP", "BOTTOM")),
    ]
    if found.warning:
        rows.append([[paragraph(found.warning, _WARNING)]])
    return Table(rows, [WIDTH], style=style)


def _cover_facts(pairs: Particulars, label_style: ParagraphStyle = _COVER_LABEL) -> Table:
    rows = [[paragraph(label, label_style), paragraph(text, _COVER)] for label, text in pairs]
    return table(rows, [72, WIDTH - 72])


def _joints(document: Document, survey: Survey) -> Iterator[Block]:
    counts = tally(Counter(part.joint.state for part in survey.parts))
    yield [paragraph("Joints", _SECTION), paragraph(counts), Spacer(0, 4), *_headings(_JOINTS)]
    for part in survey.parts:
        yield [_joint_table(document, part)]
    if survey.others:
        yield [heading("Other records, which change no joint")]
    for line in survey.others:
        row = line.row
        name = [paragraph(row.joint_name, STRONG), paragraph(row.designation, LABEL)]
        texts = local_time(row.started).day, f"{WORK_NOUNS[row.work]}, {line.state}"
        cells = [name, "", *(paragraph(text, TEXT) for text in texts), _page(document, line)]
        yield [_table(_JOINTS, [cells], line)]


def _joint_table(document: Document, part: JointPart) -> Table:
    """A row for each job of its life. Those that are history are grey."""
    joint, standing = part.joint, part.joint.life.standing
    rows: list[list[Any]] = []
    for job in joint.life.jobs:
        style, words = TEXT if job in standing else LABEL, job_words(joint.life, job)
        words = words if job in standing else f"history: {words}"
        page = _page(document, part.lines.get(job.row.job))
        rows.append(["", "", paragraph(job.day, style), paragraph(words, style), page])
    rows += [["", "", "", paragraph(need, _NEED), ""] for need in needs_of(part)]
    if joint.recheck:
        rows.append(["", "", "", paragraph(joint.recheck.recheck_words, TEXT), ""])
    device = paragraph(joint.designation, LABEL)
    rows[0][0] = [paragraph(joint.name, STRONG), *([] if rows[1:] else [device])]
    rows[0][1] = paragraph(joint.state, _STATE_STYLES.get(joint.state, ALARM))
    if rows[1:]:
        rows[1][0] = device
    shown = part.lines.get(joint.job.row.job) if joint.job else None
    return _table(_JOINTS, rows, shown)


def _findings(document: Document, findings: ByOutcome) -> Iterator[Block]:
    yield [paragraph("Faults and doubts", _SECTION), paragraph(LEVELS_KEY)]
    if Outcome.OPEN not in findings:
        yield [paragraph("None of them is still open.", GOOD)]
    for outcome, found in findings.items():
        above: Block = [heading(outcome.value), *_headings(_FINDINGS)]
        for line, shown in found:
            level = shown.finding.level
            cells = [
                paragraph(line.row.joint_name, STRONG),
                paragraph(_work(line), TEXT),
                paragraph(level.label, ALARM)
                if outcome is Outcome.OPEN
                else paragraph(level, LABEL),
                paragraph(shown.words, TEXT),
                _page(document, line),
            ]
            yield [*above, _table(_FINDINGS, [cells], line)]
            above = []


def _wrenches(survey: Survey, imperial: bool) -> Iterator[Block]:
    yield [paragraph("Wrenches and their calibration", _SECTION), paragraph(DRIFT_KEY, SMALL)]
    for use in survey.wrenches:
        # In parts, as a wrench can have hundreds of checks.
        lines = use.facts(imperial)
        yield [heading(use.title), labelled(lines[:_LINES_A_BLOCK])]
        for start in range(_LINES_A_BLOCK, len(lines), _LINES_A_BLOCK):
            yield [labelled(lines[start : start + _LINES_A_BLOCK])]
