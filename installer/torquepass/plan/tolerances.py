"""The settings that a job stores. They are apart so that the step machine needs no files."""

from typing import Annotated

from msgspec import Meta, Struct

Percent = Annotated[float, Meta(gt=0, le=20)]


class Tolerances(Struct, frozen=True, forbid_unknown_fields=True):
    """How readings are judged. The makers give none, so the defaults are ours."""

    partial_percent: Percent = 10
    full_percent: Percent = 5
    overtorque_percent: Percent = 10
    replace_above_percent: Annotated[float, Meta(ge=100, le=150)] = 120
    turn_deg: Annotated[float, Meta(gt=0, le=30)] = 3
    laps: Annotated[int, Meta(ge=1, le=100)] = 10


class WrenchChecks(Struct, frozen=True, forbid_unknown_fields=True):
    """Checks on a torque tester, between calibrations."""

    daily: bool = False
    """A registered wrench needs a good check on the day that it starts or resumes a job."""
    daily_for_hydraulic: bool = True
    """A site whose tester cannot take a hydraulic wrench turns this off."""
    tolerance_percent: Percent = 4
