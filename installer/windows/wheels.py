"""Installs torquepass and its libraries for Windows, less the files that it does not use."""

import shutil
import subprocess
import sys
from collections.abc import Sequence
from pathlib import Path

import click

_LEFT_OUT = (
    # These tell of the computer that builds the zip.
    *("bin", "Scripts", ".lock", "*.dist-info/direct_url.json", "*.dist-info/uv_*.json"),
    # A logo is a PNG or a JPEG. Pillow reads those without these 6 MB.
    *(f"PIL/{module}.*" for module in ("_avif", "_imagingcms", "_imagingft", "_webp")),
    # No page uses these fonts, and most of them come with no licence to pass on.
    *("pymupdf_fonts/Ubuntu*", "reportlab/fonts"),
    # Only this package's font is used.
    "noto_cjk_sans_jp_regular/*.py",
)


def install(project: Path, extras: Sequence[str], lib: Path, version: str, scratch: Path) -> None:
    """With uv, because pip would choose the dependencies for this system and not for Windows."""
    _uv("build", "--wheel", "--out-dir", scratch, project)
    [wheel] = scratch.glob("*.whl")
    # sqlite-utils asks for pip, which only its own `install` command uses.
    (scratch / "excludes.txt").write_text("pip\n", encoding="utf-8")
    _uv(
        *("pip", "install", "--target", lib, "--link-mode", "copy", "--excludes", "excludes.txt"),
        *("--python-platform", "x86_64-pc-windows-msvc", "--python-version", version),
        # pyserial's wheel lacks its licence. One that is built from its source has it.
        *("--only-binary", ":all:", "--no-binary", "pyserial", "--directory", scratch),
        f"{wheel.name}[{','.join(extras)}]",
    )
    for path in [path for pattern in _LEFT_OUT for path in lib.glob(pattern)]:
        if path.is_dir():
            shutil.rmtree(path)
        else:
            path.unlink()


def _uv(*arguments: str | Path) -> None:
    command = [sys.executable, "-m", "uv", *map(str, arguments), "-q", "--python", sys.executable]
    if subprocess.run(command, check=False).returncode:
        raise click.ClickException("uv failed, as it says above; it comes with '.[bundle]'")
