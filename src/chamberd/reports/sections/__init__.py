"""The sections of a report. Each takes one run's evidence, and yields blocks of the document."""
