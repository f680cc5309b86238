"""The supervisor's one screen for a whole shutdown. Each action calls what its command calls."""

from torquepass.tui.office.screen import OfficeScreen

__all__ = ["OfficeScreen"]
