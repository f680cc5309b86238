"""How the supervisor's commands fare on a large log. It needs 4 GB in the temporary folder."""

import os
import random
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from datetime import UTC, datetime, timedelta
from pathlib import Path

from msgspec.structs import replace

from benchmarks.figure import Figure
from support.jobs import WRENCH, Play, plan_for
from support.logs import sign
from support.screens import drive, see
from torquepass.catalog import load_catalog
from torquepass.log.store import Log
from torquepass.records.job_cache import FILE_NAME

SMALL = 1_000
MEMORY_MB = 200
ROUNDS = 7

COMMANDS = {
    "verify": "verify --db LOG",
    "merge": "merge LOG --db OUT",
    "export jsonl": "export --format jsonl -o OUT --db LOG",
    "export csv": "export --format csv -o OUT --db LOG",
    "export xlsx": "export --format xlsx -o OUT --db LOG",
    "export log": "export --format log -o OUT --db LOG",
}
BARE_LOOPS = {"verify": ("verify", 1.9), "export xlsx": ("xlsx", 1.3)}
FLOOR = [sys.executable, str(Path(__file__).with_name("floors.py"))]

# A child's `ru_maxrss` starts from its parent's, so the child reports its own peak. Linux only.
_MEASURED = """
import atexit, pathlib
from torquepass.cli import main
status = pathlib.Path("/proc/self/status")
if status.exists():
    atexit.register(lambda: print(status.read_text(encoding="utf-8")))
main()
"""


def figures(readings: int = 1_000_000) -> Iterator[Figure]:
    """Commands against a log a tenth of the size, and screens against one of 1,000 readings."""
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        small, tenth, large = (folder / f"{size}.db" for size in ("small", "tenth", "large"))
        for path, size in ((small, SMALL), (tenth, readings // 10), (large, readings)):
            build(path, size)
        yield from _screens(small, large)
        for title, command in COMMANDS.items():
            (floor_s, _), (seconds, peak_mb) = _cold(command, tenth), _cold(command, large)
            yield Figure(title, seconds, "s", 12, floor_s)
            if title in BARE_LOOPS:
                name, limit = BARE_LOOPS[title]
                yield Figure(f"{title}, to a bare loop", seconds, "s", limit, floor(name, large))
            if peak_mb:
                yield Figure(f"{title}, memory", peak_mb, "MB", MEMORY_MB)


def build(path: Path, readings: int, joints: bool = False) -> None:
    """Finished, unsigned jobs of 14 screws by ten crews, played through the real machine.

    With `joints`, each job is on an asset of its own, and is approved.
    """
    plan, scatter = plan_for(load_catalog()), random.Random(1)
    started = datetime(2024, 1, 1, tzinfo=UTC)
    with Log(path, create=True) as log, log.writing():
        log.sql.execute("PRAGMA cache_size = -200000")
        while readings > 0:
            crew, started = scatter.randrange(10), started + timedelta(hours=1)
            play = Play(
                plan,
                asset=f"CV-{readings if joints else scatter.randrange(2000)}",
                technician=f"Technician {'ABCDEFGHIJ'[crew]}",
                wrench=replace(WRENCH, serial=f"W-10{crew}"),
                time=f"{started:%Y-%m-%dT%H:%M:%S}.000Z",
            )
            while asked := play.prompt:
                if asked.target_nm is None:
                    play.step()
                else:
                    torque_nm = round(asked.target_nm * scatter.uniform(0.98, 1.02), 1)
                    play.pull(torque_nm, 40 if asked.kind == "tighten" else 0)
                    readings -= 1
            for change in (sign(play) if joints else play).changes:
                log.put(change)
            log.put_job(play.job.row)


def floor(name: str, log: Path) -> float:
    output, start = log.with_name("floor"), time.perf_counter()
    subprocess.run([*FLOOR, name, log, *([] if name == "verify" else [output])], check=True)
    seconds = time.perf_counter() - start
    output.unlink(missing_ok=True)
    return seconds


def _cold(command: str, log: Path) -> tuple[float, float | None]:
    log.with_name(FILE_NAME).unlink(missing_ok=True)
    log.with_name("output.verified").unlink(missing_ok=True)
    return run(command, log)


def run(command: str, log: Path, home: Path | None = None) -> tuple[float, float | None]:
    """Seconds, and the peak memory in MB where the system tells it."""
    output = log.with_name("output")
    words = [str({"LOG": log, "OUT": output}.get(word, word)) for word in command.split()]
    start = time.perf_counter()
    done = subprocess.run(
        [sys.executable, "-c", _MEASURED, *words],
        stdout=subprocess.PIPE,
        encoding="utf-8",
        check=True,
        env=os.environ | {"TORQUEPASS_HOME": str(home or log.parent)},
    )
    seconds = time.perf_counter() - start
    output.unlink(missing_ok=True)
    peak = done.stdout.rpartition("VmHWM:")[2].split()
    return seconds, int(peak[0]) / 1024 if peak else None


def _screens(small: Path, large: Path) -> Iterator[Figure]:
    # In turns, so that a busy machine slows both alike.
    rounds = [(*_open(small), *_open(large)) for _ in range(ROUNDS)]
    review_floor, job_floor, review, job = map(statistics.median, zip(*rounds, strict=True))
    yield Figure("review opens", review, "s", 1.5, review_floor)
    yield Figure("a job opens", job, "s", 1.5, job_floor)


def _open(log: Path) -> tuple[float, float]:
    """Seconds until the review lists jobs, and from Enter until the first one is shown."""
    from torquepass.tui.review import ReviewScreen

    async def script(pilot):
        await see(pilot, "CV-")
        listed = time.perf_counter()
        await pilot.press("enter")
        await see(pilot, "Timeline")
        return listed - start, time.perf_counter() - listed

    start = time.perf_counter()
    return drive(log, lambda: ReviewScreen(log), script)
