"""Checks a site's procedure file and installs it."""

import re
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path
from typing import Literal

from torquepass.catalog import load_catalog
from torquepass.files import paths
from torquepass.files.reading import read_text, read_toml
from torquepass.files.writing import locked, replacing
from torquepass.own_devices.lint import lint
from torquepass.own_devices.trial import try_plans
from torquepass.plan.procedure import (
    Procedure,
    ProcedureFile,
    WrittenInclude,
    load_procedure,
    procedure_name,
    procedure_paths,
)
from torquepass.text import field
from torquepass.text.errors import BadFile, BadInput


def add_procedure(
    source: Path, *, replace: bool
) -> tuple[str, Literal["added", "replaced", "unchanged"]]:
    """The procedure's name, and what became of it."""
    procedure = Procedure(source, True, read_toml(source, ProcedureFile))
    lint(procedure, procedure_paths())
    name = "-".join(re.findall(r"[^\W_]+", field("the file's name", source.stem).casefold()))
    if not name:
        raise BadFile(source, None, "gives the procedure no name; rename the file")
    folder = paths.home() / "procedures"
    with locked(folder):
        known = procedure_paths()
        with suppress(BadInput):
            name = procedure_name(name, known)
        old, text = known.get(name), read_text(source)
        if old and _content(old) == procedure.content:
            return name, "unchanged"
        if old and not replace:
            whose = "torquepass" if old.parent == paths.shipped("procedures") else "this site"
            problem = f"{whose} already has a procedure {name}; rename the file, or give --replace"
            raise BadFile(source, None, problem)
        _try_on_its_devices(name, known | {name: source})
        with replacing(folder / f"{name}.toml") as draft:
            draft.write_text(text, encoding="utf-8")
    return name, "replaced" if old else "added"


def _content(path: Path) -> ProcedureFile | None:
    try:
        return read_toml(path, ProcedureFile)
    except BadFile:
        return None


def _try_on_its_devices(name: str, known: Mapping[str, Path]) -> None:
    catalog = load_catalog()
    affected = {used for used in {d.procedure for d in catalog.devices} if _uses(used, name, known)}
    for device in (device for device in catalog.devices if device.procedure in affected):
        try:
            try_plans(catalog, device, known)
        except BadInput as error:
            raise BadFile(known[name], None, f"fails for {device.designation}: {error}") from error


def _uses(outer: str, name: str, known: Mapping[str, Path], seen: tuple[str, ...] = ()) -> bool:
    with suppress(BadInput):
        if procedure_name(outer, known) == name:
            return True
        content = load_procedure(outer, known).content
        steps = (*content.install, *content.removal)
        included = {step.procedure for step in steps if isinstance(step, WrittenInclude)}
        return any(_uses(inner, name, known, (*seen, outer)) for inner in included - {"", *seen})
    return False
