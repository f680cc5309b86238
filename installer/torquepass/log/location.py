"""Knows the folders in which a live log is not safe: network shares and synced folders.

SQLite's locks do not hold over a network, and a sync program copies the log's files one by one.
"""

import os
import re
import sys
from contextlib import suppress
from pathlib import Path

from torquepass.log.lone_copy import is_live, lone_copy_warning

_MOUNTS = Path("/proc/self/mounts")
_NETWORK_SYSTEMS = re.compile(
    r"nfs4?|cifs|smb3|smbfs|afs|ceph|davfs|fuse\.(sshfs|rclone|glusterfs|gvfsd-fuse)"
)
_SYNCED_NAMES = re.compile(
    r"OneDrive( ?- ?.+)?|Dropbox( \(.+\))?|Google ?Drive(-.+)?|My Drive|Shared drives"
    r"|iCloud ?Drive|Mobile Documents|Nextcloud|ownCloud",
    re.IGNORECASE,
)
_SYNCED_VARIABLES = ("OneDrive", "OneDriveCommercial", "OneDriveConsumer")
_SYNCED_MARKS = (".dropbox.cache", ".stfolder")


def log_warnings(path: Path) -> list[str]:
    """What someone who is about to use this log should know."""
    with suppress(OSError):  # Opening the log will say what is wrong.
        return list(filter(None, (_location_warning(path), lone_copy_warning(path))))
    return []


def _location_warning(path: Path) -> str | None:
    real = path.resolve()
    if _on_network(real):
        where = "on a network share"
    elif any(map(_is_synced, real.parents)):
        where = "in a synced folder"
    else:
        return None
    if real.exists() and not is_live(real):
        return None  # This is the right place for a backup.
    return (
        f"{path} is {where}, where a log can be damaged or lose readings. Keep it on this "
        "computer's own disk, and put copies there with `torquepass backup`"
    )


def _on_network(real: Path) -> bool:
    if sys.platform == "win32":
        import ctypes

        remote_drive = 4
        kind = ctypes.windll.kernel32.GetDriveTypeW(real.anchor)
        return kind == remote_drive or not real.drive.endswith(":")
    systems = {}
    with suppress(OSError):
        for line in os.fsdecode(_MOUNTS.read_bytes()).splitlines():
            _, folder, system, *_ = line.split(" ")
            systems[Path(folder.replace("\\040", " "))] = system
    nearest = next((systems[folder] for folder in real.parents if folder in systems), "")
    return bool(_NETWORK_SYSTEMS.fullmatch(nearest))


def _is_synced(folder: Path) -> bool:
    named = filter(None, map(os.environ.get, _SYNCED_VARIABLES))
    return (
        bool(_SYNCED_NAMES.fullmatch(folder.name))
        or folder in map(Path, named)
        or any((folder / mark).exists() for mark in _SYNCED_MARKS)
    )
