"""A bench made of physics and wire servers. It shares no protocol code with the drivers."""
