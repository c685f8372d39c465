"""Each module adds its commands in `register`, and imports what is heavy only when one runs."""
