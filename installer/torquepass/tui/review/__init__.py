"""The supervisor's screens. Each read opens the log and closes it, so none holds up a job."""

from torquepass.tui.review.lists import ReviewScreen

__all__ = ["ReviewScreen"]
