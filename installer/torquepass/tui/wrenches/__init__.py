"""The wrench register on screen."""

from torquepass.tui.wrenches.register import WrenchesScreen

__all__ = ["WrenchesScreen"]
