"""What a hand-over costs: large dossiers, and the CSV export. Times are CPU times. Linux only."""

import csv
import io
import os
import resource
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path
from unittest.mock import patch

from benchmarks import scale
from benchmarks.figure import Figure
from support.shutdown import careful_jobs, save_all
from torquepass.catalog import load_catalog
from torquepass.log.store import Log
from torquepass.records import job_cache
from torquepass.records.export import lines, write_csv
from torquepass.records.filters import Filter, find_jobs

MEMORY_MB = 300
ROUNDS = 7
BARE_QUERY = """
    SELECT asset, designation, work, technician, readings.*, status, signoff, site_supplied,
        training, work_order
    FROM jobs CROSS JOIN readings USING (job) ORDER BY started DESC, job DESC, seq"""


def figures(jobs: int = 2000) -> Iterator[Figure]:
    """Approved jobs of 14 screws by ten wrenches, against a tenth as many."""
    with tempfile.TemporaryDirectory() as name, patch.dict(os.environ, TORQUEPASS_HOME=name):
        tenth, large = Path(name, "tenth.db"), Path(name, "large.db")
        save_all(tenth, careful_jobs(load_catalog(), jobs // 10, wrenches=10))
        yield from export_figures(tenth)
        save_all(large, careful_jobs(load_catalog(), jobs, wrenches=10))
        for form in ("html", "pdf"):
            floor_s, _ = _dossier(tenth, form)
            seconds, peak_mb = _dossier(large, form)
            yield Figure(f"dossier {form}", seconds, "s", 11, floor_s)
            yield Figure(f"dossier {form}, memory", peak_mb, "MB", MEMORY_MB)


def _dossier(log: Path, form: str) -> tuple[float, float]:
    before = _children_cpu_s()
    with patch.dict(os.environ, TORQUEPASS_DB=str(log)):
        _, peak_mb = scale._run(f"dossier -o {log.with_suffix(f'.{form}')}", log)
    return _children_cpu_s() - before, peak_mb


def _children_cpu_s() -> float:
    usage = resource.getrusage(resource.RUSAGE_CHILDREN)
    return usage.ru_utime + usage.ru_stime


def export_figures(path: Path) -> Iterator[Figure]:
    """The quickest of several rounds, taken in turns, and without the program's start."""
    with Log(path, read_only=True) as log, log.snapshot():

        def bare():
            text = io.TextIOWrapper(io.BytesIO(), encoding="utf-8", newline="")
            csv.writer(text).writerows(log.sql.execute(BARE_QUERY))

        def again():
            write_csv(lines(log, find_jobs(log, Filter())), io.BytesIO(), mark=True)

        def first():
            path.with_name(job_cache.FILE_NAME).unlink(missing_ok=True)
            again()

        rounds = [[_cpu_ms(work) for work in (bare, first, again)] for _ in range(ROUNDS)]
    floor_ms, first_ms, again_ms = map(min, zip(*rounds, strict=True))
    yield Figure("export csv, audited before", again_ms, "ms", 1.5, floor_ms)
    yield Figure("export csv, the first time", first_ms, "ms", 1.5, floor_ms)


def _cpu_ms(work) -> float:
    start = time.process_time()
    work()
    return 1000 * (time.process_time() - start)
