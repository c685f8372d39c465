"""Bench and plan files, turned into checked objects. Presets are data."""
