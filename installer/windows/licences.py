"""Gathers the licence of everything in the zip, in one folder for each package."""

import re
from collections.abc import Iterable
from importlib import metadata
from pathlib import Path, PurePosixPath

import click
from conda_forge import Package, fetch_group

_LICENCE_FILE = re.compile(r"licen[cs]e|copying|notice|authors", re.IGNORECASE)
_MIT_TERMS = "Permission is hereby granted"
_SQLITE_HEADER = PurePosixPath("Library/include/sqlite3.h")

Texts = dict[str, bytes]
"""Each file's name, and its content."""


def gather(python: Path, packages: Iterable[Package], target: Path) -> None:
    found = {f"{package.name}-{package.version}": _of_conda(package) for package in packages}
    if (embeddable := python / "LICENSE.txt").exists():
        found["Python"] = {embeddable.name: embeddable.read_bytes()}
    # torquepass.exe is distlib's launcher.
    wheels = (*metadata.distributions(path=[str(python / "lib")]), metadata.distribution("distlib"))
    for wheel in wheels:
        if wheel.name != "torquepass":
            found[f"{wheel.name}-{wheel.version}"] = _of_wheel(wheel)
    for folder, texts in found.items():
        (target / folder).mkdir(parents=True)
        for name, text in texts.items():
            (target / folder / name).write_bytes(text)


def _of_conda(package: Package) -> Texts:
    texts = {
        "-".join(path.parts[2:]): content
        for path, content in package.files.items()
        if path.is_relative_to("info/licenses")
    }
    if header := package.files.get(_SQLITE_HEADER):
        # SQLite is in the public domain, and says so only at the top of its source.
        texts["NOTICE.txt"] = header.partition(b"*****")[0]
    if not texts:
        raise _no_licence(package.name)
    return texts


def _of_wheel(wheel: metadata.Distribution) -> Texts:
    texts = {
        "-".join(file.parts[1:]).removeprefix("licenses-") or file.name: file.read_binary()
        for file in wheel.files or ()
        if _LICENCE_FILE.search(str(file))
        and file.suffix not in {".py", ".pyc"}
        and Path(file.locate()).exists()
    } or {"LICENSE.txt": _named_licence(wheel).encode()}
    if wheel.name == "psycopg-binary":
        for library in fetch_group("inside_psycopg"):
            texts |= {f"{library.name}-{name}": text for name, text in _of_conda(library).items()}
    return texts


def _named_licence(wheel: metadata.Distribution) -> str:
    """For a wheel that only names its licence and its author, as textual-fspicker's does.

    The MIT licence has the same terms for everyone, so they are taken from Textual's copy.
    """
    about, lib = wheel.metadata.json, Path(str(wheel.locate_file("")))
    copies = lib.glob("textual-[0-9]*.dist-info/**/LICENSE")
    text = "".join(copy.read_text(encoding="utf-8") for copy in copies)
    if about.get("license_expression") != "MIT" or "author" not in about or _MIT_TERMS not in text:
        raise _no_licence(wheel.name)
    return f"MIT License\n\nCopyright (c) {about['author']}\n\n{text[text.index(_MIT_TERMS) :]}"


def _no_licence(name: str) -> click.ClickException:
    return click.ClickException(f"{name} comes with no licence to pass on")
