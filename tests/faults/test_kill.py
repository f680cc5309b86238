"""SIGKILL at seeded moments. `pytest -k "killed or whatever" --kills 2000` is the full run."""

import random
import shutil
import subprocess
import threading
import time
from contextlib import suppress
from pathlib import Path

import pytest

from support import forked
from support.bench import Bench, Tool, run_flags
from support.cli import COMMAND
from support.jobs import Play, plan_for
from support.plans import RING
from torquepass.log.store import Log
from torquepass.machine.answers import Yes
from torquepass.records.merge import merge_logs
from torquepass.records.restore import restore_log
from torquepass.records.verify import verify_log
from torquepass.runner import Runner
from torquepass.signoff import keys
from torquepass.wrenches.setup import Setup

PASSPHRASE = "a long passphrase"
JOBS = 12


def pytest_generate_tests(metafunc):
    """Of `--kills`, jobs get 3 tenths, sign-offs 2, merges 1 and restores 1. Syncs get the rest."""
    name = metafunc.function.__name__
    tenths = 3 if "job" in name else 2 if "sign_off" in name else 1
    metafunc.parametrize("seed", range(metafunc.config.getoption("kills") * tenths // 10))


def rows(db, query):
    with Log(db, read_only=True) as log:
        assert not verify_log(log).problems
        return list(log.rows(query))


def test_a_killed_job_resumes_with_every_verdict_that_it_showed(cable, db, seed):
    moment, tool = random.Random(seed), Tool(cable)
    with Bench(*run_flags(), *tool.flags, start=forked.start) as bench:
        job = bench.next_prompt()["job"]
        for _ in range(moment.randrange(3, 42)):
            bench.step(tool)
        # A step takes a millisecond or two, so this lands anywhere inside one of the next few.
        killer = threading.Timer(moment.uniform(0, 0.004), bench.process.kill)
        killer.start()
        with suppress(EOFError, OSError):
            bench.until(tool, kind="check", screw=11)
        killer.join()
    shown = [(n["screw"], n["verdict"]) for n in bench.lines if n["type"] == "verdict"]
    stored = rows(db, "SELECT screw, verdict FROM readings ORDER BY seq")
    assert stored[: len(shown)] == shown
    assert len(stored) - len(shown) <= 1  # Stored, and killed before it could be shown.

    if seed < 3:
        with Bench("resume", job, *tool.flags) as bench:
            assert bench.until(tool)["status"] == "completed"
    else:  # The same, without the time that a program takes to start.
        with Runner.resume(db, job, Setup(connection=None, min_gap_s=0)) as runner:
            while runner.view().prompt:
                runner.answer(Yes())
    credits = rows(db, "SELECT count(*) FROM readings WHERE credited GROUP BY step, screw")
    assert credits == [(1,)] * 42


def killed(arguments, ready, delay_s, stdin=b""):
    """Kills the command `delay_s` after `ready()` first holds, unless it has ended by then."""
    with forked.start(
        [*COMMAND, *map(str, arguments)], stdin=subprocess.PIPE, stdout=subprocess.PIPE
    ) as process:
        process.stdin.write(stdin)
        process.stdin.close()
        while process.poll() is None and not ready():
            time.sleep(0.001)
        time.sleep(delay_s)
        process.kill()
        return process.stdout.read().decode()


def size(path):
    with suppress(FileNotFoundError):
        return path.stat().st_size
    return 0


@pytest.fixture(scope="module")
def laptop(catalog, tmp_path_factory):
    path = tmp_path_factory.mktemp("laptop") / "log.db"
    for _ in range(JOBS):
        Play(plan_for(catalog)).until().save(path)
    return path


def test_a_killed_merge_took_everything_or_nothing(catalog, laptop, db, tmp_path, seed):
    Play(plan_for(catalog)).until().save(db)
    source = shutil.copy(laptop, tmp_path)
    wal = db.with_name(f"{db.name}-wal")
    said = killed(["merge", source], lambda: size(wal), random.Random(seed).uniform(0, 0.008))
    [(jobs,)] = rows(db, "SELECT count(*) FROM jobs")
    assert jobs in ({JOBS + 1} if said else {1, JOBS + 1})
    merge_logs(db, [Path(source)])
    assert rows(db, "SELECT count(*) FROM readings") == [((JOBS + 1) * 42,)]


def test_a_killed_sign_off_is_whole_or_absent(db, seed, monkeypatch):
    jobs = [Play(RING).until().save(db).id for _ in range(3)]
    monkeypatch.setattr(keys, "SCRYPT_LOG_N", 4)
    keys.new_key("Supervisor A", PASSPHRASE, PASSPHRASE)
    approve = ["approve", *jobs, "--supervisor", "Supervisor A"]
    claimed = db.with_name(f"{db.name}.locks").exists
    said = killed(approve, claimed, random.Random(seed).uniform(0, 0.008), PASSPHRASE.encode())
    query = "SELECT signoff, (SELECT count(*) FROM events WHERE kind = 'signoff') FROM jobs"
    if rows(db, query) == [("unsigned", 0)] * 3:
        assert "is approved" not in said
        killed(approve, lambda: False, 0, PASSPHRASE.encode())  # This one runs to its end.
    assert rows(db, query) == [("approved", 3)] * 3


def test_a_killed_restore_left_the_old_log_or_the_backup(catalog, laptop, db, seed):
    with Bench(*run_flags(), "--protocol", "manual", start=forked.start) as bench:
        bench.until(None, kind="tighten")
    copying = lambda: any(db.parent.glob("*before-restore*"))  # noqa: E731
    killed(["restore", laptop], copying, random.Random(seed).uniform(0, 0.03))
    assert rows(db, "SELECT count(*) FROM jobs") in ([(1,)], [(JOBS,)])
    restore_log(db, laptop)
    assert rows(db, "SELECT count(*) FROM jobs") == [(JOBS,)]
    kept = [rows(path, "SELECT job FROM jobs") for path in db.parent.glob("log-before-*.db")]
    assert [(bench.prompt["job"],)] in kept
