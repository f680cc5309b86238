"""A teaching model of a screwed joint. docs/trainee.md lists its assumptions.

Torques are shares of M_A. A preload of 1 is what M_A gives with the right lubricant.
"""

import math
import random
from dataclasses import dataclass
from itertools import pairwise

from torquepass.plan.model import Lubricant, Plan, ScrewStep, Tighten

FRICTION: dict[Lubricant, float] = {"dry": 1.3, "oil": 1.0, "mos2": 0.78}
COCKED = 1.0
"""The tilt from which a ring is called cocked."""

_TURN_DEG = 48
_SEATED = 0.8
_RELAXATION = {1: 0.13, 2: 0.04}
"""By distance: the share of its load that a screw loses when another gains the whole of M_A."""
_SPARE_LEAD = 0.25
_TILT_PER_LEAD = 10
_HARMLESS_RISE = 0.2
_TILT_PER_RISE = 4
_LOSS_PER_TILT = 0.2
_SLIPPERY_GRIP = 0.5


@dataclass(slots=True)
class _Screw:
    friction: float
    stiffness: float
    held: float
    """The torque at which it starts to turn."""


class Ring:
    """One screw group and the ring that it draws up."""

    def __init__(self, plan: Plan, name: str, seed: int, seating_deg: float = 0) -> None:
        """`seating_deg` is the further turn that each screw takes while the parts close up."""
        self._seating_deg = seating_deg
        steps = [s for s in plan.steps if isinstance(s, ScrewStep) and s.screws == name]
        passes = [step for step in steps if isinstance(step, Tighten)]
        scatter = random.Random(f"{seed} {name}")
        held = 0.0 if isinstance(steps[0], Tighten) else 1.0
        self.count = len(steps[0].order)
        self.slit = any(step.pattern == "slit" for step in steps)
        self.tilt = 0.0
        self._screws = {
            number: _Screw(scatter.uniform(0.96, 1.04), scatter.uniform(0.9, 1.1), held)
            for number in range(1, self.count + 1)
        }
        # The procedure says what this ring can take: its order, and its largest stage.
        self._in_a_circle = steps[0].pattern == "circle"
        stages = pairwise([0.0, *(step.share for step in passes)])
        self._lead = max((high - low for low, high in stages), default=1) + _SPARE_LEAD
        # Screws that go to M_A in one pass, as set screws do, share no ring.
        self._relaxation = {} if len(passes) == 1 else _RELAXATION
        self._friction = 1.0
        self._trail: list[int] = []
        self._low_side = 1

    def lubricate(self, used: Lubricant, right: Lubricant) -> None:
        self._friction = FRICTION[used] / FRICTION[right]

    def held(self, number: int) -> float:
        return self._screws[number].held

    def tighten(self, number: int, torque: float) -> float:
        """Returns the angle that the screw turns."""
        screw = self._screws[number]
        if self._trail[-1:] != [number]:
            self._trail = [*self._trail[-2:], number]
        if torque <= screw.held:
            return 0.0
        self._cock(number, torque)
        return self._load(number, torque)

    def turn_to(self, number: int, torque: float) -> float:
        """The angle that the screw would turn from what it holds to this torque."""
        screw = self._screws[number]
        # A screw turns easily while the parts seat, and stiffens as they close up.
        travel = abs(math.sqrt(torque) - math.sqrt(screw.held))
        seating = abs(min(torque, _SEATED) - min(screw.held, _SEATED)) / _SEATED
        angle_deg = _TURN_DEG * travel + self._seating_deg * seating
        return angle_deg / (screw.stiffness * screw.friction * self._friction)

    def ease(self, number: int, torque: float) -> float:
        """Backs the screw off until it holds no more than `torque`. Returns the angle."""
        return self._load(number, min(torque, self.held(number)))

    def preloads(self) -> tuple[float, ...]:
        """Screw 1 first. A tilted ring binds, and takes up part of the load on its high side."""
        loss = _LOSS_PER_TILT * min(self.tilt, 2 * COCKED)
        return tuple(
            screw.held
            / (screw.friction * self._friction)
            * (1 - loss * math.sin(math.pi * (number - self._low_side) / self.count) ** 2)
            for number, screw in self._screws.items()
        )

    def grip(self) -> float:
        """A lubricant that is too slippery creeps onto the shaft, and costs more than it gains."""
        return sum(self.preloads()) / self.count * (_SLIPPERY_GRIP if self._friction < 1 else 1)

    def _load(self, number: int, torque: float) -> float:
        screw = self._screws[number]
        rise, angle_deg = torque - screw.held, self.turn_to(number, torque)
        screw.held = torque
        for other, neighbour in self._screws.items():
            neighbour.held *= 1 - rise * self._relaxation.get(self._apart(number, other), 0)
        return angle_deg

    def _cock(self, number: int, torque: float) -> None:
        """A ring tilts when one screw gets far ahead of the rest, or is drawn up out of order."""
        slackest = min((s.held for n, s in self._screws.items() if n != number), default=torque)
        held = self.held(number)
        tilt = _TILT_PER_LEAD * max(0, torque - max(held, slackest + self._lead))
        if self._out_of_order():
            tilt += _TILT_PER_RISE * max(0, torque - held - _HARMLESS_RISE)
        if tilt and not self.tilt:
            self._low_side = number
        self.tilt += tilt / self.count

    def _out_of_order(self) -> bool:
        hops = [self._apart(one, other) for one, other in pairwise(self._trail)]
        if self._in_a_circle:
            return bool(hops) and hops[-1] > 1
        return hops == [1, 1] and self.count > 4

    def _apart(self, one: int, other: int) -> int:
        return min((one - other) % self.count, (other - one) % self.count)


def rings_of(plan: Plan, seed: int, seating_deg: float = 0) -> dict[str, Ring]:
    """By group. One that the plan does not begin by tightening starts tight."""
    names = dict.fromkeys(step.screws for step in plan.steps if isinstance(step, ScrewStep))
    return {name: Ring(plan, name, seed, seating_deg) for name in names}


def left_after_easing(plan: Plan, index: int) -> float:
    """The share of its load that a screw keeps in the loosening pass at this step."""
    step = plan.steps[index]
    assert isinstance(step, ScrewStep)
    later = sum(
        type(other) is type(step) and other.screws == step.screws and not other.after_no
        for other in plan.steps[index + 1 :]
        if isinstance(other, ScrewStep)
    )
    return later / (later + 1)
