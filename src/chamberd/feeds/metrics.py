"""What a monitoring system asks of the daemon. Both answers read the disk: use a thread."""

import shutil
from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

from prometheus_client import CollectorRegistry, Metric, generate_latest
from prometheus_client.core import CounterMetricFamily, GaugeMetricFamily
from prometheus_client.registry import Collector

from chamberd.feeds.running import standing
from chamberd.state import summary

if TYPE_CHECKING:
    from chamberd.daemon.service import Service

CONTENT_TYPE = "text/plain; version=0.0.4; charset=utf-8"

# A list in the health report → each metric's name, key and help.
_METRICS = {
    "stations": [
        ("polls_total", "polls", "Polls since the daemon took up the run."),
        ("poll_lateness_seconds", "lateness_s", "How late the last poll began."),
        ("poll_lateness_max_seconds", "lateness_max_s", "The worst of the recent polls."),
    ],
    "instruments": [
        ("link_up", "up", "Whether the instrument's last call succeeded."),
        ("link_calls_total", "calls", "Calls to the instrument."),
        ("link_errors_total", "errors", "Calls that failed."),
        ("link_retries_total", "retries", "Calls that were tried again."),
        ("link_connections_total", "connections", "Connections made."),
    ],
    "feeds": [
        ("feed_up", "up", "Whether the feed's last attempt succeeded."),
        ("feed_backlog", "backlog", "Commits, or alerts, not yet delivered."),
        ("feed_errors_total", "errors", "Attempts that failed."),
    ],
}
_OF_A_RUN = (
    "run",
    "state",
    "phase",
    "exposure",
    "duration",
    "expected_end_utc",
    "hold",
    "waiting_for",
    "warnings",
)
_OF_THE_BENCH = [
    ("healthy", "healthy", "Whether every run is being polled and stored."),
    ("simulated", "simulated", "Whether the bench is simulated."),
    ("disk_free_bytes", "disk_free_bytes", "Room on the disk that holds the data folder."),
    ("disk_size_bytes", "disk_size_bytes", "The size of that disk."),
]


def health(service: "Service") -> dict[str, Any]:
    """`healthy` is about the daemon alone: restarting it mends no broker and no cable."""
    bench = service.bench
    try:
        size, _, free = shutil.disk_usage(bench.data_dir)
    except OSError:
        size = free = 0
    return {
        "healthy": service.healthy(),
        "bench": bench.name,
        "simulated": bench.simulation is not None,
        "disk_free_bytes": free,
        "disk_size_bytes": size,
        "stations": list(_stations(service)),
        "instruments": list(_instruments(service)),
        "feeds": standing(bench),
    }


def render(service: "Service") -> bytes:
    """The same figures, in Prometheus's text format."""
    registry = CollectorRegistry()
    registry.register(_Report(health(service)))
    return generate_latest(registry)


def _stations(service: "Service") -> Iterator[dict[str, Any]]:
    for station, run in list(service.runs.items()):
        recent = list(run.poller.lateness) or [0.0]
        now = summary.status(run.state)
        yield {key: now[key] for key in _OF_A_RUN} | {
            "station": station,
            "polls": run.poller.polls,
            "lateness_s": recent[-1],
            "lateness_max_s": max(recent),
        }


def _instruments(service: "Service") -> Iterator[dict[str, Any]]:
    for name in service.bench.instruments:
        if name in service.rack:
            link = service.rack.health(name)
            yield {
                "instrument": name,
                "up": not link.failing,
                "calls": link.calls,
                "errors": link.failures,
                "retries": link.retries,
                "connections": link.connections,
                "problem": link.last_error if link.failing else None,
            }


class _Report(Collector):
    def __init__(self, report: dict[str, Any]) -> None:
        self._report = report

    def collect(self) -> Iterator[Metric]:
        report = self._report
        yield from self._families(_OF_THE_BENCH, [report], [])
        for group, metrics in _METRICS.items():
            yield from self._families(metrics, report[group], [group.removesuffix("s")])

    def _families(
        self, metrics: list[tuple[str, str, str]], rows: list[dict[str, Any]], labels: list[str]
    ) -> Iterator[Metric]:
        for name, key, meaning in metrics:
            kind = CounterMetricFamily if name.endswith("_total") else GaugeMetricFamily
            family = kind(f"chamberd_{name}", meaning, labels=["bench", *labels])
            for row in rows:
                family.add_metric([self._report["bench"], *(row[x] for x in labels)], row[key])
            yield family
