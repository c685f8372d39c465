"""What a monitoring system asks of the daemon. Both answers read the disk: use a thread."""

import shutil
from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING, Any

from prometheus_client import CollectorRegistry, Metric, generate_latest
from prometheus_client.core import CounterMetricFamily, GaugeMetricFamily
from prometheus_client.registry import Collector

from chamberd.daemon.health import Ailment, with_ailments
from chamberd.feeds.mqtt import records
from chamberd.feeds.mqtt.payloads import DECISION_CODES, STATE_CODES
from chamberd.feeds.running import standing
from chamberd.model.errors import ChamberdError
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
        ("run_state", "state_code", "The run's state, as MQTT's `state_code` gives it."),
        ("run_decision", "decision_code", "The decision, as MQTT's `decision_code` gives it."),
        ("run_held", "held", "Whether the run is on hold or paused."),
        ("run_needs_person", "needs_person", "Whether it cannot go on without a person."),
        ("run_behind", "behind", "Whether its step has fallen behind."),
        ("run_warnings", "warning_count", "The warnings that stand."),
        ("run_exposure", "exposure", "Hours or cycles earned."),
        ("run_duration", "duration", "Hours or cycles planned."),
        ("run_failures", "failures", "Specimens that have failed."),
        ("temperature_celsius", "temperature_c", "The air's temperature."),
        ("humidity_percent", "humidity_pct", "The air's relative humidity."),
        ("bias_volts", "bias_v", "The supply's voltage."),
        ("bias_amperes", "bias_a", "The supply's current."),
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
_OF_A_GROUP = [
    ("group_decision", "decision_code", "A group's decision, as MQTT's `decision_code` gives it."),
    ("group_specimens", "specimens", "A group's specimens."),
    ("group_failures", "failures", "Those that have failed."),
    ("group_failed_parts", "failed_parts", "The parts that those are on."),
]
_OF_A_RUN = (
    *("state", "phase", "exposure", "duration", "expected_end_utc", "failures", "decision"),
    *("hold", "waiting_for", "warnings"),
)
_OF_THE_BENCH = [
    ("healthy", "healthy", "Whether every unfinished run is being driven, polled and stored."),
    ("simulated", "simulated", "Whether the bench is simulated."),
    ("disk_free_bytes", "disk_free_bytes", "Room on the disk that holds the data folder."),
    ("disk_size_bytes", "disk_size_bytes", "The size of that disk."),
]


def health(service: "Service") -> dict[str, Any]:
    """Return the daemon's report. A hold, a cable or a broker does not make it unhealthy."""
    bench, ailments = service.bench, service.health.ailments()
    try:
        size, _, free = shutil.disk_usage(bench.data_dir)
    except OSError:
        size = free = 0
    return {
        "healthy": not ailments,
        "problems": [one.as_data() for one in ailments],
        "bench": bench.name,
        "simulated": bench.simulation is not None,
        "disk_free_bytes": free,
        "disk_size_bytes": size,
        "stations": list(_stations(service, ailments)),
        "instruments": list(_instruments(service)),
        "feeds": standing(bench),
    }


def render(service: "Service") -> bytes:
    """The same figures, in Prometheus's text format."""
    registry = CollectorRegistry()
    registry.register(_Report(health(service)))
    return generate_latest(registry)


def _stations(service: "Service", ailments: Sequence[Ailment]) -> Iterator[dict[str, Any]]:
    for station, run in list(service.runs.items()):
        recent = list(run.poller.lateness) or [0.0]
        polling = {
            "station": station,
            "run": run.info.name,
            "polls": run.poller.polls,
            "lateness_s": recent[-1],
            "lateness_max_s": max(recent),
        }
        try:
            now = with_ailments(service.folder.view(run.file, summary.status), ailments)
        except (ChamberdError, OSError):  # Its file is locked, and the ailments say so.
            yield polling
            continue
        yield polling | {key: now[key] for key in _OF_A_RUN} | now["conditions"] | _as_numbers(now)


def _as_numbers(status: dict[str, Any]) -> dict[str, Any]:
    hold = status["hold"]
    return {
        "held": hold is not None,
        "needs_person": bool((hold and hold["needs_person"]) or status["waiting_for"]),
        "behind": bool(status["warnings"].keys() & {"behind", "slow_ramp"}),
        "warning_count": len(status["warnings"]),
        "state_code": STATE_CODES[status["state"]],
        "decision_code": DECISION_CODES[status["decision"]],
        "groups": list(map(records.standing, status["groups"])),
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
        groups = [
            one | {"station": station["station"], "group": one["name"]}
            for station in report["stations"]
            for one in station.get("groups", ())
        ]
        yield from self._families(_OF_A_GROUP, groups, ["station", "group", "role"])

    def _families(
        self, metrics: list[tuple[str, str, str]], rows: list[dict[str, Any]], labels: list[str]
    ) -> Iterator[Metric]:
        for name, key, meaning in metrics:
            kind = CounterMetricFamily if name.endswith("_total") else GaugeMetricFamily
            family = kind(f"chamberd_{name}", meaning, labels=["bench", *labels])
            for row in (row for row in rows if row.get(key) is not None):
                family.add_metric([self._report["bench"], *(row[x] for x in labels)], row[key])
            yield family
