"""A careful technician's hands on the teaching model, for the demo and for tests."""

import math
import random
from collections.abc import Iterator
from typing import NamedTuple

from torquepass.machine.position import ScrewName
from torquepass.plan.model import Plan
from torquepass.training.conditions import Conditions
from torquepass.training.joint import rings_of

_OVERSHOOT = 0.02, 0.06
_QUARTER_TURN_DEG = 80, 105
"""People judge 90° by eye."""
_BREAKS_LOOSE_AT = 0.8
_DRAG = 0.02
"""Even a slack screw takes this much, and a wrench reports no zero."""
_MOST_DEG = 1800
"""Nobody goes on with a screw that has turned this far in one visit."""


class Result(NamedTuple):
    """What the wrench sends, and what only the technician knows."""

    torque_nm: float
    angle_deg: float
    turn_deg: float
    """Of the screw itself."""
    signalled: bool
    clockwise: bool = True


class Hands:
    def __init__(self, plan: Plan, seed: int, conditions: Conditions) -> None:
        self.plan, self.conditions = plan, conditions
        self.rings = rings_of(plan, seed, conditions)
        self._chance = random.Random(f"{seed} hands")

    def pull(self, screw: ScrewName, signal_nm: float, *, quarter_turn: bool) -> Iterator[Result]:
        """Ratchets until the wrench signals, and overshoots. Each result moves the screw."""
        torque_nm = signal_nm * (1 + self._chance.uniform(*_OVERSHOOT))
        most_deg = self._chance.uniform(*_QUARTER_TURN_DEG) if quarter_turn else _MOST_DEG
        conditions, sent, turned_deg = self.conditions, None, 0.0
        while True:
            stroke_deg = min(conditions.stroke_deg, most_deg - turned_deg)
            last = self.stroke(screw, torque_nm, stroke_deg)
            turned_deg += last.turn_deg
            last = last._replace(signalled=last.torque_nm >= signal_nm)
            sent = _sum(sent, last) if sent and conditions.sums_strokes else last
            done = last.signalled or turned_deg >= most_deg - 1
            if done or not conditions.sums_strokes:
                yield sent
            if done:
                return

    def stroke(self, screw: ScrewName, torque_nm: float, most_deg: float = math.inf) -> Result:
        """Until the wrench shows this torque, or the screw has turned this far."""
        (name, number), conditions = screw, self.conditions
        shown = torque_nm / self._full_nm(name)
        torque = conditions.true_torque(shown, self._chance)
        motion = self.rings[name].tighten(number, torque, most_deg)
        return Result(
            torque_nm=max(motion.torque, _DRAG) / torque * torque_nm,
            angle_deg=motion.counted_deg + conditions.twist_deg(motion.torque, self._chance),
            turn_deg=motion.turn_deg,
            signalled=motion.reached,
        )

    def back_off(self, screw: ScrewName, keep: float = 0.5) -> Result:
        """Until it holds this share of its load."""
        name, number = screw
        held = self.rings[name].held(number)
        turn_deg = self.rings[name].ease(number, keep * held)
        torque = max(_BREAKS_LOOSE_AT * held, _DRAG)
        twist_deg = self.conditions.twist_deg(torque, self._chance)
        angle_deg = turn_deg + twist_deg if twist_deg else 0
        return Result(torque * self._full_nm(name), angle_deg, turn_deg, False, clockwise=False)

    def _full_nm(self, name: str) -> float:
        return self.plan.group(name).torque_nm or 1


def _sum(first: Result, then: Result) -> Result:
    return Result(
        max(first.torque_nm, then.torque_nm),
        first.angle_deg + then.angle_deg,
        first.turn_deg + then.turn_deg,
        then.signalled,
    )
