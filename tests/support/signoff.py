"""Keys, decisions, and jobs with something to review."""

from msgspec.structs import replace

from support.jobs import WRENCH, Play, plan_for
from support.logs import fork
from torquepass.log.store import Log
from torquepass.machine.answers import Abort, Back, Deviate, Value, Yes
from torquepass.machine.events import Resumed
from torquepass.records.filters import Filter, find_jobs
from torquepass.records.findings import context_of
from torquepass.records.lists import filtered, read_page, sweep
from torquepass.records.merge import merge_logs
from torquepass.records.record import read_to_sign
from torquepass.signoff import keys
from torquepass.signoff.decisions import Ruling, draft_all
from torquepass.signoff.signing import sign_all

PASSPHRASE = "slow brown hub"
SUPERVISOR = "Supervisor A"
AWKWARD = "[/] [M8] <b>&amp; \"Τεχνικός\" 'Механик' é"


def make_key(name=SUPERVISOR):
    """A real key, but cheap to unlock."""
    cost, keys.SCRYPT_LOG_N = keys.SCRYPT_LOG_N, 4
    try:
        return keys.new_key(name, PASSPHRASE, PASSPHRASE)
    finally:
        keys.SCRYPT_LOG_N = cost


def record_of(db, job):
    with Log(db, read_only=True) as log:
        return read_to_sign(log, job, context_of(log))


def needing_attention(db):
    """Each asset's reason, by the command line's list and the review's, which must agree."""
    with Log(db, read_only=True) as log:
        rows = list(find_jobs(log, Filter(attention=True)))
    page = read_page(
        db, filtered(Filter(attention=True), set(filter(None, sweep(db)))), None, 999, {}
    )
    assert [job.row for job in page] == rows
    return {job.row.asset: job.reason.name.lower() for job in page}


def decide(db, job, key, decision="approved", comment="Seen", accepted=(), **more):
    """Returns the job's row afterwards."""
    sign_record(db, record_of(db, job), key, decision, comment, accepted, **more)
    return record_of(db, job).row


def sign_record(db, record, key, decision="approved", comment="Seen", accepted=(), **more):
    accepted = frozenset((record.row.job, number) for number in accepted)
    ruling = Ruling(decision=decision, key=key, comment=comment, accepted=accepted, **more)
    sign_all(db, draft_all([record], ruling), key, PASSPHRASE)


def settle(db, play, key, decision="approved", comment="Asked the crew"):
    """Chooses the history that `play` is, or that continues it."""
    choices = record_of(db, play.id).by_history()
    last = play.changes[-1].stored
    [chosen] = [one for one in choices if last in (change.stored for change in one.history)]
    sign_record(db, chosen, key, decision, comment, settles=True)


def coupling_plan(catalog):
    """Two groups of 6 × M8, whose figures the site supplies."""
    figures = {f"pack_{n}.{k}": v for n in "12" for k, v in (("thread", "M8"), ("torque", "30 Nm"))}
    return plan_for(
        catalog, "TND HDH 118", pack="HD", spacer="100 mm", reference="Drawing 7", **figures
    )


def clean_job(catalog, **details):
    return Play(plan_for(catalog), **details).until()


def doubtful_job(catalog, **details):
    """An over-torque that was put right."""
    play = Play(plan_for(catalog), **details).until("tighten")
    play.pull(90, 50)
    return play.until()


def faulty_job(catalog, **details):
    """An over-torque after the last step."""
    play = clean_job(catalog, **details)
    play.pull(250, 60)
    return play


def two_histories(catalog, db, **details):
    """One that was finished, and one that Technician B resumed and aborted."""
    finished = Play(plan_for(catalog), **details).until("check")
    aborted = fork(finished)
    aborted.add(Resumed(technician="Technician B"))
    aborted.answer(Abort("Wrong ring"))
    merge_plays(db, finished.until(), aborted)
    return finished, aborted


def merge_plays(db, *plays):
    for play in plays:
        laptop = db.with_name(f"{play.job.row.last_hash[:16]}.db")
        play.save(laptop)
        merge_logs(db, [laptop])


def troubled_job(catalog, reason="Sleeve on order", **details):
    """Two deviations, an over-torque on screw 1, a re-hit on 8, a `back` on 5, and two laps."""
    overdue = replace(WRENCH, due="2020-01-01", overdue="it was due on 2020-01-01")
    play = Play(plan_for(catalog), wrench=overdue, **details).until("measure")
    play.answer(Value("99.5 mm"))
    play.answer(Deviate(reason, "Engineer A"))
    play.until("hold").answer(Deviate("No other wrench on site", "Engineer A"))
    play.pull(90, 50)
    play.answer(Yes())
    play.pull(30, 20)
    play.pull(63, 20)
    play.pull(62, 1)
    play.answer(Yes())
    play.pull(70, 40)
    play.answer(Back())
    play.until("check").pull(angle_deg=12)
    return play.until()


def tamper(db, query, *parameters):
    with Log(db) as log, log.writing():
        assert log.sql.execute(query, parameters).rowcount
