"""The dashboard over a plant database: every bench of a lab, read-only."""
