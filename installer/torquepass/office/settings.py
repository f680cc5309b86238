"""The site's settings as a person types them, and the file that they are kept in."""

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import msgspec
import tomlkit

from torquepass.files import paths
from torquepass.files.reading import read_bytes, read_text
from torquepass.files.writing import locked, replacing
from torquepass.quantities.numerals import parse_number
from torquepass.report.letterhead import read_logo
from torquepass.site.settings import Settings, load_settings, own_path
from torquepass.text import printable
from torquepass.text.errors import BadFile, BadInput, bad_field, blaming

_YES_NO: Mapping[str, object] = {"yes": True, "no": False}


@dataclass(frozen=True, slots=True, eq=False)
class Setting:
    name: str
    label: str
    about: str
    """What it does, and what it can be."""
    table: str = ""
    choices: Mapping[str, object] | None = None
    is_text: bool = False


SETTINGS = (
    Setting(
        "company",
        "Company",
        "The name on each certificate, of at most 120 characters.",
        is_text=True,
    ),
    Setting("logo", "Logo", "A PNG or JPEG picture for each certificate.", is_text=True),
    Setting(
        "units",
        "Units",
        "Type metric or imperial.",
        choices={"metric": "metric", "imperial": "imperial"},
    ),
    Setting(
        "paper",
        "Paper",
        "Type A4 or letter. Empty means that of the computer's region.",
        choices={"a4": "a4", "letter": "letter", "": None},
    ),
    Setting(
        "full_percent",
        "Full pass, ± %",
        "How far a pull to full torque may be from it: above 0, and at most 20.",
        "tolerances",
    ),
    Setting(
        "partial_percent",
        "Partial pass, ± %",
        "How far an earlier pass may be from its target, in % of full torque: at most 20.",
        "tolerances",
    ),
    Setting(
        "overtorque_percent",
        "Raised pass, + %",
        "How far above full torque a pass may go where the maker asks for 5 % more: at most 20.",
        "tolerances",
    ),
    Setting(
        "replace_above_percent",
        "New screw above, %",
        "A screw that was pulled above this share of full torque is replaced: 100 to 150.",
        "tolerances",
    ),
    Setting(
        "turn_deg",
        "Screw turned, °",
        "In a check, a screw has turned if it moves by more than this: above 0, and at most 30.",
        "tolerances",
    ),
    Setting("laps", "Most check laps", "A job is held after so many laps: 1 to 100.", "tolerances"),
    Setting(
        "daily",
        "Daily wrench check",
        "Type yes if each wrench needs a check on a tester on the day of a job, or no.",
        "wrench_checks",
        _YES_NO,
    ),
    Setting(
        "tolerance_percent",
        "Wrench check, ± %",
        "How far a wrench may be out on the tester: above 0, and at most 20.",
        "wrench_checks",
    ),
    Setting(
        "recheck_after_h",
        "Re-check after, h",
        "Each installation is re-checked after so many hours. Empty means only if its maker asks.",
    ),
    Setting(
        "screw_by_screw",
        "Screw by screw",
        "Type yes if a click wrench must be confirmed at each screw, or no for whole laps.",
        choices=_YES_NO,
    ),
)


def as_typed() -> dict[str, str]:
    """The settings in force. Hours by procedure do not fit a field, and are left out."""
    now, typed = load_settings(), {}
    for one in SETTINGS:
        value = getattr(getattr(now, one.table) if one.table else now, one.name)
        if one.choices:
            typed[one.name] = next(word for word, meant in one.choices.items() if meant == value)
        elif not isinstance(value, dict):
            typed[one.name] = f"{value:g}" if isinstance(value, int | float) else value or ""
    return typed


def save_settings(typed: Mapping[str, str]) -> None:
    """Writes what was changed, all or nothing. The file keeps its comments and other settings."""
    before, path = as_typed(), own_path()
    changed = [
        one for one in SETTINGS if typed.get(one.name, "").strip() != before.get(one.name, "")
    ]
    values = {one: _value(one, typed[one.name].strip()) for one in changed}
    in_force = msgspec.to_builtins(load_settings())
    with locked(path):
        document = tomlkit.parse(read_text(path) if path.is_file() else "")
        for one, value in values.items():
            if one.table and one.table not in document:
                # A table is one setting, so it must say all that the site's did.
                document[one.table] = in_force[one.table]
            within: Any = document[one.table] if one.table else document
            if value is None:
                within.pop(one.name, None)
            else:
                within[one.name] = _kept_logo(value) if one.name == "logo" and value else value
        with replacing(path) as draft:
            draft.write_text(tomlkit.dumps(document), encoding="utf-8")


def _value(one: Setting, text: str) -> Any:
    """Raises `BadInput` with the setting as its field."""
    wrong = bad_field(one.name, f"{text[:40]!r} cannot be used. {one.about}")
    value: object = printable(text)
    if one.choices:
        if text.casefold() not in one.choices:
            raise wrong
        value = one.choices[text.casefold()]
    elif not one.is_text:
        with blaming(one.name):
            number = parse_number(text.rstrip("%°h ")) if text else None
        value = int(number) if number is not None and number.is_integer() else number
    try:
        msgspec.convert(
            {one.table: {one.name: value}} if one.table else {one.name: value}, Settings
        )
    except msgspec.ValidationError as error:
        raise wrong from error
    if one.name == "logo" and text:
        value = text.strip('"')
        try:
            read_logo(Path(value).absolute())
        except BadFile as error:
            raise BadInput(str(error), field="logo", in_form=error.in_form) from error
    return value


def _kept_logo(source: str) -> str:
    """A copy is kept, as the picture may be on a stick."""
    content = read_bytes(Path(source))
    name = "logo.png" if content.startswith(b"\x89PNG") else "logo.jpg"
    with replacing(paths.home() / name) as draft:
        draft.write_bytes(content)
    return name
