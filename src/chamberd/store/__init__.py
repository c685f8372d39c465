"""One SQLite file per run: its schema, its one writer, and read-only access."""
