"""Holding the test conditions: climate, bias, polling and interlocks."""
