"""Resolves a procedure for one device into a plan: every step, order and window in numbers."""
