"""Where a bench sends its records."""

from chamberd.model.fields import Model


class Mqtt(Model):
    url: str
    prefix: str = "chamberd"


class Feeds(Model):
    mqtt: Mqtt | None = None
