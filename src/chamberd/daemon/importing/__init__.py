"""Makes a run of a test that chamberd did not drive, from its chamber's log and its readings."""
