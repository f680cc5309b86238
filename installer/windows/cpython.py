"""Lays out the zip's folder `python`, from conda-forge's packages or from an embeddable CPython."""

import io
import re
import shutil
import struct
import tempfile
import zipfile
from collections.abc import Iterable
from pathlib import Path, PurePosixPath

import click
from conda_forge import Package

SOUND_SQLITE = (3, 51, 3)
"""An older one can, rarely, corrupt a WAL file that two programs use."""

# The start of a DLL's VS_FIXEDFILEINFO: a signature, the version of that structure, and the file's.
_FILE_VERSION = re.compile(rb"\xbd\x04\xef\xfe\0\0\x01\0(.{8})", re.DOTALL)
_PROGRAM = re.compile(r"python\.exe|python3\d*\.dll|vcruntime140(_1)?\.dll|zlib\.dll")
# With _wmi, each import of pint would wait for Windows' management service, only to learn the
# system's name. Python has a plain way to that too.
_UNUSED = re.compile(
    r"DLLs/(_ctypes_test|_test|_tkinter|_wmi|xxlimited)|.*/__pycache__/"
    r"|Lib/(ensurepip|idlelib|pydoc_data|site-packages|test|tkinter|turtle|turtledemo|venv)[/.]"
)


def from_packages(packages: Iterable[Package], target: Path) -> str:
    """Returns its version, such as `3.13`."""
    for package in packages:
        for path, content in package.files.items():
            if place := _place(package, path):
                (target / place).parent.mkdir(parents=True, exist_ok=True)
                (target / place).write_bytes(content)
    [library] = target.glob("python3?*.dll")
    _set_search_path(target / f"{library.stem}._pth", "stdlib", "DLLs")
    return f"3.{library.stem.removeprefix('python3')}"


def _place(package: Package, path: PurePosixPath) -> PurePosixPath | None:
    """Where a package's file goes, if the zip needs it."""
    if _PROGRAM.fullmatch(str(path)):
        return path
    if package.name == "python":
        if _UNUSED.match(str(path)):
            return None
        if path.is_relative_to("Lib"):
            # To Windows, `Lib` would be the same folder as the libraries' `lib`.
            return "stdlib" / path.relative_to("Lib")
        return path if path.match("DLLs/*.pyd") else None
    beside_the_program = PurePosixPath(path.name) in package.files
    if path.match("Library/bin/*.dll") and not beside_the_program:
        # Windows looks for a DLL beside the module that needs it.
        return PurePosixPath("DLLs", path.name)
    return None


def from_embeddable(content: bytes, target: Path) -> str:
    """Returns its version, such as `3.13`."""
    refusal = click.ClickException(
        "that is not an embeddable 64-bit CPython 3.11 or newer; "
        "take python.org's python-VERSION-embed-amd64.zip"
    )
    try:
        with (
            zipfile.ZipFile(io.BytesIO(content)) as archive,
            tempfile.TemporaryDirectory() as loose,
        ):
            archive.extractall(loose)
            # One that was unzipped and zipped again has its files in a folder.
            [found] = Path(loose).rglob("python.exe")
            shutil.copytree(found.parent, target)
        [search_path] = target.glob("python3*._pth")
        minor = int(search_path.stem.removeprefix("python3"))
        program = (target / "python.exe").read_bytes()
    except (zipfile.BadZipFile, ValueError, FileNotFoundError) as error:
        raise refusal from error
    header = int.from_bytes(program[60:64], "little")
    if minor < 11 or program[header : header + 6] != b"PE\0\0\x64\x86":
        raise refusal
    for name in ("LICENSE.txt", "sqlite3.dll"):
        if not (target / name).is_file():
            raise click.ClickException(f"that CPython is not whole: it lacks {name}")
    _set_search_path(search_path, f"{search_path.stem}.zip", ".")
    return f"3.{minor}"


def _set_search_path(file: Path, *own_folders: str) -> None:
    """With this file Python ignores the registry, PYTHONPATH and any other Python on the laptop.

    It runs no library's .pth file either.
    """
    file.write_text("".join(f"{line}\n" for line in (*own_folders, "lib")), encoding="utf-8")


def sqlite_version(python: Path) -> tuple[int, ...] | None:
    """It is read from the DLL's bytes, because Linux cannot load the DLL."""
    [library] = python.rglob("sqlite3.dll")
    found = _FILE_VERSION.search(library.read_bytes())
    if not found:
        return None
    minor, major, _build, patch = struct.unpack("<4H", found[1])
    return major, minor, patch


def sqlite_fault(python: Path) -> str | None:
    """What is wrong with this Python's SQLite, if anything is."""
    version = sqlite_version(python)
    if version and version >= SOUND_SQLITE:
        return None
    has = f"SQLite {_dotted(version)}" if version else "a SQLite whose version cannot be read"
    return (
        f"this Python has {has}; one older than {_dotted(SOUND_SQLITE)} can, rarely, "
        "corrupt a log that two programs use at once"
    )


def _dotted(version: tuple[int, ...]) -> str:
    return ".".join(map(str, version))
