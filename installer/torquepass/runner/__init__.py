"""Joins wrench, machine and log. The TUI and `--json` are two faces on one runner."""

from torquepass.runner.runner import Runner
from torquepass.runner.view import News, View

__all__ = ["News", "Runner", "View"]
