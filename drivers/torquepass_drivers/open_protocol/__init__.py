"""Atlas Copco Open Protocol R2.8. docs/tools/open-protocol.md describes what is used."""
