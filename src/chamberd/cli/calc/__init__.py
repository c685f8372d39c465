"""The flags and the printing of `chamberd calc`. The working is in `studies.calculators`."""
