"""Compiles the zip's Python files ahead, so that the first start on a laptop need not."""

import platform
import subprocess
import sys
import sysconfig
from pathlib import Path

import click
from conda_forge import fetch_group

# Fonts written as Python, and lexers that no screen uses. Compiled, they only add megabytes.
_NOT_COMPILED = r"pymupdf_fonts.[A-Z]|pygments.(lexers|styles).[a-z]"


def compile_ahead(python: Path, version: str, scratch: Path) -> None:
    compiler = _compiler(python, version, scratch)
    if compiler is None:
        click.echo(
            "Nothing is compiled ahead, so the first start will be slow. "
            f"Build with Python {version} to avoid that.",
            err=True,
        )
        return
    folders = [name for name in ("stdlib", "lib") if (python / name).is_dir()]
    # By hash, because unzipping changes the times of files. The folders are given by their short
    # names, because each compiled file keeps the path of its source.
    options = ["-q", "-f", "-x", _NOT_COMPILED, "--invalidation-mode", "checked-hash"]
    command = [str(compiler), "-I", "-S", "-B", "-m", "compileall", *options, *folders]
    try:
        # Standard output is kept for the zip's path.
        subprocess.run(command, cwd=python, stdout=sys.stderr, check=True)
    except (OSError, subprocess.CalledProcessError) as error:
        raise click.ClickException(f"Python {version} did not compile the zip: {error}") from error


def _compiler(python: Path, version: str, scratch: Path) -> Path | None:
    """A Python that runs here. Bytecode is the same on all systems, but not in all versions."""
    if version == sysconfig.get_python_version():
        return Path(sys.executable)
    if sysconfig.get_platform() == "win-amd64":
        return python / "python.exe"
    if sysconfig.get_platform() == "linux-x86_64" and platform.libc_ver()[0] == "glibc":
        [package] = fetch_group("compiler")
        if package.version.startswith(f"{version}."):
            for path, content in package.files.items():
                if path.parts[0] in {"bin", "lib"}:
                    (scratch / path).parent.mkdir(parents=True, exist_ok=True)
                    (scratch / path).write_bytes(content)
            program = scratch / "bin" / f"python{version}"
            program.chmod(0o755)
            return program
    return None
