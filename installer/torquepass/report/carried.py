"""Checks the jobs that a PDF carries. It needs no log."""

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

_NONSENSE = (AssertionError, LookupError, ArithmeticError, ValueError, RuntimeError, StopIteration)
"""What replay and the audit raise, if a chain was made anew around impossible events."""


@dataclass(frozen=True, slots=True)
class Carried:
    record: Record | None
    """None if the job's events are broken or missing."""
    problems: tuple[Problem, ...] = ()
    untrusted: tuple[Problem, ...] = ()


def carried_jobs(path: Path, context: Context) -> Iterator[Carried]:
    """One job at a time, as a dossier has thousands. Raises `BadFile`.

    `context` learns the facts that the file carries.
    """
    with opened_pdf(path) as pdf:
        contents = pdf.attachments()
        on_pages, attached = pdf.hashes_on_pages(), set()
        for content in contents:
            attachment = _decoded(path, content)
            mark = attachment.mark
            if mark in attached:
                raise BadFile(path, None, "carries the same job twice; ask for a new copy")
            attached.add(mark)
            try:
                carried = _checked(attachment, mark in on_pages, context)
            except _NONSENSE:
                carried = Carried(
                    None, (Problem(attachment.job, None, "its events make no sense"),)
                )
            yield carried
    for mark in sorted(on_pages.keys() - attached):
        problem = f"page {on_pages[mark]} is of a job whose events are not in the file"
        yield Carried(None, (Problem(None, None, problem),))


def carried_record(path: Path, job: str, context: Context) -> Record:
    """The whole job whose id starts so."""
    start, found = job.strip().lower(), []
    for carried in carried_jobs(path, context):
        for problem in carried.problems:
            if problem.job and problem.job.startswith(start):
                raise BadFile(path, None, f"{problem}; ask for a new copy")
        if carried.record and carried.record.row.job.startswith(start):
            found.append(carried.record)
        if len(found) > 1:
            break
    if len(found) != 1:
        problem_text = "several jobs that start with" if found else "no job"
        raise BadInput(f"{path} has {problem_text} {job[:40]!r}; `torquepass verify` lists them")
    return found[0]


def _decoded(path: Path, content: bytes) -> Attachment:
    try:
        if (attachment := decode_versioned(content, Attachment, FORMAT)) is None:
            raise BadFile(path, None, "was written by a newer torquepass; upgrade to check it")
        return attachment
    except DECODE_ERRORS as error:
        problem = f"its attached events are damaged ({str(error)[:80]}); ask for a new copy"
        raise BadFile(path, None, problem) from error


def _checked(attachment: Attachment, on_a_page: bool, context: Context) -> Carried:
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
    elif not on_a_page:
        problems.append(Problem(job, None, "no page is marked with the hash of these events"))
    if any(group.count > SCREW_LIMIT for group in record.plan.screws):
        raise ValueError("too many screws")
    # These run the audit, so that an error in it is raised here, and not half way through a list.
    job_facts(record)
    worker_facts(record)
    return Carried(record, tuple(problems), tuple(untrusted))
