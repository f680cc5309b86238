"""What a hand-over costs: large dossiers. Times are CPU times. Linux only."""

import os
import resource
import tempfile
from collections.abc import Iterator
from pathlib import Path
from unittest.mock import patch

from benchmarks import scale
from benchmarks.figure import Figure
from support.shutdown import careful_jobs, save_all
from torquepass.catalog import load_catalog

MEMORY_MB = 300


def figures(jobs: int = 2000) -> Iterator[Figure]:
    """Approved jobs of 14 screws by ten wrenches, against a tenth as many."""
    with tempfile.TemporaryDirectory() as name, patch.dict(os.environ, TORQUEPASS_HOME=name):
        tenth, large = Path(name, "tenth.db"), Path(name, "large.db")
        save_all(tenth, careful_jobs(load_catalog(), jobs // 10, wrenches=10))
        save_all(large, careful_jobs(load_catalog(), jobs, wrenches=10))
        for form in ("html", "pdf"):
            floor_s, _ = _dossier(tenth, form)
            seconds, peak_mb = _dossier(large, form)
            yield Figure(f"dossier {form}", seconds, "s", 11, floor_s)
            yield Figure(f"dossier {form}, memory", peak_mb, "MB", MEMORY_MB)


def _dossier(log: Path, form: str) -> tuple[float, float]:
    before = _children_cpu_s()
    with patch.dict(os.environ, TORQUEPASS_DB=str(log)):
        _, peak_mb = scale.run(f"dossier -o {log.with_suffix(f'.{form}')}", log)
    return _children_cpu_s() - before, peak_mb


def _children_cpu_s() -> float:
    usage = resource.getrusage(resource.RUSAGE_CHILDREN)
    return usage.ru_utime + usage.ru_stime
