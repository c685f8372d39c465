"""The simulated operator, who does on a simulated bench what a person would on a real one."""

from typing import Any

from chamberd.daemon.simulated.endpoint import Endpoint
from chamberd.model.quantities import Observed, Quality

AUTHOR = "simulated inspector"


class StandIn:
    def __init__(self, bench: Endpoint, station: str) -> None:
        self._bench, self._station = bench, station

    def do(self, op: str, **arguments: object) -> dict[str, Any]:
        return self._bench.ask(op, station=self._station, **arguments)

    def entries(self, check: str, specimens: list[str]) -> dict[str, Observed]:
        values = self.do("enter", check=check, specimens=specimens)["values"]
        return {
            name: Observed(value, Quality(quality)) for name, (value, quality) in values.items()
        }

    def readings(self, role: str) -> dict[str, Observed]:
        return {
            name: Observed(value) for name, value in self.do("read", role=role)["values"].items()
        }
