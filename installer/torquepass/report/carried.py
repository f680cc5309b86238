"""Checks the jobs that a PDF carries. It needs no log."""

import hashlib
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

from msgspec.structs import replace

from torquepass.audit import Context
from torquepass.audit.neighbours import Neighbours
from torquepass.catalog.device import SCREW_LIMIT
from torquepass.files.reading import DECODE_ERRORS, decode_versioned
from torquepass.log.facts import BadFact, fact_row
from torquepass.records.integrity import Problem, check_history
from torquepass.records.record import Record
from torquepass.report.attachment import FORMAT, Attachment
from torquepass.report.particulars import job_facts, worker_facts
from torquepass.report.pdf.attached import Attached
from torquepass.report.pdf.marks import Marks
from torquepass.report.pdf.reading import opened_pdf
from torquepass.text.errors import BadFile, BadInput

PROVES = (
    "This checks the events inside the file, not its printed pages: anyone can edit a page. "
    "Compare the pages with the details here, or with a fresh certificate from "
    "`torquepass report JOB --from FILE.pdf -o NEW.pdf`. A valid signature shows that the events "
    "are as they were when that key signed them. It shows whose key that is only if you trust the "
    "key, or have its fingerprint from the supervisor. Anyone can rewrite an unsigned job. The "
    "file cannot show what happened after it was printed, such as a later rejection, or a "
    "wrench that failed later. What it says of other jobs on the joint is the word of whoever "
    "printed it."
)

_NO_EVENTS = (
    "carries no torquepass events, so it cannot be checked. Release 1.0 attached none, and "
    "printing, scanning or converting a PDF can lose them; ask for the file as torquepass wrote it"
)
_ONLY_A_WRAPPER = (
    "carries no torquepass events itself, but has a PDF attached; save that one, and check it"
)
_EVENTS_GONE = (
    "has the pages of a certificate, but carries no torquepass events, so it cannot be checked. "
    "The attached events are gone: many programs drop them when they print, join or convert a "
    "PDF, and release 1.0 attached none. Ask for the file as torquepass wrote it"
)

_NONSENSE = (AssertionError, LookupError, ArithmeticError, ValueError, RuntimeError, StopIteration)
"""What replay and the audit raise, if a chain was made anew around impossible events."""


@dataclass(frozen=True, slots=True)
class Carried:
    record: Record | None
    """None if the job's events are broken or missing."""
    problems: tuple[Problem, ...] = ()
    untrusted: tuple[Problem, ...] = ()
    page: int | None = None
    """The first page with the job's mark, if one can be read."""
    lost_job: str | None = None
    """The id on pages that came without their events, as when PDFs are joined."""


def carried_jobs(path: Path, context: Context) -> Iterator[Carried]:
    """One job at a time, as a dossier has thousands. Raises `BadFile`.

    `context` learns the facts that the file carries.
    """
    with opened_pdf(path) as pdf:
        files, marks = Attached(pdf), Marks(pdf)
        attached: dict[str, str] = {}
        copies: set[bytes] = set()
        shown: set[tuple[str, ...]] = set()
        for content in _contents(files, marks, attached):
            if (copy := hashlib.sha256(content).digest()) in copies:
                continue
            copies.add(copy)
            attachment = _decoded(path, content)
            mark = attachment.mark
            attached[mark] = attachment.job
            marked = marks.first_pages.get(mark)
            try:
                carried = _checked(attachment, marked.page if marked else None, context)
            except _NONSENSE:
                carried = Carried(
                    None, (Problem(attachment.job, None, "its events make no sense"),)
                )
            if carried.record and not carried.problems:
                # Two printings of a job can carry other facts, and still say the same.
                if (said := (mark, *(f.text for f in carried.record.findings))) in shown:
                    continue
                shown.add(said)
            yield carried
        if not attached:
            no_events = _ONLY_A_WRAPPER if files.holds_a_pdf else _NO_EVENTS
            raise BadFile(path, None, _EVENTS_GONE if marks.first_pages else no_events)
        yield from _unmatched(marks, attached, files.jobs_named)


def _contents(files: Attached, marks: Marks, attached: dict[str, str]) -> Iterator[bytes]:
    """The caller fills `attached` as it goes. Pages are searched only if the list falls short."""
    yield from files.listed()
    if not attached or attached.keys() != marks.first_pages.keys():
        yield from files.on_pages()


def _unmatched(marks: Marks, attached: dict[str, str], named: set[str]) -> Iterator[Carried]:
    """Pages without events, and events that stand in the place of others.

    Events without a page are no problem by themselves: the pages were left out, or are pictures.
    """
    pages = marks.first_pages
    bare = [mark for mark in pages if mark not in attached]
    jobs_on_pages = {marked.job for marked in pages.values()}
    swapped = [
        job
        for mark, job in attached.items()
        if mark not in pages and (bare or job in jobs_on_pages)
    ]
    for job in swapped:
        yield Carried(
            None, (Problem(job, None, "no page is marked with the hash of these events"),)
        )
    if not bare:
        return
    # A program that joins PDFs keeps all of a dossier's attachments, or none of them, though
    # pdfunite keeps some only by name.
    kept_dossiers = {marks.dossier_length(mark) for mark in attached if mark in pages} - {None}
    kept_jobs = set(attached.values())
    for mark in bare:
        problem = f"page {pages[mark].page} is of a job whose events are not in the file"
        emptied = pages[mark].job in named and pages[mark].job not in kept_jobs
        removed = swapped or (not emptied and marks.dossier_length(mark) in kept_dossiers)
        lost_job = None if removed else pages[mark].job
        yield Carried(None, (Problem(None, None, problem),), lost_job=lost_job)


def carried_record(path: Path, job: str, context: Context) -> Record:
    """The whole job whose id starts so. Of two printings, it is the later one."""
    start, found = job.strip().lower(), list[Record]()
    for carried in carried_jobs(path, context):
        for problem in carried.problems:
            if problem.job and problem.job.startswith(start):
                raise BadFile(path, None, f"{problem}; ask for a new copy")
        if carried.lost_job and carried.lost_job.startswith(start) and not found:
            raise BadFile(path, None, f"{carried.problems[0]}; ask for that job's own certificate")
        if carried.record and carried.record.row.job.startswith(start):
            found.append(carried.record)
            if carried.record.row.job != found[0].row.job:
                break
    if len({record.row.job for record in found}) != 1:
        problem_text = "several jobs that start with" if found else "no job"
        raise BadInput(f"{path} has {problem_text} {job[:40]!r}; `torquepass verify` lists them")
    latest = max(found, key=lambda record: (record.row.events, len(record.findings)))
    hashes = {change.stored.hash for change in latest.history}
    if any(record.row.last_hash not in hashes for record in found):
        raise BadFile(path, None, "carries two histories of that job; ask for a new certificate")
    return latest


def _decoded(path: Path, content: bytes) -> Attachment:
    try:
        if (attachment := decode_versioned(content, Attachment, FORMAT)) is None:
            raise BadFile(path, None, "was written by a newer torquepass; upgrade to check it")
        return attachment
    except DECODE_ERRORS as error:
        problem = f"its attached events are damaged ({str(error)[:80]}); ask for a new copy"
        raise BadFile(path, None, problem) from error


def _checked(attachment: Attachment, page: int | None, context: Context) -> Carried:
    job, histories = attachment.job, []
    problems: list[Problem] = []
    untrusted: list[Problem] = []
    for number, events in enumerate(attachment.histories()):
        checked, where = check_history(job, events), "of a rival history " if number else ""
        problems += [Problem(job, p.seq, where + p.problem) for p in checked.problems]
        untrusted += [Problem(job, p.seq, where + p.problem) for p in checked.untrusted]
        if not checked.histories:
            return Carried(None, tuple(problems))
        histories.append(tuple(checked.histories[0]))
    try:
        context.facts.add([fact_row(stored) for stored in attachment.stored_facts()])
    except BadFact as error:
        return Carried(None, (*problems, Problem(job, None, str(error))))
    sites = {site.id: site for site in (*attachment.sites, *context.editions)}
    context = replace(context, editions=list(sites.values()))
    record = Record(
        history=histories[0],
        context=context,
        rivals=tuple(histories[1:]),
        neighbours=attachment.neighbours or Neighbours(),
    )
    if record.row.last_hash != attachment.last_hash:
        problems.append(Problem(job, record.row.events, "is not the event that the job ended with"))
    if any(group.count > SCREW_LIMIT for group in record.plan.screws):
        raise ValueError("too many screws")
    # These run the audit, so that an error in it is raised here, and not half way through a list.
    job_facts(record)
    worker_facts(record)
    return Carried(record, tuple(problems), tuple(untrusted), page)
