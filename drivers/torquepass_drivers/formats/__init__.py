"""Text lines that a site describes in a file. docs/tools/formats.md is the reference."""
