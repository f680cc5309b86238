"""Where the shipped data, the site's own files and the log are kept."""

import os
import re
from functools import cache
from pathlib import Path

import platformdirs

# Hidden files are our drafts and locks, and what macOS and LibreOffice leave. `~$` is Excel's.
_STRAY = re.compile(r"\..*|~\$.*|desktop\.ini|thumbs\.db", re.IGNORECASE)


@cache
def shipped(folder: str) -> Path:
    """`catalogs` or `procedures`: inside the wheel, or else at the top of the checkout."""
    package = Path(__file__).resolve().parents[1]
    in_wheel = package / "data" / folder
    return in_wheel if in_wheel.is_dir() else package.parents[1] / folder


def home() -> Path:
    """The folder of settings, keys, the wrench register and the site's own catalogs."""
    moved = os.environ.get("TORQUEPASS_HOME")
    return Path(moved) if moved else platformdirs.user_data_path("torquepass", appauthor=False)


def default_log() -> Path:
    moved = os.environ.get("TORQUEPASS_DB")
    return Path(moved) if moved else home() / "log.db"


def files_in(folder: Path, pattern: str) -> list[Path]:
    """The files that match, in order, without folders and what other programs leave behind."""
    found = folder.glob(pattern)
    return sorted(path for path in found if not (_STRAY.fullmatch(path.name) or path.is_dir()))


def memory_path(log_path: Path) -> Path:
    """The file in which sync remembers its places."""
    return Path(f"{log_path.resolve()}.sync")
