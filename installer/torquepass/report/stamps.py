"""What every page of a record must say, so that nobody takes it for more than it is."""

from torquepass.audit import Code, Level
from torquepass.machine.state import Status
from torquepass.plan.model import WORK_NOUNS
from torquepass.records.record import Record
from torquepass.text.local_time import local_minute

STATUS_WORDS = {
    Status.OPEN: "unfinished",
    Status.COMPLETED: "completed",
    Status.COMPLETED_WITH_DEVIATIONS: "completed with deviations",
    Status.ABORTED: "aborted",
}


def stamps(record: Record) -> dict[str, str]:
    """Each reason why this is no approved record of real, finished work: in brief, and in full."""
    row, found = record.row, {}
    if record.broken:
        found["BROKEN CHAIN"] = (
            f"Event {record.broken.seq} {record.broken.problem}. Only what came before is shown. "
            "`torquepass restore` puts a backup in the place of the log."
        )
    if record.unsettled:
        found["TWO HISTORIES"] = "Two records of this work differ, and none has been chosen."
    if row.training:
        found["TRAINING"] = "This is practice or simulation, and no record of real work."
    if row.status is Status.ABORTED:
        found["ABORTED"] = "The work was given up before its last step."
    if record.broken:
        return found
    if other := record.neighbours.replaced_by:
        if other.work == "removal":
            found["REMOVED"] = f"This is history. The device was taken off on {other.day}."
        else:
            later = f"The {WORK_NOUNS[other.work]} of {local_minute(other.started)}"
            found["REPLACED"] = f"This is history. {later} has taken its place."
    faults = [finding for finding in record.open_findings if finding.level is Level.FAULT]
    if any(fault.code is not Code.ABORTED for fault in faults):
        found["FAULT"] = "The record does not show a right joint."
    elif record.at_level(Level.FAULT) and not faults:
        found["FAULT ACCEPTED"] = "The supervisor has approved this job despite a fault."
    if record.new_doubts:
        found["NEW DOUBT"] = "A doubt came up after the approval. It must be settled."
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
        found["UNTRUSTED"] = f"The key that signed is not known to be {name}'s."
    return found
