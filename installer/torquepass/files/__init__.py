"""Where files are kept, and how small ones are read and written."""
