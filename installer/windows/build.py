"""Builds the zip that runs on a Windows laptop with nothing installed. It runs on any system.

It needs the extra `bundle` of pyproject.toml. docs/windows.md has the command.
"""

import compileall
import hashlib
import io
import re
import shutil
import subprocess
import sys
import tempfile
import tomllib
import urllib.request
import zipfile
from collections.abc import Sequence
from http.client import HTTPException
from importlib import metadata, resources
from pathlib import Path
from py_compile import PycInvalidationMode

import click

HERE = Path(__file__).resolve().parent
ROOT = HERE.parents[1]
PYTHON_URL = "https://www.python.org/ftp/python/3.11.9/python-3.11.9-embed-amd64.zip"
# This hash was not computed from a download. It is the one that several unrelated public projects
# pin for the same address. If it is wrong, the build stops.
PYTHON_SHA256 = "009d6bf7e3b2ddca3d784fa09f90fe54336d5b60f0e0f305c37f400bf83cfd3b"
SIZE_LIMIT = 60_000_000

_LICENCE_FILE = re.compile(r"licen[cs]e|copying|notice|authors", re.IGNORECASE)
_MIT_TERMS = "Permission is hereby granted"
# Fonts written as Python, and lexers that no screen uses. Compiled, they only add megabytes.
_NOT_COMPILED = re.compile(r"pymupdf_fonts|pygments.(lexers|styles)")
# A logo is a PNG or a JPEG. Pillow reads those without these 6 MB.
_UNUSED_IN_PILLOW = ("_avif", "_imagingcms", "_imagingft", "_webp")


@click.command()
@click.option(
    "--python-zip",
    type=click.Path(exists=True, dir_okay=False, path_type=Path),
    help="An embeddable 64-bit CPython. Default: fetch it from python.org.",
)
@click.option("--sha256", metavar="HASH", help="Refuse --python-zip unless it has this hash.")
@click.option("--extra", "extras", multiple=True, help="An extra of pyproject.toml to include.")
@click.option("-o", "--output", type=click.Path(file_okay=False, path_type=Path), default="dist")
def build(python_zip: Path | None, sha256: str | None, extras: Sequence[str], output: Path) -> None:
    """Build the Windows zip, and print its path."""
    if python_zip:
        python = checked(python_zip.read_bytes(), sha256, str(python_zip))
    else:
        python = checked(fetch(PYTHON_URL), PYTHON_SHA256, PYTHON_URL)
    project = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch, f"torquepass-{project['version']}")
        version = unpack_python(python, folder / "python")
        install_packages(folder / "python" / "lib", version, extras, Path(scratch))
        gather_licences(folder)
        add_launchers(folder)
        draft = Path(shutil.make_archive(f"{scratch}/draft", "zip", scratch, folder.name))
        size = draft.stat().st_size
        if size >= SIZE_LIMIT:
            raise click.ClickException(f"the zip has {size:,} bytes; the limit is {SIZE_LIMIT:,}")
        output.mkdir(parents=True, exist_ok=True)
        bundle = shutil.move(draft, output / f"{folder.name}-windows.zip")
    click.echo(f"{size / 1e6:.1f} MB, with Python {version}", err=True)
    click.echo(bundle)


def fetch(url: str) -> bytes:
    try:
        with urllib.request.urlopen(url, timeout=60) as response:
            return bytes(response.read())
    except (OSError, HTTPException) as error:
        raise click.ClickException(
            f"{url} cannot be fetched ({error}); download it elsewhere, and give --python-zip FILE"
        ) from error


def checked(content: bytes, sha256: str | None, name: str) -> bytes:
    found = hashlib.sha256(content).hexdigest()
    if sha256 is None and found != PYTHON_SHA256:
        click.echo(f"{name} is taken on trust. Its SHA-256 is {found}.", err=True)
    if sha256 is not None and found != sha256.strip().lower():
        raise click.ClickException(f"{name} has the SHA-256 {found}, and not {sha256}")
    return content


def unpack_python(content: bytes, target: Path) -> str:
    """Returns its version, such as `3.11`."""
    refusal = click.ClickException(
        f"that is not an embeddable 64-bit CPython 3.11 or newer; take {PYTHON_URL}"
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
    # With this file Python ignores the registry, PYTHONPATH and any other Python on the laptop.
    search_path.write_text(f"{search_path.stem}.zip\n.\nlib\n", encoding="utf-8")
    return f"3.{minor}"


def install_packages(lib: Path, version: str, extras: Sequence[str], scratch: Path) -> None:
    """With uv, because pip would choose the dependencies for this system and not for Windows."""
    _uv("build", "--wheel", "--out-dir", scratch, ROOT)
    [wheel] = scratch.glob("*.whl")
    # sqlite-utils asks for pip, which only its own `install` command uses.
    (scratch / "excludes.txt").write_text("pip\n", encoding="utf-8")
    _uv(
        *("pip", "install", "--target", lib, "--link-mode", "copy", "--excludes", "excludes.txt"),
        *("--python-platform", "x86_64-pc-windows-msvc", "--python-version", version),
        # pyserial's wheel lacks its licence. One that is built from its source has it.
        *("--only-binary", ":all:", "--no-binary", "pyserial", "--directory", scratch),
        f"{wheel.name}[{','.join(extras)}]" if extras else wheel.name,
    )
    # These name folders of the computer that builds the zip.
    for scripts in ("bin", "Scripts"):
        shutil.rmtree(lib / scripts, ignore_errors=True)
    for path in lib.glob("*.dist-info/direct_url.json"):
        path.unlink()
    for module in _UNUSED_IN_PILLOW:
        for path in lib.glob(f"PIL/{module}.*"):
            path.unlink()
    if version == f"3.{sys.version_info.minor}":
        # The folder may be read-only on the laptop, and unzipping changes the times of files.
        by_hash = PycInvalidationMode.CHECKED_HASH
        compileall.compile_dir(
            lib, ddir="lib", rx=_NOT_COMPILED, quiet=1, invalidation_mode=by_hash
        )


def _uv(*arguments: str | Path) -> None:
    command = [sys.executable, "-m", "uv", *map(str, arguments), "-q", "--python", sys.executable]
    if subprocess.run(command, check=False).returncode:
        raise click.ClickException("uv failed, as it says above; it comes with '.[bundle]'")


def named_licence(package: metadata.Distribution) -> str:
    """For a wheel that only names its licence and its author, as textual-fspicker's does.

    The MIT licence has the same terms for everyone, so they are taken from Textual's copy.
    """
    about, lib = package.metadata.json, Path(str(package.locate_file("")))
    copies = lib.glob("textual-[0-9]*.dist-info/**/LICENSE")
    text = "".join(copy.read_text(encoding="utf-8") for copy in copies)
    if about.get("license_expression") != "MIT" or "author" not in about or _MIT_TERMS not in text:
        raise click.ClickException(f"{package.name} comes with no licence to pass on")
    return f"MIT License\n\nCopyright (c) {about['author']}\n\n{text[text.index(_MIT_TERMS) :]}"


def gather_licences(folder: Path) -> None:
    licences, python = folder / "licences", folder / "python"
    (licences / "Python").mkdir(parents=True)
    shutil.copy(python / "LICENSE.txt", licences / "Python")
    packages = [*metadata.distributions(path=[str(python / "lib")])]
    # torquepass.exe is distlib's launcher.
    for package in (*packages, metadata.distribution("distlib")):
        texts = [
            file
            for file in package.files or ()
            if _LICENCE_FILE.search(str(file)) and file.suffix not in {".py", ".pyc"}
        ]
        if not texts and package.name != "torquepass":
            target = licences / f"{package.name}-{package.version}" / "LICENSE.txt"
            target.parent.mkdir()
            target.write_text(named_licence(package), encoding="utf-8")
        for text in texts:
            name = "-".join(text.parts[1:]).removeprefix("licenses-") or text.name
            target = licences / f"{package.name}-{package.version}" / name
            target.parent.mkdir(exist_ok=True)
            target.write_bytes(text.read_binary())


def add_launchers(folder: Path) -> None:
    for path in (HERE / "files").iterdir():
        text = path.read_text(encoding="utf-8")
        (folder / path.name).write_text(text, encoding="utf-8", newline="\r\n")
    # The command is a program, because cmd.exe would read & and % in a batch file's arguments.
    script = io.BytesIO()
    with zipfile.ZipFile(script, "w") as archive:
        archive.writestr("__main__.py", "from torquepass.cli import main\n\nmain()\n")
    launcher = resources.files("distlib").joinpath("t64.exe").read_bytes()
    interpreter = b"#!<launcher_dir>\\python\\python.exe\r\n"
    (folder / "torquepass.exe").write_bytes(launcher + interpreter + script.getvalue())


if __name__ == "__main__":
    build()
