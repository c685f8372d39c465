"""From a byte stream up to a conversation that survives faults. No instrument is known here."""
