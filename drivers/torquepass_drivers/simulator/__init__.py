"""The tool's side of each built-in protocol, in real bytes that are signed as simulated."""

from .wrench import SimulatedWrench

__all__ = ["SimulatedWrench"]
