"""Simulators made from a profile."""
