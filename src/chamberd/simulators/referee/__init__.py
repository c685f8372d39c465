"""What really happened on the bench, and whether a run file says the same."""
