"""The job screen, read from two metres away by someone with both hands on a wrench."""
