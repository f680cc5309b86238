"""All that we change in Textual where it offers no public way.

tests/tui/test_textual_patches.py fails when Textual changes any of these places.
"""

import codecs
import sys
from functools import partial
from typing import Any

from textual.app import App
from textual.worker import WorkerFailed


class PatchedApp(App[Any]):
    """Keeps a crash in `failure` for its caller to report, and outlives a key that is not UTF-8."""

    def __init__(self) -> None:
        _ignore_keys_that_are_not_utf8()
        super().__init__()
        self.failure: BaseException | None = None

    def _handle_exception(self, error: Exception) -> None:
        self.failure = self.failure or (error.error if isinstance(error, WorkerFailed) else error)
        super()._handle_exception(error)

    def _print_error_renderables(self) -> None:
        """Textual would print a traceback with every local variable, even a passphrase."""


def _ignore_keys_that_are_not_utf8() -> None:
    """A terminal set to Latin-1 sends µ as the one byte 0xB5, and Textual's decoder would raise."""
    if sys.platform != "win32":
        from textual.drivers import linux_driver

        vars(linux_driver)["getincrementaldecoder"] = lambda encoding: partial(
            codecs.getincrementaldecoder(encoding), errors="ignore"
        )
