"""The plant database: the runs of many PCs in one PostgreSQL database."""
