"""Plots. Each takes numbers and returns an image, and reads no run file."""
