"""The test report, a specimen's history, and what-if judgements."""
