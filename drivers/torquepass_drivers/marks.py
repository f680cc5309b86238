"""How the simulator signs its results, so that no record takes them for measurements."""

TOHNICHI_ID_PREFIX = "SIM~"
"""Three characters that tell one run from another complete the seven of a tool id."""

CONTROLLER_NAME = "~torquepass simulator~"
"""Open Protocol revision 1 has no tool serial number, but every revision names the controller."""

MARKER_LINE = b"#torquepass simulator"
"""Precedes each result in formats with no id. It holds until the port closes."""
