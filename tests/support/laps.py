"""Runs of pulls on the small plans, whose order is 1 3 2 4."""

from msgspec.structs import replace

from support.jobs import WRENCH
from support.plans import half

MANUAL = replace(WRENCH, protocol="manual")
MULTIPLIER = replace(WRENCH, factor=5, extension="5:1 multiplier", spoils_angle=True)


def rising(target_nm, name="ring"):
    window = {"target_nm": target_nm, "min_nm": target_nm - 10, "max_nm": target_nm + 10}
    return replace(half(name), share=target_nm / 100, **window)


def pulls(play, *angles_deg, torque_nm=None, **fields):
    """One pull for each angle, on target unless a torque is given. Returns the verdicts."""
    return [play.pull(torque_nm, angle_deg, **fields) for angle_deg in angles_deg]


def at(play):
    return play.prompt.kind, play.prompt.lap, play.prompt.screw


def last_event(play):
    return play.changes[-1].event
