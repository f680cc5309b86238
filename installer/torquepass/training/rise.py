"""How the torque rises while the trainee pulls: by ticks, so that no clock is part of a run."""

from torquepass.plan.model import PullStep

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
