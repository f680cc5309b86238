"""Audits a job in memory, and alters one as a forger would."""

from msgspec.structs import replace

from support.jobs import Play
from torquepass.audit import Context, Level, audit
from torquepass.log.derive import begin, extend


def findings(play, **context):
    return audit(play.changes, Context(**context))


def codes(play, *levels, **context):
    """Of the doubts and faults, unless other levels are named."""
    levels = levels or (Level.FAULT, Level.DOUBT)
    return [f.code.name.lower() for f in findings(play, **context) if f.level in levels]


def notes(play, **context):
    return codes(play, Level.NOTE, **context)


def told(play, code, **context):
    """The one finding with this code, as (its event, its text)."""
    [found] = (f for f in findings(play, **context) if f.code.name.lower() == code)
    return found.seq, found.text


def last_seq(play):
    return len(play.changes)


def forged(play, seq, pull=None, **fields):
    """The job with one event changed, and every hash made again."""
    events = [change.event for change in play.changes]
    if pull:
        fields["pull"] = replace(events[seq - 1].pull, **pull)
    events[seq - 1] = replace(events[seq - 1], **fields)
    twin = Play.__new__(Play)
    twin.time, twin.changes = play.time, [begin(play.id, events[0], play.changes[0].stored.time)]
    for event, change in zip(events[1:], play.changes[1:], strict=True):
        twin.changes.append(extend(twin.job, event, change.stored.time))
    return twin
