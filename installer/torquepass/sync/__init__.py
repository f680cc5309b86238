"""Carries jobs between this machine's log and a place that the crews share: see docs/sync.md."""
