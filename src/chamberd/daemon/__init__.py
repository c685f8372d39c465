"""Runs plans on a bench: sequencer, poller, exposure clock, interlocks and the service."""
