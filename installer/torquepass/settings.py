"""The site's settings file."""

from typing import Annotated, Literal

from msgspec import Meta, Struct

from torquepass import paths
from torquepass.files import read_toml

Percent = Annotated[float, Meta(gt=0, le=20)]


class Tolerances(Struct, frozen=True, forbid_unknown_fields=True):
    """How readings are judged. The makers give none, so the defaults are ours."""

    partial_percent: Percent = 10
    full_percent: Percent = 5
    overtorque_percent: Percent = 10
    replace_above_percent: Annotated[float, Meta(ge=100, le=150)] = 120
    turn_deg: Annotated[float, Meta(gt=0, le=30)] = 3
    laps: Annotated[int, Meta(ge=1, le=100)] = 10


class Settings(Struct, frozen=True, forbid_unknown_fields=True):
    units: Literal["metric", "imperial"] = "metric"
    tolerances: Tolerances = Tolerances()


def load_settings() -> Settings:
    path = paths.home() / "settings.toml"
    return read_toml(path, Settings) if path.exists() else Settings()
