"""Import by looking: a file's rows as they were understood, to be mended before any is stored."""

from torquepass.tui.importing.screen import import_file

__all__ = ["import_file"]
