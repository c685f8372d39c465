"""MQTT: flat JSON on plain topics, and Sparkplug B."""
