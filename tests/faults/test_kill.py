"""SIGKILL at seeded moments. `pytest tests/faults/test_kill.py --kills 200` is the full run."""

import random
import shutil
import subprocess
import threading
import time
from contextlib import suppress

import pytest

from support.bench import Bench, Tool, run_flags
from support.cli import COMMAND, torquepass
from support.jobs import Play, plan_for
from torquepass.log.store import Log
from torquepass.records.verify import verify_log
from torquepass.signoff import keys

PASSPHRASE = "a long passphrase"


def pytest_generate_tests(metafunc):
    """Half of the kills fall in jobs, a quarter in merges and a quarter in sign-offs."""
    share = 2 if "job" in metafunc.function.__name__ else 4
    metafunc.parametrize("seed", range(metafunc.config.getoption("kills") // share))


def rows(db, query):
    with Log(db, read_only=True) as log:
        assert not verify_log(log).findings
        return list(log.rows(query))


def test_a_killed_job_resumes_with_every_verdict_that_it_showed(cable, db, seed):
    moment, tool = random.Random(seed), Tool(cable)
    with Bench(*run_flags(), *tool.flags) as bench:
        job = bench.next_prompt()["job"]
        for _ in range(moment.randrange(3, 40)):
            bench.step(tool)
        # A step takes a millisecond or two, so this lands anywhere inside one of the next few.
        killer = threading.Timer(moment.uniform(0, 0.004), bench.process.kill)
        killer.start()
        with suppress(EOFError, BrokenPipeError):
            bench.until(tool, kind="check", screw=11)
        killer.join()
    shown = [(n["screw"], n["verdict"]) for n in bench.lines if n["type"] == "verdict"]
    stored = rows(db, "SELECT screw, verdict FROM readings ORDER BY seq")
    assert stored[: len(shown)] == shown
    assert len(stored) - len(shown) <= 1  # Stored, and killed before it could be shown.

    with Bench("resume", job, *tool.flags) as bench:
        assert bench.until(tool)["status"] == "completed"
    credits = rows(db, "SELECT count(*) FROM readings WHERE credited GROUP BY step, screw")
    assert credits == [(1,)] * 42


def killed(arguments, ready, delay_s, stdin=b""):
    """Kills the command `delay_s` after `ready()` first holds, unless it has ended by then."""
    with subprocess.Popen(
        [*COMMAND, *map(str, arguments)], stdin=subprocess.PIPE, stdout=subprocess.PIPE
    ) as process:
        process.stdin.write(stdin)
        process.stdin.close()
        while process.poll() is None and not ready():
            time.sleep(0.0002)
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
    for _ in range(60):
        Play(plan_for(catalog)).until().save(path)
    return path


def test_a_killed_merge_took_everything_or_nothing(catalog, laptop, db, tmp_path, seed):
    Play(plan_for(catalog)).until().save(db)
    source = shutil.copy(laptop, tmp_path)
    wal = db.with_name(f"{db.name}-wal")
    said = killed(["merge", source], lambda: size(wal), random.Random(seed).uniform(0, 0.008))
    assert rows(db, "SELECT count(*) FROM jobs") in ([[(61,)]] if said else [[(1,)], [(61,)]])
    torquepass("merge", source)
    assert rows(db, "SELECT count(*) FROM readings") == [(61 * 42,)]


def test_a_killed_sign_off_is_whole_or_absent(catalog, db, seed, monkeypatch):
    job = Play(plan_for(catalog)).until().save(db).id
    monkeypatch.setattr(keys, "SCRYPT_LOG_N", 4)
    keys.new_key("Supervisor A", PASSPHRASE, PASSPHRASE)
    approve = ["approve", job, "--supervisor", "Supervisor A"]
    claimed = db.with_name(f"{db.name}.locks").exists
    said = killed(approve, claimed, random.Random(seed).uniform(0, 0.008), PASSPHRASE.encode())
    query = "SELECT signoff, (SELECT count(*) FROM events WHERE kind = 'signoff') FROM jobs"
    if rows(db, query) == [("unsigned", 0)]:
        assert "approved" not in said
        torquepass(*approve, input=PASSPHRASE)
    assert rows(db, query) == [("approved", 1)]
