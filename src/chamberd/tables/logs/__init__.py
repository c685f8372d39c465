"""A chamber's own log, read a line at a time into a series for each quantity."""
