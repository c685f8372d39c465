"""Queries, exports, plots and the test report."""
