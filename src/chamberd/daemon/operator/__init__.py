"""What a person can do to a run, checked and turned into records."""
