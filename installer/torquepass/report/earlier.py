"""What whoever signs a job is told of rework: what it replaces or re-checks, and what it needs."""

from collections.abc import Iterator

from torquepass.plan.model import WORK_NOUNS
from torquepass.records.record import Record
from torquepass.records.rework import doubts_to_close, gave_too_much, wrench_doubts
from torquepass.report.stamps import STATUS_WORDS
from torquepass.text.local_time import local_time


def earlier_lines(record: Record) -> Iterator[str]:
    if any(gave_too_much(record, doubt) for doubt in wrench_doubts(record)):
        yield (
            "Its wrench gave too much torque, which calls for a refit. An approval accepts the "
            "joint as it is, and the dossier's cover says so."
        )
    closed = {(earlier.row.job, doubt.key): doubt for earlier, doubt in doubts_to_close(record)}
    for earlier in record.earlier:
        yield _job_line(record, earlier)
        job = earlier.row.job
        for doubt in (doubt for (of_job, _), doubt in closed.items() if of_job == job):
            yield f"  An approval closes this doubt: {doubt.text}"
        for finding in (one for one in earlier.open_findings if (job, one.key) not in closed):
            if record.row.work != "recheck":
                yield f"  Its {finding.level} becomes history: {finding.text}"
            elif finding in wrench_doubts(earlier) and gave_too_much(earlier, finding):
                yield f"  A re-check cannot close this, as the wrench gave too much: {finding.text}"
            else:
                yield f"  An approval does not close this {finding.level}: {finding.text}"


def _job_line(record: Record, earlier: Record) -> str:
    row, signature = earlier.row, earlier.signature
    follows = record.row.work == "recheck" or row.work == "removal"
    signoff = "not signed"
    if signature:
        comment = f": {signature.signed.comment}" if row.signoff == "rejected" else ""
        signoff = f"{signature.standing} by {signature.signer.name}{comment}"
    return (
        f"It {'follows' if follows else 'replaces'} the {WORK_NOUNS[row.work]} of "
        f"{local_time(row.started).day} by {row.technician} (job {row.short_id}, "
        f"{STATUS_WORDS[row.status]}, {signoff})."
    )
