"""What a reader of a job must not miss."""

from torquepass.log.derive import Change
from torquepass.log.rows import JobRow
from torquepass.machine.state import Status
from torquepass.report.figures import counted, minute
from torquepass.report.record import Record

STATUS_WORDS = {
    Status.OPEN: "unfinished",
    Status.COMPLETED: "completed",
    Status.COMPLETED_WITH_DEVIATIONS: "completed with deviations",
    Status.ABORTED: "aborted",
}


def flags(row: JobRow) -> list[str]:
    """What in the work itself needs a supervisor's eye, gravest first."""
    counts = (
        (row.over_torques, "over-torque"),
        (row.deviations, "deviation"),
        (row.rehits, "re-hit"),
        (row.missed, "missed result"),
    )
    words = [counted(count, thing) for count, thing in counts if count]
    words += ["doubtful wrench"] * row.doubtful_wrench
    words += [f"{row.typed} typed or confirmed"] * bool(row.typed)
    return words + ["site-supplied"] * row.site_supplied


def stamps(record: Record) -> dict[str, str]:
    """Each reason why this is no approved record of real, finished work: in brief, and in full."""
    row, found = record.row, {}
    if record.broken:
        found["BROKEN CHAIN"] = (
            f"Event {record.broken.seq} {record.broken.problem}. Only what came before is shown. "
            "Restore the log from a backup."
        )
    if record.rivals:
        others = " ".join(_rival(record, rival) for rival in record.rivals)
        found["TWO HISTORIES"] = f"This job went on differently in another log. {others}"
    if row.training:
        found["TRAINING"] = "This is practice or simulation, and no record of real work."
    if row.status is Status.ABORTED:
        found["ABORTED"] = "The work was given up before its last step."
    if record.broken:
        return found
    if row.status is Status.OPEN:
        found["UNFINISHED"] = "The work has not reached its last step."
    return found | _signoff_stamps(record)


def _signoff_stamps(record: Record) -> dict[str, str]:
    signature = record.signature
    if signature is None:
        if record.signatures:
            return {"UNSIGNED": "The job changed after it was signed, and needs a new signature."}
        return {"UNSIGNED": "No supervisor has signed this job."}
    if not signature.valid:
        return {"INVALID SIGNATURE": "The signature does not match this job."}
    name, found = signature.signer.name, {}
    if signature.signed.decision == "rejected":
        found["REJECTED"] = f"{name} rejected this job."
    if not signature.trusted:
        key = signature.signer.fingerprint
        found["UNTRUSTED"] = f"This machine does not trust key {key} as {name}'s."
    return found


def _rival(record: Record, rival: tuple[Change, ...]) -> str:
    pairs = zip(record.history, rival, strict=False)
    shared = sum(ours.entry.hash == theirs.entry.hash for ours, theirs in pairs)
    row = rival[-1].job.row
    return (
        f"That history parts from this one after event {shared}, and ends at event {row.events} "
        f"({minute(row.updated)} UTC), {STATUS_WORDS[row.status]}."
    )
