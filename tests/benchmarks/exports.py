"""Exports, merges and printing, the first time and again. Each is a whole command, by the clock."""

import os
import shutil
import tempfile
from collections.abc import Iterator
from pathlib import Path
from unittest.mock import patch

from benchmarks import imports, scale
from benchmarks.figure import Figure
from support.cli import torquepass
from support.shutdown import careful_jobs, save_all
from torquepass.catalog import load_catalog
from torquepass.records.job_cache import FILE_NAME

READINGS_A_JOB, ROUNDS = 42, 3
WRENCH = (
    *("--model", "M", "--protocol", "manual", "--min", "40 Nm", "--max", "200 Nm"),
    *("--certificate", "CAL-2291", "--due", "2099-01-01"),
)


def figures(readings: int = 200_000) -> Iterator[Figure]:
    """Approved jobs of 14 screws, all by one wrench, so that its check bears on each."""
    with tempfile.TemporaryDirectory() as name, patch.dict(os.environ, TORQUEPASS_HOME=name):
        crew = Path(name, "crew.db")
        jobs = careful_jobs(load_catalog(), readings // READINGS_A_JOB + 1, wrenches=1)
        new_job = next(jobs)
        save_all(crew, jobs)
        yield from _exports(crew)
        yield from _merges(crew, new_job)
    yield from _work_list()


def _exports(log: Path) -> Iterator[Figure]:
    """The quickest of a few rounds, taken in turns."""

    def export(form="csv", home=log.parent):
        return scale.run(f"export --format {form} -o OUT --db LOG", log, home)[0]

    def one_round():
        log.with_name(FILE_NAME).unlink(missing_ok=True)
        times = {"floor": scale.floor("csv", log), "export csv, the first time": export()}
        times["export csv, again"], times["export jsonl, again"] = export(), export("jsonl")
        shutil.rmtree(nowhere := log.with_name("nowhere"), ignore_errors=True)
        export(home=nowhere)
        return times | {"export csv, again, no home": export(home=nowhere)}

    rounds = [one_round() for _ in range(ROUNDS)]
    times = {name: min(one[name] for one in rounds) for name in rounds[0]}
    floor_s = times.pop("floor")
    for name, seconds in times.items():
        limit = 3 if "first" in name else 2 if "jsonl" in name else 1.7
        yield Figure(name, seconds, "s", limit, floor_s)
    for name, command, status in (
        ("registered", ("add", "W-100", *WRENCH), 0),
        ("checked", ("check", "W-100", "--target", "100 Nm", "--reading", "100 Nm"), 0),
        ("failed", ("check", "W-100", "--target", "100 Nm", "--reading", "140 Nm"), 1),
    ):
        torquepass("wrench", *command, status=status)
        yield Figure(f"export csv, wrench {name}", export(), "s", 1.7, scale.floor("csv", log))


def _merges(crew: Path, new_job) -> Iterator[Figure]:
    home = crew.with_name("office")
    merge = f"merge LOG --db {home / 'log.db'}"
    first_s, _ = scale.run(merge, crew, home)
    yield Figure("merge, the same file again", scale.run(merge, crew, home)[0], "s", 0.1, first_s)
    save_all(crew, [new_job])
    yield Figure("merge, with one new job", scale.run(merge, crew, home)[0], "s", 0.2, first_s)


def _work_list() -> Iterator[Figure]:
    with tempfile.TemporaryDirectory() as name, patch.dict(os.environ, TORQUEPASS_HOME=name):
        (_, _, work), *_ = imports.files(Path(name))
        torquepass("work", "import", work)
        seconds, peak_mb = scale.run(f"work print -o {work.with_suffix('.pdf')}", work)
    yield Figure(f"work print of {imports.ROWS:,}", seconds, "s", 60)
    yield Figure("work print, memory", peak_mb, "MB", scale.MEMORY_MB)
