"""A run's data for other programs: queries, CSV, xlsx, Parquet and `open_run`."""
