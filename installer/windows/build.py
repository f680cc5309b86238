"""Builds the zip that runs on a Windows laptop with nothing installed. It runs on any system.

It needs the extra `bundle` of pyproject.toml. docs/windows.md has the command.
"""

import hashlib
import io
import shutil
import tempfile
import tomllib
import zipfile
from collections.abc import Sequence
from importlib import resources
from pathlib import Path

import bytecode
import click
import cpython
import licences
import wheels
from conda_forge import fetch_group, require_hash

HERE = Path(__file__).resolve().parent
ROOT = HERE.parents[1]
SIZE_LIMIT = 80_000_000


@click.command()
@click.option(
    "--python-zip",
    type=click.Path(exists=True, dir_okay=False, path_type=Path),
    help="An embeddable 64-bit CPython, such as python.org's. Default: fetch conda-forge's.",
)
@click.option("--sha256", metavar="HASH", help="Refuse --python-zip unless it has this hash.")
@click.option("--extra", "extras", multiple=True, help="An extra of pyproject.toml to include.")
@click.option("-o", "--output", type=click.Path(file_okay=False, path_type=Path), default="dist")
def build(python_zip: Path | None, sha256: str | None, extras: Sequence[str], output: Path) -> None:
    """Build the Windows zip, and print its path."""
    project = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]
    if sha256 is not None and not python_zip:
        raise click.UsageError("--sha256 is the hash of --python-zip, which is not given")
    for extra in extras:
        if extra not in (known := project["optional-dependencies"]):
            raise click.UsageError(f"there is no extra {extra!r}; there are {', '.join(known)}")
    with tempfile.TemporaryDirectory() as name:
        scratch = Path(name)
        folder = scratch / f"torquepass-{project['version']}"
        python = folder / "python"
        if python_zip:
            packages, version = [], cpython.from_embeddable(checked(python_zip, sha256), python)
        else:
            packages = fetch_group("shipped")
            version = cpython.from_packages(packages, python)
        if fault := cpython.sqlite_fault(python):
            if not python_zip:
                raise click.ClickException(fault)
            click.echo(f"Warning: {fault}.", err=True)
        wheels.install(ROOT, sorted({"postgres", *extras}), python / "lib", version, scratch)
        bytecode.compile_ahead(python, version, scratch / "compiler")
        licences.gather(python, packages, folder / "licences")
        add_launchers(folder)
        bundle = pack(folder, output)
    click.echo(f"{bundle.stat().st_size / 1e6:.1f} MB, with Python {version}", err=True)
    click.echo(bundle)


def checked(python_zip: Path, sha256: str | None) -> bytes:
    content = python_zip.read_bytes()
    if sha256 is not None:
        return require_hash(content, sha256, str(python_zip))
    found = hashlib.sha256(content).hexdigest()
    click.echo(f"{python_zip} is taken on trust. Its SHA-256 is {found}.", err=True)
    return content


def pack(folder: Path, output: Path) -> Path:
    draft = Path(shutil.make_archive(f"{folder.parent}/draft", "zip", folder.parent, folder.name))
    size = draft.stat().st_size
    if size >= SIZE_LIMIT:
        raise click.ClickException(f"the zip has {size:,} bytes; the limit is {SIZE_LIMIT:,}")
    try:
        output.mkdir(parents=True, exist_ok=True)
        return Path(shutil.move(draft, output / f"{folder.name}-windows.zip"))
    except OSError as error:
        raise click.ClickException(f"the zip cannot be written to {output}: {error}") from error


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
