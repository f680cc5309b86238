"""How the register of joints fares on a large log, in which each job is a joint and is approved."""

import asyncio
import os
import statistics
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path
from unittest.mock import patch

from textual.screen import Screen

from benchmarks import scale
from benchmarks.figure import Figure
from support.logs import SUPERVISOR
from support.screens import drive, screen_text
from torquepass.records import job_cache
from torquepass.records.filters import Filter
from torquepass.signoff.trust import trust
from torquepass.tui.review.joints import JointsScreen
from torquepass.tui.review.lists import LifeScreen


def figures(readings: int = 1_000_000) -> Iterator[Figure]:
    with tempfile.TemporaryDirectory() as name, patch.dict(os.environ, TORQUEPASS_HOME=name):
        trust(SUPERVISOR)
        small, tenth, large = (Path(name, f"{size}.db") for size in ("small", "tenth", "large"))
        for path, size in ((small, scale.SMALL), (tenth, readings // 10), (large, readings)):
            scale.build(path, size, joints=True)
        rounds = [(_first_screen(small), _first_screen(large)) for _ in range(scale.ROUNDS)]
        floor_s, seconds = map(statistics.median, zip(*rounds, strict=True))
        yield Figure("the first screen of joints", seconds, "s", 1.5, floor_s)
        for title in ("joints, the first time", "joints, audited before"):
            floor_s, _ = scale.run("joints --json --db LOG", tenth)
            seconds, peak_mb = scale.run("joints --json --db LOG", large)
            yield Figure(title, seconds, "s", 12, floor_s)
            yield Figure(f"{title}, memory", peak_mb, "MB", scale.MEMORY_MB)


def _first_screen(log: Path) -> float:
    """With no audit in the cache. The time ends at the first frame that shows a joint."""
    log.with_name(job_cache.FILE_NAME).unlink(missing_ok=True)

    async def script(pilot):
        start = time.perf_counter()
        pilot.app.push_screen(JointsScreen(log, Filter(), LifeScreen))
        while "ACCEPTED" not in screen_text(pilot.app):
            await asyncio.sleep(0.002)
        return time.perf_counter() - start

    return drive(log, Screen, script)
