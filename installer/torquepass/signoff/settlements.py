"""A supervisor's choice between two histories of one job.

A settlement is a sign-off on the chosen history. It lists the last hash of each other history, and
all that the job's earlier settlements list. So a later settlement always lists more than those it
knew of, and every machine can rank them with no clock.
"""

from collections.abc import Sequence

from torquepass.log.derive import Change
from torquepass.machine.events import Signed
from torquepass.signoff.signatures import Signature, signatures

Histories = Sequence[Sequence[Change]]
"""All the histories of one job, the chosen one first."""


def settled_hashes(history: Sequence[Change]) -> set[str]:
    signoffs = (change.event for change in history if isinstance(change.event, Signed))
    return {last_hash for signed in signoffs for last_hash in signed.settles}


def hashes_to_settle(histories: Histories) -> tuple[str, ...]:
    others = {other[-1].stored.hash for other in histories[1:]}
    return tuple(sorted(others.union(*map(settled_hashes, histories))))


def last_settlement(history: Sequence[Change]) -> Signature | None:
    """A later event in the same history undoes the approval, but not the choice."""
    if not settled_hashes(history):
        return None
    found = (one for one in reversed(signatures(history)) if one.signed.settles and one.valid)
    return next(found, None)


def is_unsettled(histories: Histories) -> bool:
    """A settlement counts if its key is trusted here, and it lists every other history."""
    if len(histories) < 2:
        return False
    settlement = last_settlement(histories[0])
    listed = settlement.signed.settles if settlement and settlement.trusted else ()
    return any(other[-1].stored.hash not in listed for other in histories[1:])
