"""The SQLite log. `events` is the truth; `jobs` and `readings` derive from it."""
