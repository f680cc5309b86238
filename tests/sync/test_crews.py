"""Several laptops at once, in any order, with kills and half-copied files."""

import random
import subprocess
import sys
from contextlib import suppress

from support.cli import COMMAND
from support.jobs import Play
from support.logs import fork, sign, sql
from support.places import FolderPlace, Laptop
from torquepass.log.store import Log
from torquepass.machine.events import NoiseHeard
from torquepass.records.verify import verify_log

# Ends at once, with no clean-up, at the given line of the sync or of its writing to the log.
DIES_AT_A_LINE = """
import os, sys
from pathlib import Path
from torquepass.sync.exchange import sync

log, place, lines_left = Path(sys.argv[1]), sys.argv[2], int(sys.argv[3])

def count(frame, event, argument):
    global lines_left
    lines_left -= 1
    if lines_left < 0:
        os._exit(9)
    return count

def watch(frame, event, argument):
    module = frame.f_globals.get("__name__", "")
    return count if module.startswith(("torquepass.sync.", "torquepass.records.hist")) else None

sys.settrace(watch)
sync(log, place, take_all=True)
"""


def killed_sync(laptop, place, line):
    done = subprocess.run(
        [sys.executable, "-c", DIES_AT_A_LINE, laptop.db, place.address, str(line)],
        capture_output=True,
        encoding="utf-8",
    )
    assert done.returncode in {0, 9}, done.stderr
    return done.returncode == 9


def work(laptop, plan, chance):
    """Starts a job, or goes on with any that the laptop has. Returns the events that it made."""
    jobs = sql(laptop.db, "SELECT job FROM jobs ORDER BY asset") if laptop.db.exists() else []
    play = Play(plan, asset=f"CV-{chance.randrange(10**9)}")
    if jobs and chance.random() < 0.6:
        with Log(laptop.db) as log:
            play.changes = log.history(*chance.choice(jobs))
    if not play.prompt:
        sign(play)
    for _ in range(chance.randrange(1, 60)):
        if play.prompt:
            play.step()
    play.save(laptop.db)
    return {change.stored.hash for change in play.changes}


def assert_all_agree(laptops, made):
    first = laptops[0]
    assert all(laptop.contents() == first.contents() for laptop in laptops)
    kept = sql(first.db, "SELECT hash FROM events UNION SELECT hash FROM rivals")
    assert {event_hash for (event_hash,) in kept} == made
    with Log(first.db, read_only=True) as log:
        assert not verify_log(log).problems


def pytest_generate_tests(metafunc):
    if "seed" in metafunc.fixturenames:
        # Three tenths of the kills: six for each seed, in each of two places.
        metafunc.parametrize("seed", range(max(1, metafunc.config.getoption("kills") // 40)))


def test_five_laptops_agree_whatever_happens(plan, place, laptops, seed):
    chance, made, half_copied, kills = random.Random(seed), set(), {}, 0
    while kills < 6:
        for _ in range(3):
            laptop = chance.choice(laptops)
            made |= work(laptop, plan, chance)
            laptop.sync(place, take_all=chance.random() < 0.5)
        if isinstance(place, FolderPlace):
            file = chance.choice(place.files())
            whole = half_copied.setdefault(file, file.read_bytes())
            file.write_bytes(whole[: chance.randrange(len(whole))])
        laptop = chance.choice(laptops)
        made |= work(laptop, plan, chance)
        kills += killed_sync(laptop, place, chance.randrange(5000))
    for file, whole in half_copied.items():
        file.write_bytes(whole)
    for laptop in chance.sample(laptops, 5) + chance.sample(laptops, 5):
        laptop.sync(place, take_all=True)
    assert_all_agree(laptops, made)
    for laptop in laptops:
        synced = laptop.sync(place)
        assert (synced.sent, synced.taken, synced.notices) == ((), (), ())


def test_twenty_laptops_sync_at_once_with_a_new_database(plan, database, tmp_path):
    laptops = [Laptop(tmp_path / f"{number}.db") for number in range(20)]
    shared, made = [Play(plan).until("check") for _ in range(3)], set()
    for number, laptop in enumerate(laptops):
        plays = [Play(plan).until(), *map(fork, shared)]
        plays[1].add(NoiseHeard(raw=str(number % 4), reason="noise"))
        for play in plays:
            made |= {change.stored.hash for change in play.save(laptop.db).changes}
    running = [
        subprocess.Popen(
            [*COMMAND, "sync", database.address, "--db", laptop.db],
            stdout=subprocess.PIPE,
            stderr=subprocess.PIPE,
            encoding="utf-8",
        )
        for laptop in laptops
    ]
    # Each has begun its sync when it has made its sync file.
    for laptop, process in list(zip(laptops, running, strict=True))[::7]:
        while process.poll() is None and not laptop.db.with_suffix(".db.sync").exists():
            with suppress(subprocess.TimeoutExpired):
                process.wait(0.01)
        process.kill()
    for process in running:
        _, complaint = process.communicate()
        assert not complaint
    for laptop in laptops[::7] + laptops:
        laptop.sync(database, take_all=True)
    assert_all_agree(laptops, made)
