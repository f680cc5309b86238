"""Covers the gaps of Wine 8, so that torquepass meets what it would meet on Windows."""

import _winapi
import ctypes
import ntpath
import os
import re
from string import ascii_uppercase

_ERROR_TIMEOUT = 1460
_look_up, _real_path = ctypes.WinDLL.__getitem__, ntpath.realpath


def _look_up_or_stand_in(library, name):
    # pyserial binds this function when it is imported, and Wine lacks it.
    if name == "CM_MapCrToWin32Err":
        return lambda code, default: default
    function = _look_up(library, name)
    # On Windows, a read of a quiet port succeeds with no bytes. Wine makes it fail.
    if name == "GetOverlappedResult":
        function.errcheck = lambda done, *_: done or ctypes.GetLastError() == _ERROR_TIMEOUT
    return function


def _real_path_with_shares(path, **options):
    """Windows keeps the name of a share. Wine gives the Linux folder that plays the share."""
    real = _real_path(path, **options)
    return re.sub(r"^Z:.*\\dosdevices\\unc", r"\\", real) if isinstance(real, str) else real


def _list_drives():
    """Wine knows of no drive while its mount manager is switched off."""
    return [drive for letter in ascii_uppercase if ntpath.exists(drive := f"{letter}:\\")]


os.listdrives = _list_drives
ctypes.WinDLL.__getitem__, ntpath.realpath = _look_up_or_stand_in, _real_path_with_shares
# Wine lacks this function. Without it, shutil copies the bytes itself.
del _winapi.CopyFile2
