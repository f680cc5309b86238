"""Clears up after XlsxWriter when it fails half way, as on a full disk.

It leaves its zip and its temporary files open. Python would close them at exit, fail once more,
and print a traceback for each.
"""

from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from traceback import walk_tb
from typing import Any
from zipfile import ZipFile

from xlsxwriter.exceptions import FileCreateError
from xlsxwriter.xmlwriter import XMLwriter

from torquepass.text.errors import StorageFault


@contextmanager
def tidy_failure(book: Any, temporary_folder: Path) -> Iterator[None]:
    """An `OSError` that comes out is about the workbook's own file."""
    try:
        yield
    except BaseException as raised:
        error = raised.args[0] if isinstance(raised, FileCreateError) else raised
        # Only the failed calls still know of the zip, and of the part that was being written.
        calls = [frame.f_locals for frame, _ in walk_tb(error.__traceback__)]
        _close_files([*book.worksheets(), *(value for call in calls for value in call.values())])
        in_the_zip = any(isinstance(call.get("self"), ZipFile) for call in calls)
        if isinstance(error, OSError) and not in_the_zip and _is_from_the_library(error):
            raise StorageFault(
                f"the workbook is put together in the temporary folder {temporary_folder}, which "
                f"cannot be written ({error.strerror}); make room there, or export as csv"
            ) from error
        raise error from None


def _is_from_the_library(error: OSError) -> bool:
    """The lines that are exported come from the log, and reading that can fail too."""
    modules = (frame.f_globals.get("__name__", "") for frame, _ in walk_tb(error.__traceback__))
    return any(module.startswith("xlsxwriter.") for module in modules)


def _close_files(holders: list[Any]) -> None:
    files = [holder for holder in holders if isinstance(holder, ZipFile)]
    for writer in (holder for holder in holders if isinstance(holder, XMLwriter)):
        files += [getattr(writer, name) for name in ("fh", "row_data_fh") if hasattr(writer, name)]
    for file in filter(None, files):
        with suppress(OSError, ValueError):
            file.close()
