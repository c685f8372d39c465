"""Reading specimens: scans, meters and relays."""
