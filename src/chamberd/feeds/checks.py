"""What would keep a bench's feeds from working on this PC, as far as can be told offline."""

from collections.abc import Iterator

from chamberd.feeds.address import url_of
from chamberd.feeds.feed import require
from chamberd.model.bench import Bench
from chamberd.model.errors import BadInput, Problem
from chamberd.model.feeds import Alerts, Broker, Destination, Plant, Sparkplug


def cautions(bench: Bench) -> list[Problem]:
    """They refuse no run: the service may have secrets that the person checking has not."""
    found = []
    for place, destination in _destinations(bench):
        try:
            _check(destination)
        except BadInput as error:
            one = error.problems[0]
            cause = f"{one.file}: {one.cause}" if one.file else one.cause
            found.append(Problem(cause, one.remedy, place=place))
    return found


def _destinations(bench: Bench) -> Iterator[tuple[str, Destination]]:
    yield from ((f"feeds.{key}", one) for key, one in bench.feeds if isinstance(one, Destination))
    yield from ((f"feeds.alerts.{name}", one) for name, one in bench.feeds.alerts.items())


def _check(destination: Destination) -> None:
    url = url_of(destination)
    if isinstance(destination, Broker):
        from chamberd.feeds.mqtt.broker import tls_context

        tls_context(destination, url)
    if isinstance(destination, Sparkplug):
        require("google.protobuf", "sparkplug")
    if isinstance(destination, Plant):
        require("psycopg", "postgres")
    if isinstance(destination, Alerts):
        from chamberd.feeds.alerts.service import notifier

        notifier(destination)
