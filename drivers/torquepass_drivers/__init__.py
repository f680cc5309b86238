"""Wrench protocols, the serial link and the simulator."""
