"""Checks a site's procedure file and installs it."""

import os
import re
import shutil
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Literal

from torquepass import paths
from torquepass.catalog import load_catalog
from torquepass.errors import BadFile, BadInput
from torquepass.files import read_text, read_toml, replacing
from torquepass.lock import locked
from torquepass.plan.procedure import (
    IncludeEntry,
    Procedure,
    ProcedureFile,
    load_procedure,
    procedure_name,
    procedure_paths,
)
from torquepass.site.lint import lint
from torquepass.site.trial import try_plans
from torquepass.text import field


def add_procedure(
    source: Path, *, replace: bool
) -> tuple[str, Literal["added", "replaced", "unchanged"]]:
    """The procedure's name, and what became of it."""
    procedure = Procedure(source, True, read_toml(source, ProcedureFile))
    lint(procedure)
    name = "-".join(re.findall(r"[^\W_]+", field("the file's name", source.stem).casefold()))
    if not name:
        raise BadFile(source, None, "gives the procedure no name; rename the file")
    folder = paths.home() / "procedures"
    with locked(folder):
        with suppress(BadInput):
            name = procedure_name(name)
        old, text = procedure_paths().get(name), read_text(source)
        if old and _content(old) == procedure.content:
            return name, "unchanged"
        if old and not replace:
            whose = "this site" if old.parent == folder else "torquepass"
            problem = f"{whose} already has a procedure {name}; rename the file, or give --replace"
            raise BadFile(source, None, problem)
        _try_on_its_devices(source, name, text)
        with replacing(folder / f"{name}.toml") as draft:
            draft.write_text(text, encoding="utf-8")
    return name, "replaced" if old else "added"


def _content(path: Path) -> ProcedureFile | None:
    try:
        return read_toml(path, ProcedureFile)
    except BadFile:
        return None


def _try_on_its_devices(source: Path, name: str, text: str) -> None:
    catalog = load_catalog()
    with _rehearsal(name, text) as stand_in:
        affected = {used for used in {d.procedure for d in catalog.devices} if _uses(used, name)}
        for device in (device for device in catalog.devices if device.procedure in affected):
            try:
                try_plans(catalog, device)
            except BadInput as error:
                problem = str(error).replace(str(stand_in), source.name)
                raise BadFile(source, None, f"fails for {device.designation}: {problem}") from error


def _uses(outer: str, name: str, seen: tuple[str, ...] = ()) -> bool:
    with suppress(BadInput):
        if procedure_name(outer) == name:
            return True
        content = load_procedure(outer).content
        entries = (*content.install, *content.removal)
        included = {entry.procedure for entry in entries if isinstance(entry, IncludeEntry)}
        return any(_uses(inner, name, (*seen, outer)) for inner in included - {"", *seen})
    return False


@contextmanager
def _rehearsal(name: str, text: str) -> Iterator[Path]:
    """Moves this process to a scratch home, so that no job meets a procedure that may yet fail."""
    real, setting = paths.home() / "procedures", os.environ.get("TORQUEPASS_HOME", "")
    with TemporaryDirectory() as scratch:
        folder = Path(scratch, "procedures")
        folder.mkdir()
        for path in real.glob("*.toml"):
            shutil.copyfile(path, folder / path.name)
        stand_in = folder / f"{name}.toml"
        stand_in.write_text(text, encoding="utf-8")
        os.environ["TORQUEPASS_HOME"] = scratch
        try:
            yield stand_in
        finally:
            os.environ["TORQUEPASS_HOME"] = setting
