"""The bench's clock and its operator, served as JSON lines: one reply to each request."""

import asyncio
import json
import math
import time
from collections.abc import Callable
from contextlib import suppress
from typing import Any

from chamberd.model.plan import Plan
from chamberd.model.timeline import expected_seconds
from chamberd.simulators.rig.assembly import Rig
from chamberd.simulators.rig.operator import SimulatedOperator
from chamberd.simulators.timeline import Timeline

MAX_REQUEST = 1 << 21  # Bytes. Enough to name every specimen of the largest lot.
_LONGEST_ADVANCE = 100_000 * 3600.0

Message = dict[str, Any]


class Endpoint:
    """While a daemon is attached, time moves only when it asks."""

    def __init__(
        self, rig: Rig, timeline: Timeline, speed: float | None, save: Callable[[], None]
    ) -> None:
        self._rig, self._timeline, self._speed, self._save = rig, timeline, speed, save
        self._operators = {name: SimulatedOperator(loaded) for name, loaded in rig.stations.items()}
        self._attached: set[object] = set()
        self._clients: set[asyncio.StreamWriter] = set()
        self._free_since: float | None = None
        self.gives_up_at = math.inf  # So that a run which can never end does not spin for ever.

    def let_run(self) -> None:
        """From now until a daemon attaches, time passes by itself at the bench's speed."""
        self._free_since = time.monotonic() if self._speed else None

    def tick(self) -> None:
        if self._free_since is not None and self._speed:
            # A speed that the physics cannot match slows down, and leaves the wires answering.
            passed = min(time.monotonic() - self._free_since, 1.0) * self._speed
            self._free_since = time.monotonic()
            self._timeline.advance(self._rig.world.now + min(passed, 100 * 3600))

    async def serve(self, reader: asyncio.StreamReader, writer: asyncio.StreamWriter) -> None:
        self._clients.add(writer)
        try:
            while line := await reader.readline():
                writer.write(json.dumps(self._answer(line, writer)).encode() + b"\n")
                await writer.drain()
        except ValueError:
            writer.write(b'{"error": "the request is longer than %d bytes"}\n' % MAX_REQUEST)
        except ConnectionError:
            pass
        finally:
            self._clients.discard(writer)
            self._detach(writer)
            writer.close()

    async def close(self) -> None:
        self._attached.clear()
        for writer in list(self._clients):
            writer.close()
            with suppress(ConnectionError):
                await writer.wait_closed()

    def _answer(self, line: bytes, client: object) -> Message:
        try:
            request = json.loads(line)
            if request["op"] in ("attach", "advance", "detach"):
                return self._clock(request, client)
            return self._operate(request)
        except LookupError as error:
            return {"error": f"the request lacks, or the bench does not have, {error}"}
        except (ValueError, TypeError, RecursionError) as error:
            return {"error": f"the request is not understood: {error}"}

    def _clock(self, request: Message, client: object) -> Message:
        timeline, extra = self._timeline, {}
        match request["op"]:
            case "attach":
                self.tick()
                self._attached.add(client)
                self._free_since, extra = None, {"speed": self._speed}
            case "advance":
                if not (to := float(request["to"])) <= timeline.world.now + _LONGEST_ADVANCE:
                    raise ValueError(f"{to} is not a time within reach")
                if to > self.gives_up_at:
                    return {
                        "error": "the run is stuck, far past its expected end. See its last hold"
                    }
                reboots = timeline.reboots
                timeline.advance(to)
                extra = {"rebooted": True} if timeline.reboots > reboots else {}
            case "detach":
                self._detach(client)
        return {"now": timeline.world.now, "epoch": timeline.epoch, **extra}

    def _detach(self, client: object) -> None:
        if client not in self._attached:
            return
        self._attached.remove(client)
        if not self._attached:
            self.let_run()
            if not self._speed:
                self._timeline.sit_out_outage()
        self._save()

    def _operate(self, request: Message) -> Message:  # noqa: C901 - one case for each op
        station = request["station"]
        operator = self._operators[station]
        match request["op"]:
            case "enter":
                return {"values": operator.enter(request["check"], request["specimens"])}
            case "read":
                return {"values": operator.read(request["role"])}
            case "program":
                self._rig.stations[station].program.run(request["stage"])
            case "bias":
                operator.bias(float(request["volts"]), float(request.get("current_limit") or 0.1))
            case "connect":
                operator.connect(request["path"], request["specimen"])
            case "amend":
                loaded, plan = self._rig.stations[station], Plan.model_validate(request["plan"])
                self.gives_up_at += 2 * sum(expected_seconds(plan, loaded.station))
                loaded.amend(plan)
            case "load":
                self._rig.stations[station].load(request["specimens"])
            case "pull":
                pass  # A specimen that is out is not read, so nothing shows the difference.
            case "check_wiring":
                return operator.check_wiring()
            case "mend":
                self._timeline.mend(station)
            case other:
                raise ValueError(f"there is no op {other!r}")
        return {}
