"""Alerts for the people on call, through Apprise."""
