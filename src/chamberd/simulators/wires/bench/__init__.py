"""Supplies, meters, scanners and testers."""
