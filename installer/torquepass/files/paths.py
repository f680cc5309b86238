"""Where the shipped data, the site's own files and the log are kept."""

import os
from functools import cache
from pathlib import Path

import platformdirs


@cache
def shipped(folder: str) -> Path:
    """`catalogs` or `procedures`: inside the wheel, or else at the top of the checkout."""
    package = Path(__file__).resolve().parents[1]
    in_wheel = package / "data" / folder
    return in_wheel if in_wheel.is_dir() else package.parents[1] / folder


def home() -> Path:
    """The folder of settings, keys, the wrench register and the site's own catalogs."""
    moved = os.environ.get("TORQUEPASS_HOME")
    return Path(moved) if moved else platformdirs.user_data_path("torquepass", appauthor=False)


def default_log() -> Path:
    moved = os.environ.get("TORQUEPASS_DB")
    return Path(moved) if moved else home() / "log.db"
