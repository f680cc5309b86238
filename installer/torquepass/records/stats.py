"""How well final passes hit their targets. docs/log-format.md defines each figure."""

import math
from dataclasses import dataclass, field
from typing import Literal

import msgspec
from msgspec import Struct

from torquepass.log.store import Log
from torquepass.text.names import fold

By = Literal["wrench", "technician", "series"]

CPK_SAMPLE = 30
"""The fewest readings that give a Cpk."""

_PULLS = """
    SELECT {by}, training, job, step, screw, source, verdict, credited,
           torque_nm, target_nm, min_nm, max_nm
    FROM jobs CROSS JOIN readings USING (job)
    WHERE final AND verdict IN ('ok', 'high', 'rehit') AND (? OR NOT training)
    ORDER BY job, seq"""


@dataclass(frozen=True, slots=True, kw_only=True)
class Stats:
    """None where there are too few readings to tell."""

    name: str
    training: bool
    screws: int
    first_time_right_percent: float | None
    n: int
    mean_percent: float | None
    sd_percent: float | None
    cpk: float | None
    not_measured: int


class _Pull(Struct, frozen=True, array_like=True):
    name: str
    training: bool
    job: str
    step: int
    screw: int
    source: str
    verdict: str
    credited: bool
    torque_nm: float
    target_nm: float
    min_nm: float
    max_nm: float


@dataclass(slots=True)
class _Sample:
    """Welford's running mean and variance."""

    n: int = 0
    mean: float = 0.0
    _squares: float = 0.0

    def add(self, value: float) -> None:
        self.n += 1
        step = value - self.mean
        self.mean += step / self.n
        self._squares += step * (value - self.mean)

    @property
    def sd(self) -> float | None:
        return math.sqrt(self._squares / (self.n - 1)) if self.n > 1 else None


@dataclass(slots=True)
class _Tally:
    name: str
    training: bool
    screws: int = 0
    right: int = 0
    not_measured: int = 0
    of_target: _Sample = field(default_factory=_Sample)
    in_window: _Sample = field(default_factory=_Sample)
    """From -1 at the bottom of each reading's own window to 1 at the top."""

    def add(self, pull: _Pull, first: bool) -> None:
        if pull.source in {"typed", "confirmed"}:
            self.not_measured += 1
            return
        self.screws += first
        self.right += first and pull.credited
        # A re-hit that was not accepted was on some other screw.
        if (pull.verdict == "rehit" and not pull.credited) or not pull.target_nm:
            return
        self.of_target.add(100 * pull.torque_nm / pull.target_nm)
        if width := pull.max_nm - pull.min_nm:
            self.in_window.add(2 * (pull.torque_nm - pull.min_nm) / width - 1)

    def stats(self) -> Stats:
        window, cpk = self.in_window, None
        # Rounding alone gives identical readings a spread, and with it a Cpk in the billions.
        if window.n >= CPK_SAMPLE and window.sd and window.sd > 1e-6:
            cpk = (1 - abs(window.mean)) / (3 * window.sd)
        return Stats(
            name=self.name,
            training=self.training,
            screws=self.screws,
            first_time_right_percent=100 * self.right / self.screws if self.screws else None,
            n=self.of_target.n,
            mean_percent=self.of_target.mean if self.of_target.n else None,
            sd_percent=self.of_target.sd,
            cpk=cpk,
            not_measured=self.not_measured,
        )


def final_pass_stats(log: Log, by: By, *, training: bool = False) -> list[Stats]:
    """Training jobs get rows of their own, so a simulated reading never moves a real figure."""
    tallies: dict[tuple[bool, str], _Tally] = {}
    job, pulled = "", set[tuple[int, int]]()
    name = "coalesce(pulled_by, technician)" if by == "technician" else by
    with log.guard():
        for row in log.rows(_PULLS.format(by=name), (training,)):
            pull = msgspec.convert(row, _Pull, strict=False)
            if pull.job != job:
                job, pulled = pull.job, set()
            key = pull.training, fold(pull.name)
            if key not in tallies:
                tallies[key] = _Tally(pull.name, pull.training)
            tallies[key].add(pull, first=(pull.step, pull.screw) not in pulled)
            pulled.add((pull.step, pull.screw))
    return [tallies[key].stats() for key in sorted(tallies)]
