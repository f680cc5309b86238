"""What `sync`, `verify` and a second `merge` cost on a large log. It needs 6 GB of space.

Each figure is also given as CPU time, which a busy machine changes less. That leaves out the
PostgreSQL server's work.
"""

import os
import shutil
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

from benchmarks import scale
from benchmarks.figure import Figure
from support.jobs import Play, plan_for
from support.postgres import Database, running_server
from torquepass.catalog import load_catalog

ROUNDS = 9

_HASH_AND_PARSE = """
import hashlib, json, sqlite3, sys
log, last = sqlite3.connect(sys.argv[1]), ""
for job, seq, time, kind, data, stored in log.execute("SELECT * FROM events ORDER BY job, seq"):
    content = f"{last if seq > 1 else ''}\\n{job}\\n{seq}\\n{time}\\n{kind}\\n{data}"
    last = hashlib.sha256(content.encode()).hexdigest()
    assert last == stored
    json.loads(data)
log.close()
"""


class Cost(NamedTuple):
    seconds: float
    cpu_s: float
    peak_mb: float = 0


def figures(readings: int = 1_000_000) -> Iterator[Figure]:
    with tempfile.TemporaryDirectory() as name:
        small, large = Path(name, "small.db"), Path(name, "large.db")
        scale.build(small, scale.SMALL)
        scale.build(large, readings)
        yield from verifying(large)
        yield from merging(large)
        yield from syncing(small, large)


def verifying(log: Path) -> Iterator[Figure]:
    start, cpu_start = time.perf_counter(), _children_cpu_s()
    subprocess.run([sys.executable, "-c", _HASH_AND_PARSE, log], check=True)
    floor = Cost(time.perf_counter() - start, _children_cpu_s() - cpu_start)
    cost = _cost("verify --db LOG", log)
    yield Figure("verify", cost.seconds, "s", 1.5, floor.seconds)
    yield Figure("verify, CPU for each of 2 cores", cost.cpu_s / 2, "s", 1.5, floor.cpu_s)


def merging(log: Path) -> Iterator[Figure]:
    with tempfile.TemporaryDirectory() as folder:
        first, second = (_cost(f"merge LOG --db {folder}/log.db", log) for _ in range(2))
    yield from _against("merge again", second, first, 0.1)


def syncing(small: Path, large: Path) -> Iterator[Figure]:
    """Adds a few jobs to both logs."""
    with tempfile.TemporaryDirectory() as folder:
        places = {log: tempfile.mkdtemp(dir=folder) for log in (small, large)}
        yield from _one_new_job("folder", places)
    with running_server(durable=True) as port:
        places = {log: Database(port).address for log in (small, large)}
        yield from _one_new_job("PostgreSQL", places)


def _one_new_job(kind: str, places: dict[Path, str]) -> Iterator[Figure]:
    """A laptop sends it and the office takes it. Both logs and the place hold all earlier jobs."""
    plan = plan_for(load_catalog())
    offices = {log: Path(shutil.copy(log, log.with_suffix(".office"))) for log in places}
    first = [
        _cost(f"sync {place} --all --db LOG", side)
        for log, place in places.items()
        for side in (log, offices[log])
    ]
    peak_mb = max(cost.peak_mb for cost in first)
    yield Figure(f"{kind}: first sync, memory", peak_mb, "MB", scale.MEMORY_MB)
    sending, taking = ({log: [] for log in places} for _ in range(2))
    for _ in range(ROUNDS):
        for log in places:  # In turns, so that a busy machine slows both alike.
            Play(plan).until().save(log)
            sending[log].append(_cost("sync --db LOG", log))
            taking[log].append(_cost("sync --db LOG", offices[log]))
    for verb, costs in (("send", sending), ("take", taking)):
        floor, cost = (
            Cost(*map(statistics.median, zip(*rounds, strict=True))) for rounds in costs.values()
        )
        yield from _against(f"{kind}: {verb} a job", cost, floor, 1.5)
        yield Figure(f"{kind}: {verb} a job, memory", cost.peak_mb, "MB", scale.MEMORY_MB)
    for office in offices.values():
        office.unlink()


def _against(title: str, cost: Cost, floor: Cost, limit: float) -> Iterator[Figure]:
    yield Figure(title, cost.seconds, "s", limit, floor.seconds)
    yield Figure(f"{title}, CPU", cost.cpu_s, "s", limit, floor.cpu_s)


def _cost(command: str, log: Path) -> Cost:
    cpu_start = _children_cpu_s()
    seconds, peak_mb = scale.run(command, log)
    return Cost(seconds, _children_cpu_s() - cpu_start, peak_mb)


def _children_cpu_s() -> float:
    times = os.times()
    return times.children_user + times.children_system
