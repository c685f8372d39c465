"""One SQLite file per run: its schema, its one writer and its readers."""
