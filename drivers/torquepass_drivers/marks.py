"""How the simulator signs its results, so that no record takes them for measurements."""

TOHNICHI_ID_PREFIX = "SIM~"
"""A tool id has seven characters. The other three differ from one run to the next."""

CONTROLLER_NAME = "~torquepass simulator~"
"""Open Protocol revision 1 has no tool serial number, but every revision names the controller."""

MARKER_LINE = b"#torquepass simulator"
"""Precedes each result in formats with no id. It holds until the port closes."""
