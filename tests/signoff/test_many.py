import subprocess
import time
from contextlib import suppress

import pytest

from support.cli import COMMAND, refusal, torquepass
from support.jobs import Play, plan_for
from support.logs import sql
from support.signoff import (
    PASSPHRASE,
    SUPERVISOR,
    clean_job,
    decide,
    doubtful_job,
    faulty_job,
    make_key,
    record_of,
    troubled_job,
)
from torquepass.log.claims import claim
from torquepass.signoff.corrections import correct_job
from torquepass.signoff.decisions import Ruling, draft_all
from torquepass.signoff.keys import Key
from torquepass.signoff.signing import sign_all
from torquepass.text.errors import BadInput


@pytest.fixture(autouse=True)
def key(home):
    return make_key()


def approving(plays, *more):
    return "approve", *(play.id[:8] for play in plays), "--supervisor", SUPERVISOR, *more


def signoffs(db):
    return dict(sql(db, "SELECT job, count(*) FROM events WHERE kind = 'signoff' GROUP BY job"))


def test_one_passphrase_signs_each_job_once_with_the_doubts_printed_last(catalog, db):
    plays = [job(catalog).save(db) for job in (doubtful_job, clean_job, clean_job)]
    asked = torquepass(*approving(plays), status=2).stdout
    assert asked.index(plays[2].id[:8]) < asked.index("DOUBT") < asked.index("1 with a doubt")
    assert signoffs(db) == {}
    done = torquepass(*approving([*plays, plays[1]]), input=PASSPHRASE).stdout
    assert "All 3 jobs are approved by Supervisor A." in done
    assert all(record_of(db, play.id).signature.trusted for play in plays)
    plays.append(clean_job(catalog).save(db))
    assert torquepass(*approving(plays), input=PASSPHRASE).stdout.count("already") == 3
    assert signoffs(db) == {play.id: 1 for play in plays}


def test_one_bad_job_signs_none_and_every_bad_one_is_named(catalog, db, key):
    good = clean_job(catalog).save(db)
    bad = {
        "own work": clean_job(catalog, technician=SUPERVISOR).save(db),
        "unfinished": Play(plan_for(catalog)).save(db),
        "--accept-faults": faulty_job(catalog).save(db),
        "was rejected": clean_job(catalog).save(db),
    }
    decide(db, bad["was rejected"].id, key, "rejected")
    before = signoffs(db)
    done = torquepass(*approving([good, *bad.values()]), input=PASSPHRASE, status=2)
    assert "nothing was signed" in done.stderr
    refused = [line for line in done.stdout.splitlines() if line.startswith("Refused")]
    for why, play in bad.items():
        assert [why in line for line in refused if play.id[:8] in line] == [True]
    unknown = refusal(*approving([good]), "nosuchjob", input=PASSPHRASE)
    assert "nothing was signed" in unknown
    assert signoffs(db) == before


def test_a_number_accepts_a_deviation_of_one_job_only(catalog, db):
    one, other, clean = (job(catalog).save(db) for job in (troubled_job, troubled_job, clean_job))
    bare = ("--accept", 1, "--accept", 2)
    assert "write JOB:N" in refusal(*approving([one, other], *bare), input=PASSPHRASE)
    named = [f"--accept={play.id[:8]}:{n}" for play in (one, other) for n in (1, 2)]
    assert named[3].replace("=", " ") in refusal(*approving([one, other], *named[:3]))
    assert "does not name one" in refusal(*approving([one, clean], *named))
    assert "number" in refusal(*approving([one], "--accept", "all"))
    assert signoffs(db) == {}
    torquepass(*approving([one, clean], *bare), input=PASSPHRASE)
    torquepass(*approving([one, other], *named), input=PASSPHRASE)
    accepted = [record_of(db, play.id).signature.signed.accepted for play in (one, other, clean)]
    assert accepted == [(1, 2), (1, 2), ()]


def test_one_command_accepts_the_faults_of_one_job_only(catalog, db):
    one, other, clean = (job(catalog).save(db) for job in (faulty_job, faulty_job, clean_job))
    flags = ("--accept-faults", "--comment", "Screw looked at")
    assert "each by itself" in refusal(*approving([one, other], *flags), input=PASSPHRASE)
    assert signoffs(db) == {}
    torquepass(*approving([one, clean], *flags), input=PASSPHRASE)
    assert record_of(db, one.id).signature.signed.faults
    assert not record_of(db, clean.id).signature.signed.faults


def test_a_job_that_changes_or_is_in_use_stops_them_all(catalog, db, key, monkeypatch):
    plays = [clean_job(catalog).save(db) for _ in range(3)]
    ruling = Ruling(decision="approved", key=key)
    drafts = draft_all([record_of(db, play.id) for play in plays], ruling)
    with claim(db, plays[2].id), pytest.raises(BadInput, match=r"nothing was signed.*in use"):
        sign_all(db, drafts, key, PASSPHRASE)
    correct_job(db, plays[2].id, asset="CV-13", technician=None, by="Clerk", reason="Typo")
    with pytest.raises(BadInput, match=r"nothing was signed.*has changed"):
        sign_all(db, drafts, key, PASSPHRASE)
    assert signoffs(db) == {}
    unlocks, unlock = [], Key.unlock
    monkeypatch.setattr(Key, "unlock", lambda *given: unlocks.append(1) or unlock(*given))
    sign_all(db, drafts[:2], key, PASSPHRASE)
    assert (len(signoffs(db)), len(unlocks)) == (2, 1)


@pytest.mark.parametrize("moment", ["before the commit", "in the commit"])
def test_a_kill_signs_all_or_none_and_the_next_try_doubles_nothing(catalog, db, moment):
    plays = [clean_job(catalog).save(db) for _ in range(20)]
    locks, wal = (db.with_name(db.name + ending) for ending in (".locks", "-wal"))

    def has_come():
        with suppress(FileNotFoundError):
            return wal.stat().st_size if moment == "in the commit" else locks.exists()

    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.DEVNULL}
    with subprocess.Popen([*COMMAND, *approving(plays)], **pipes) as process:
        process.stdin.write(PASSPHRASE.encode())
        process.stdin.close()
        while process.poll() is None and not has_come():
            time.sleep(0.0002)
        process.kill()
    assert len(signoffs(db)) in {0, 20}
    torquepass(*approving(plays), input=PASSPHRASE)
    assert signoffs(db) == {play.id: 1 for play in plays}
    torquepass("verify")
