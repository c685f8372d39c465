"""Serving a bench from boot: a systemd unit on Linux, and a service on Windows."""
