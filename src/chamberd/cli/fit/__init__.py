"""The flags and the printing of `chamberd fit`. The working is in `studies.life`."""
