"""Reliability tests on circuit boards and components, run for weeks and unattended."""
