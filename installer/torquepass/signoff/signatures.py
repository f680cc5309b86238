"""Checks the signatures in a job."""

import re
from collections.abc import Callable, Iterable
from contextlib import suppress

import msgspec
from msgspec import Struct

from torquepass.audit.finding import Code, Finding, Level
from torquepass.audit.times import is_later
from torquepass.log.chain import StoredEvent, utc_now
from torquepass.log.derive import Change
from torquepass.log.rows import JobRow
from torquepass.log.store import Log
from torquepass.machine.events import Signed
from torquepass.signoff.trust import Signer, is_trusted

_TIME = re.compile(r"\d{4}-\d\d-\d\dT[\d:.]+Z")


class Signature(Struct, frozen=True, kw_only=True):
    seq: int
    time: str
    signed: Signed
    signed_hash: str
    signer: Signer
    valid: bool
    """The key that it names made it, over exactly this job and decision."""
    trusted: bool
    """It is valid, and this machine trusts that key for that name."""

    @property
    def standing(self) -> str:
        """The decision, never without what casts doubt on it."""
        if not self.valid:
            return "invalid signature"
        return self.signed.decision if self.trusted else f"{self.signed.decision}, untrusted"

    def covers(self, finding: Finding) -> bool:
        """Whether it approves the job with this doubt or fault in view. Trust is not asked."""
        signed = self.signed
        if not self.valid or signed.decision != "approved" or finding.code is Code.TWO_HISTORIES:
            return False
        if finding.level is Level.FAULT:
            return finding.key in signed.faults
        if signed.doubts_signature:
            return finding.key in signed.doubts
        # Releases 1.0 and 2.0 name no doubts. What happened later cannot have been shown.
        if finding.cause and is_later(self.time, utc_now()):
            return False
        dated = _TIME.match(finding.cause)
        # More follows the time of a failure that came later than its clock said.
        return not dated or (dated[0] == finding.cause and finding.cause < self.time)


def message(job_id: str, last_hash: str, time: str, signed: Signed) -> bytes:
    """What is signed. Released signatures depend on every byte of it."""
    accepted = ",".join(map(str, signed.accepted))
    lines = (job_id, last_hash, time, signed.decision, signed.supervisor, accepted, signed.comment)
    if not (signed.faults or signed.settles):
        return "\n".join(("torquepass sign-off 1", *lines)).encode()
    added = (",".join(signed.faults), ",".join(signed.settles))
    return "\n".join(("torquepass sign-off 2", *added, *lines)).encode()


def doubts_message(signed: Signed) -> bytes:
    """What the second signature signs. The first one ties it to the job and the decision."""
    return "\n".join(("torquepass doubts 1", signed.signature, ",".join(signed.doubts))).encode()


def signatures(history: Iterable[Change]) -> list[Signature]:
    """Every signature in one job's history, including those that a later event undid."""
    found, last_hash = [], ""
    for change in history:
        if isinstance(change.event, Signed):
            found.append(check_signature(change.stored, change.event, last_hash))
        last_hash = change.stored.hash
    return found


def standing(log: Log, row: JobRow) -> str:
    """A job's sign-off in words for a list, which cannot afford to replay every job."""
    if row.signoff == "unsigned":
        return row.signoff
    query = (
        "SELECT job, seq, time, kind, data, hash FROM events "
        "WHERE job = ?1 AND seq IN (?2 - 1, ?2) ORDER BY seq"
    )
    events = [StoredEvent._make(cells) for cells in log.rows(query, (row.job, row.events))]
    with suppress(msgspec.DecodeError):
        if len(events) == 2 and isinstance(event := events[1].event(), Signed):
            return check_signature(events[1], event, events[0].hash).standing
    return "invalid signature"


def trusted(log: Log, row: JobRow) -> bool | None:
    """Whether a job's sign-off is valid and by a trusted key; None if it has none."""
    return None if row.signoff == "unsigned" else standing(log, row) == row.signoff


def check_signature(
    stored: StoredEvent,
    signed: Signed,
    last_hash: str,
    trusts: Callable[[Signer], bool] = is_trusted,
) -> Signature:
    signer = Signer(name=signed.supervisor, public_key=signed.public_key)
    valid = signer.has_signed(message(stored.job, last_hash, stored.time, signed), signed.signature)
    if signed.doubts or signed.doubts_signature:
        valid = valid and signer.has_signed(doubts_message(signed), signed.doubts_signature)
    return Signature(
        seq=stored.seq,
        time=stored.time,
        signed=signed,
        signed_hash=last_hash,
        signer=signer,
        valid=valid,
        trusted=valid and trusts(signer),
    )
