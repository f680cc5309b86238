"""The list of drills, the job screen that a trainee works on, the debrief and the history."""

from torquepass.tui.training.menu import TrainingScreen

__all__ = ["TrainingScreen"]
