"""Procedure files, as docs/procedure-format.md describes them."""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Annotated, Literal

from msgspec import Meta, Struct

from torquepass import paths
from torquepass.errors import BadFile, BadInput
from torquepass.files import read_toml, toml_line
from torquepass.plan.model import Lubricant, Work
from torquepass.plan.orders import Pattern
from torquepass.units import Dimension

STEP_LIMIT = 200

Text = Annotated[str, Meta(min_length=1, max_length=400)]
Name = Annotated[str, Meta(pattern=r"^[a-z][a-z0-9_]*$")]
Amount = float | str


class FormatError(Exception):
    """A mistake in a procedure file, which `Procedure.at` places on its line."""


class Conditional(Struct, frozen=True, kw_only=True, forbid_unknown_fields=True):
    when: str = ""


class _ForJobs(Conditional, frozen=True, kw_only=True):
    jobs: tuple[Work, ...] = ("install", "removal")


class Option(_ForJobs, frozen=True, kw_only=True):
    name: Name
    ask: Text
    choices: tuple[str, ...] = ()
    only: dict[str, str] = {}
    unit: Dimension | None = None
    whole: bool = False
    min: Amount | None = None
    max: Amount | None = None
    series: tuple[str, ...] = ()
    fits: str = ""
    default: str | int | None = None
    optional: bool = False
    reference: bool = False

    def __post_init__(self) -> None:
        if sum(map(bool, (self.choices, self.unit, self.whole, self.series))) != 1:
            raise ValueError("an option has one of choices, unit, whole and series")


class WorkingFigure(_ForJobs, frozen=True, kw_only=True):
    name: Name
    value: Amount
    unit: Dimension | None = None


class Requirement(_ForJobs, frozen=True, kw_only=True):
    that: str
    error: Text


class _Entry(Conditional, frozen=True, kw_only=True, tag_field="kind"):
    ours: tuple[Literal["step", "share", "order", "limits"], ...] = ()
    after_no: str = ""


class Instruction(_Entry, frozen=True, kw_only=True):
    text: Text
    warning: Text | None = None


class ConfirmEntry(Instruction, frozen=True, kw_only=True, tag="confirm"):
    advice: Text | None = None
    branch: str = ""
    lubricant: Lubricant | None = None


class MeasureEntry(Instruction, frozen=True, kw_only=True, tag="measure"):
    unit: Dimension
    min: Amount | None = None
    max: Amount | None = None
    optional: bool = False
    advice: Text | None = None
    budget: str = ""

    def __post_init__(self) -> None:
        if self.max is None and (self.budget or self.min is None):
            raise ValueError("a measure step needs max" if self.budget else "give min or max")


class ScrewEntry(Instruction, frozen=True, kw_only=True):
    order: Pattern
    screws: str = ""


class TightenEntry(ScrewEntry, frozen=True, kw_only=True, tag="tighten"):
    share: Amount


class CheckEntry(ScrewEntry, frozen=True, kw_only=True, tag="check"):
    pass


class LoosenEntry(ScrewEntry, frozen=True, kw_only=True, tag="loosen"):
    pass


class IncludeEntry(_Entry, frozen=True, kw_only=True, tag="include"):
    procedure: str = ""
    label: str = ""
    screws: str = ""
    device: str = ""
    given: dict[str, Amount] = {}

    def __post_init__(self) -> None:
        if not (self.device or self.procedure) or (self.screws and self.device):
            raise ValueError("an include names a procedure (with screws, if any) or a device")


Entry = ConfirmEntry | MeasureEntry | TightenEntry | CheckEntry | LoosenEntry | IncludeEntry
Entries = Annotated[tuple[Entry, ...], Meta(max_length=STEP_LIMIT)]


class ProcedureFile(Struct, frozen=True, kw_only=True, forbid_unknown_fields=True):
    title: Text
    source: Text
    install: Entries = ()
    removal: Entries = ()
    options: tuple[Option, ...] = ()
    figures: tuple[WorkingFigure, ...] = ()
    require: tuple[Requirement, ...] = ()
    torques: dict[str, str] = {}


@dataclass(frozen=True, slots=True)
class Procedure:
    path: Path
    site: bool
    content: ProcedureFile

    @contextmanager
    def at(self, *trail: str | int) -> Iterator[None]:
        """Blames mistakes inside the block on this place in the file."""
        try:
            yield
        except FormatError as error:
            raise BadFile(self.path, toml_line(self.path, *trail), str(error)) from error


def procedure_paths() -> dict[str, Path]:
    """By name. A site's file wins over ours, and every plan made from it says so."""
    folders = (paths.shipped("procedures"), paths.home() / "procedures")
    return {path.stem: path for folder in folders for path in sorted(folder.glob("*.toml"))}


def procedure_name(text: str) -> str:
    """The procedure that `text` names, whatever its letter case and spacing."""
    known = procedure_paths()
    if text in known:
        return text
    for name in known:
        if re.sub(r"[\W_]", "", name).casefold() == re.sub(r"[\W_]", "", text).casefold():
            return name
    raise BadInput(f"there is no procedure {text[:60]!r}; use one of {', '.join(known)}")


def load_procedure(name: str) -> Procedure:
    known = procedure_paths()
    path = known.get(name) or known[procedure_name(name)]
    site = path.parent != paths.shipped("procedures")
    return Procedure(path, True, read_toml(path, ProcedureFile)) if site else _shipped(path)


@cache
def _shipped(path: Path) -> Procedure:
    return Procedure(path, False, read_toml(path, ProcedureFile))
