"""The joint and the wrench that one job meets. docs/trainee.md gives the basis of each figure.

Torques are shares of M_A.
"""

import random
from dataclasses import dataclass

_READING_SCATTER = 0.01
_WINDUP_SCATTER = 0.1


@dataclass(frozen=True, slots=True, kw_only=True)
class Conditions:
    windup_deg: float
    """How far the bit and the extension twist at M_A."""
    trigger: float
    """The wrench counts angle only above this torque, whatever it is told."""
    error: float
    """The share by which the wrench reads too high."""
    stroke_deg: float
    sums_strokes: bool
    """The wrench sends one result for all the strokes of a pull."""
    turn_deg: float
    """From snug to M_A."""
    run_down_deg: float
    """Before the screws are snug."""
    loss: float
    """What a screw loses of its load while all the others gain as much."""
    seating_deg: float = 0
    """A further turn under load, while the parts close up."""

    def true_torque(self, shown: float, chance: random.Random) -> float:
        return shown / (1 + self.error + chance.uniform(-_READING_SCATTER, _READING_SCATTER))

    def twist_deg(self, torque: float, chance: random.Random) -> float:
        """The wind-up that the wrench counts in one stroke to this torque."""
        scatter = chance.uniform(1 - _WINDUP_SCATTER, 1 + _WINDUP_SCATTER)
        return self.windup_deg * max(0, torque - self.trigger) * scatter


def draw_conditions(seed: int, soft_hubs: float = 0.1) -> Conditions:
    """`soft_hubs` is the chance that the hub is soft."""
    chance = random.Random(f"{seed} conditions")
    loss = (0.5, 0.7) if chance.random() < soft_hubs else (0.2, 0.4)
    return Conditions(
        windup_deg=chance.uniform(2, 8),
        trigger=chance.uniform(0, 0.5),
        error=chance.uniform(-0.02, 0.02),
        stroke_deg=chance.uniform(30, 60),
        sums_strokes=chance.random() < 0.5,
        turn_deg=chance.uniform(50, 160),
        run_down_deg=chance.uniform(0, 1080),
        loss=chance.uniform(*loss),
    )
