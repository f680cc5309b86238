"""One screw of the teaching model: how far it turns for a torque, and the ways that it fails.

Torques are shares of M_A.
"""

import math
from dataclasses import dataclass
from typing import Literal, NamedTuple

from torquepass.plan.model import PullStep

Flaw = Literal["strips", "creeps", "yields"]

SNUG = 0.1
RUINED_ABOVE = 1.2

_SEATED = 0.8
_CREEPS_FROM = 0.85
_FALL_PER_DEG = 0.12 / 90
_SPINS_AT = 0.05
_HAND_STOPS_DEG = 90
"""A screw that only spins is given this much by a stroke that has no limit."""


@dataclass(frozen=True, slots=True)
class Failing:
    flaw: Flaw
    onset: float = 0.8
    """The torque from which it strips or yields."""
    deg: float = 85
    """What it creeps in each visit, or yields on its way to M_A."""
    lasts_deg: float = math.inf
    """After this much turn it binds or hardens, and reads like a good screw again."""


class Motion(NamedTuple):
    torque: float
    """The greatest of the stroke."""
    turn_deg: float
    counted_deg: float
    """The part of the turn that was above the wrench's trigger."""
    reached: bool
    """The stroke ended at the torque that was wanted."""
    failed_deg: float = 0
    """The part of the turn in which the screw gave way."""


@dataclass(slots=True)
class Screw:
    deg_per_share: float
    run_down_deg: float
    seating_deg: float
    held: float
    """The torque at which it starts to turn."""
    peak: float
    """The most that it has held since it was last backed off."""
    failing: Failing | None = None
    failed_deg: float = 0
    ruined: bool = False

    def motion(self, torque: float, most_deg: float, trigger: float, *, rested: bool) -> Motion:
        """What a stroke would do. A screw creeps once in each visit, while it is `rested`."""
        flaw, onset = self._flaw()
        limit = min(torque, onset) if flaw == "strips" else torque
        at, turn_deg, counted_deg = self.held, 0.0, 0.0
        for end in sorted({SNUG, _SEATED, self.peak, trigger, onset, limit}):
            if at < end <= limit and turn_deg < most_deg:
                slope = self._slope(at)
                more_deg = min(slope * (end - at), most_deg - turn_deg)
                counted_deg += more_deg if at >= trigger else 0
                at = at + more_deg / slope if more_deg < slope * (end - at) else end
                turn_deg += more_deg
        reached, failed_deg = at >= torque, 0.0
        if self.failing and flaw == "strips" and torque > at >= onset:
            failed_deg = _HAND_STOPS_DEG if most_deg == math.inf else most_deg - turn_deg
        elif self.failing and flaw == "creeps" and rested and at >= torque >= _CREEPS_FROM:
            failed_deg = self.failing.deg
        counted_deg += failed_deg if at > trigger else 0
        return Motion(min(at, torque), turn_deg + failed_deg, counted_deg, reached, failed_deg)

    def move(self, motion: Motion) -> None:
        flaw, onset = self._flaw()
        if motion.turn_deg:
            self.held = max(self.held, motion.torque)
            self.peak = max(self.peak, self.held)
            yields = motion.torque > (onset if flaw == "yields" else RUINED_ABOVE)
            self.ruined |= yields or motion.failed_deg > 0
        self.failed_deg += motion.failed_deg
        if flaw == "strips":
            self.held = min(self.held, self._flaw()[1])

    def _flaw(self) -> tuple[Flaw | None, float]:
        """The flaw that is at work, and its onset. A thread holds less the further it strips."""
        failing = self.failing
        if failing is None or self.failed_deg >= failing.lasts_deg:
            return None, math.inf
        if failing.flaw == "strips":
            return "strips", max(_SPINS_AT, failing.onset - _FALL_PER_DEG * self.failed_deg)
        return failing.flaw, failing.onset

    def _slope(self, at: float) -> float:
        """In degrees for the whole of M_A, just above this torque."""
        slope = self.run_down_deg / SNUG if at < SNUG else self.deg_per_share
        if self.peak <= at < _SEATED:
            slope += self.seating_deg / _SEATED
        flaw, onset = self._flaw()
        if flaw == "yields" and self.failing and at >= max(onset, self.peak):
            slope += self.failing.deg / (1 - onset)
        return slope


TICK_S = 0.05

_TICKS_IN_WINDOW = 22
_RUN_UP = 0.25
"""How far below the window the hand has slowed down, in widths of the window."""
_SPEED_UP = 0.22


def risen_nm(torque_nm: float, step: PullStep) -> float:
    """The torque one tick later: slow through the window, and faster the further from it."""
    width_nm = step.max_nm - step.min_nm
    below_nm = step.min_nm - _RUN_UP * width_nm - torque_nm
    above_nm = torque_nm - step.max_nm
    return torque_nm + width_nm / _TICKS_IN_WINDOW + _SPEED_UP * max(below_nm, above_nm / 3, 0)
