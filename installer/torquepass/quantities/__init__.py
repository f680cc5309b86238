"""Numbers and units: read from text, converted, and written."""
