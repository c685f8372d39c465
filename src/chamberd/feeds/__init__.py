"""Durable cursors over run files: MQTT, alerts and the plant database."""
