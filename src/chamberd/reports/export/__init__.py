"""A run's views as files for other programs: CSV, xlsx and Parquet."""
