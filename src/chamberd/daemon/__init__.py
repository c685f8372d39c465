"""Running a test. `service` owns a bench, and each `run` supervises one station's `sequencer`."""
