"""This machine's settings file, and the settings that a site document brings."""

from collections.abc import Mapping
from pathlib import Path
from typing import Annotated, Any, Literal

from msgspec import Meta, Struct, ValidationError, convert

from torquepass.files import paths
from torquepass.files.reading import read_json, read_toml
from torquepass.plan.tolerances import Tolerances, WrenchChecks
from torquepass.site.home import is_the_sites, laid_over
from torquepass.text.errors import BadFile

SITE_FILE_NAME = "settings.json"
_OWN_FILE_NAME = "settings.toml"

Hours = Annotated[float, Meta(gt=0, le=100_000)]
Paper = Literal["a4", "letter"]


class Settings(Struct, frozen=True, forbid_unknown_fields=True):
    units: Literal["metric", "imperial"] = "metric"
    tolerances: Tolerances = Tolerances()
    wrench_checks: WrenchChecks = WrenchChecks()
    paper: Paper | None = None
    company: Annotated[str, Meta(max_length=120)] = ""
    logo: str = ""
    """A PNG or JPEG file, named from the folder of the settings."""
    recheck_after_h: Hours | dict[str, Hours] | None = None
    """For every installation, or by the name of its procedure."""
    recheck_every_h: Hours | dict[str, Hours] | None = None
    """The same, for the hours from each re-check to the next."""
    screw_by_screw: bool = False
    """With a manual wrench, no answer confirms a whole lap."""

    def recheck_hours(self, procedure: str) -> float | None:
        return _for(procedure, self.recheck_after_h)

    def recheck_interval(self, procedure: str) -> float | None:
        return _for(procedure, self.recheck_every_h)


def _for(procedure: str, hours: float | dict[str, float] | None) -> float | None:
    return hours.get(procedure) if isinstance(hours, dict) else hours


def load_settings() -> Settings:
    return convert(dict(stated_settings()), Settings)


def stated_settings() -> Mapping[str, Any]:
    """The settings that some layer states. A table is one setting."""
    return laid_over(lambda folder: _sites(folder) if is_the_sites(folder) else _own(folder))


def own_path() -> Path:
    return paths.home() / _OWN_FILE_NAME


def _own(folder: Path) -> dict[str, Any]:
    if not (path := folder / _OWN_FILE_NAME).is_file():
        return {}
    read_toml(path, Settings)  # For errors that name the line.
    return read_toml(path, dict[str, Any])


def _sites(folder: Path) -> dict[str, Any]:
    stated = read_json(folder / SITE_FILE_NAME, dict[str, Any])
    # A laptop's own must not stand in. A site leaves it out, as release 2.0 would refuse it.
    stated.setdefault("recheck_every_h", None)
    # A laptop's own may be stricter than the site's.
    if stated.get("screw_by_screw") is False:
        del stated["screw_by_screw"]
    # A site brings its logo along, and can name no file of this machine.
    if stated.get("logo"):
        stated["logo"] = str(folder / "logo")
    try:
        convert(stated, Settings)
    except ValidationError as error:
        problem = f"cannot be used ({str(error)[:200]}); a newer torquepass may know it"
        raise BadFile(folder / SITE_FILE_NAME, None, problem) from error
    return stated
