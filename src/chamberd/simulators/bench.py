"""A whole simulated bench, served from a thread of its own."""

import asyncio
import json
import threading
import time
from collections.abc import Sequence
from concurrent.futures import Future
from contextlib import AsyncExitStack, ExitStack, suppress
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any, Self

from chamberd.model.bench import Bench, Instrument, Simulation, Web
from chamberd.model.feeds import Feeds
from chamberd.model.plan import Plan
from chamberd.model.timeline import expected_seconds
from chamberd.simulators.devices import ShockChamber
from chamberd.simulators.endpoint import MAX_REQUEST, Endpoint
from chamberd.simulators.faults import script
from chamberd.simulators.faults.kinds import HOUR, KINDS
from chamberd.simulators.one_core import one_core
from chamberd.simulators.referee.truth import Truth
from chamberd.simulators.rig.assembly import Rig
from chamberd.simulators.specimens import Grade
from chamberd.simulators.timeline import Timeline
from chamberd.simulators.wires import Wires
from chamberd.simulators.wires.addresses import HOST
from chamberd.simulators.wires.line import run_on

TRUTH = "truth.json"
SHORT_TIMEOUT = 0.3  # Seconds. Waiting on a silent instrument takes real time, at any speed.
_TICK = 0.05
_SAVE_EVERY = 1.0
_DAY = 24 * HOUR


@dataclass
class SimulatedBench:
    """Inside `with`, `bench` is a copy of the given one whose addresses lead to the simulators."""

    bench: Bench
    plans: Sequence[Plan]  # At most one for each station.
    folder: Path
    lot: Grade = "weak"
    seed: int = 0
    speed: float | None = None  # None is as fast as the daemon can go.
    faults: Sequence[str] = ()
    random_faults: int = 0
    outage: float = 0.0  # Seconds that pass, at full speed, each time that the daemon dies.
    attends_after: float | None = 1.0  # Hours until the operator sees to a hold.
    # Whether it is a process of its own. Then time runs with no daemon, and no run is "stuck".
    standalone: bool = False

    def __post_init__(self) -> None:
        self.rig = Rig(self.bench, self.plans, self.lot, self.seed)
        self.wires, self.rig.standalone = self.rig.wires, self.standalone
        self.script = [script.aimed(script.parse(text), self.rig) for text in self.faults]
        self.script += script.drawn(self.random_faults, self.rig, self.expected_seconds)

    @property
    def truth_path(self) -> Path:
        return Path(self.folder, TRUTH)

    @property
    def expected_seconds(self) -> float:
        """How long its longest plan should take, by the simulated clock."""
        lengths = (
            expected_seconds(s.plan, s.station, shock=isinstance(s.chamber, ShockChamber))
            for s in self.rig.stations.values()
        )
        return max(map(sum, lengths), default=0.0)

    def __enter__(self) -> Self:
        self._ready: Future[None] = Future()
        self._ended: Future[None] = Future()
        self._thread = threading.Thread(target=self._run, name="simulated bench", daemon=True)
        with ExitStack() as stack:
            if not self.standalone:
                stack.enter_context(one_core())
            self._thread.start()
            self._ready.result()
            self._placement = stack.pop_all()
        return self

    def __exit__(self, *_: object) -> None:
        with suppress(RuntimeError):  # It has stopped already, and `wait` says why.
            self._loop.call_soon_threadsafe(self._stop.set)
        self._thread.join()
        self._placement.close()
        self._ended.result()

    def wait(self) -> None:
        """Blocks until Ctrl-C, or until the bench breaks down."""
        while self._thread.is_alive():
            time.sleep(0.2)  # Unlike join, it can be interrupted on Windows.

    def advance(self, seconds: float) -> None:
        """Move time on, for a client that is not a daemon and so does not drive the clock."""
        run_on(self._loop, lambda: self.timeline.advance(self.rig.world.now + seconds))

    def mend(self) -> None:
        """Put right what a person would find, as they must when a run is refused at its start."""
        for station in self.rig.stations:
            run_on(self._loop, partial(self.timeline.mend, station))

    def truth(self) -> dict[str, Any]:
        if self._thread.is_alive():
            run_on(self._loop, self._truth.save)
        return dict(json.loads(self.truth_path.read_text(encoding="utf-8")))

    def _run(self) -> None:
        try:
            with asyncio.Runner(loop_factory=asyncio.SelectorEventLoop) as runner:
                runner.run(self._serve())
        except Exception as error:  # It belongs to the thread that is waiting for us.
            (self._ended if self._ready.done() else self._ready).set_exception(error)
        else:
            self._ended.set_result(None)

    async def _serve(self) -> None:
        self._loop, self._stop = asyncio.get_running_loop(), asyncio.Event()
        async with AsyncExitStack() as stack:
            stack.callback((wires := Wires()).close)
            self._install(wires)
            endpoint = self._start_clock()
            stack.callback(self._truth.save)
            stack.callback(self.timeline.tick, closing=True)
            server = await asyncio.start_server(endpoint.serve, HOST, 0, limit=MAX_REQUEST)
            stack.push_async_callback(endpoint.close)
            stack.callback(server.close)
            self.bench = self._as_simulated(f"{HOST}:{server.sockets[0].getsockname()[1]}")
            self._ready.set_result(None)
            await self._keep_time(endpoint)

    def _install(self, wires: Wires) -> None:
        for name, device in self.rig.devices.items():
            self.wires[name] = wires.serve(self.bench.instruments[name], device)
        silenced = {
            self.wires[f.target or ""].address for f in self.script if KINDS[f.kind].silences
        }
        for wire in self.wires.values():
            wire.instrument = _on_loopback(wire.instrument, hurried=wire.address in silenced)

    def _start_clock(self) -> Endpoint:
        midnight = time.time() // _DAY * _DAY
        self.timeline = Timeline(self.rig, self.script, midnight, self.outage)
        self.rig.folder = Path(self.folder)
        self.timeline.begin()
        self.truth_path.parent.mkdir(parents=True, exist_ok=True)
        about: dict[str, object] = {"lot": self.lot, "seed": self.seed}
        self._truth = Truth(self.rig, self.timeline, self.truth_path, about)
        self._truth.save()
        endpoint = Endpoint(self.rig, self.timeline, self.speed, self._truth.save)
        if self.standalone:
            endpoint.let_run()
        else:
            delays = sum(abs(fault.lasts or self.outage) + _DAY for fault in self.script)
            plans = (loaded.plan for loaded in self.rig.stations.values())
            delays += sum(5 * _DAY * len(plan.stages) for plan in plans if plan.working_hours)
            endpoint.gives_up_at = 2 * self.expected_seconds + delays + 3 * _DAY
        return endpoint

    async def _keep_time(self, endpoint: Endpoint) -> None:
        save_at, hazards = 0.0, 0
        while not self._stop.is_set():
            await asyncio.sleep(_TICK)
            endpoint.tick()
            self.timeline.tick()
            if time.monotonic() >= save_at or len(self.rig.hazards.seen) > hazards:
                self._truth.save()
                save_at, hazards = time.monotonic() + _SAVE_EVERY, len(self.rig.hazards.seen)

    def _as_simulated(self, endpoint: str) -> Bench:
        """Return the bench with none of its real addresses, folders, ports or feeds."""
        served = {name: wire.instrument for name, wire in self.wires.items()}
        return self.bench.model_copy(
            update={
                "instruments": self.bench.instruments | served,
                "data_dir": Path(self.folder, "runs").resolve(),
                "backup_dir": None,
                "web": Web(),
                "feeds": Feeds(),
                "simulation": Simulation(
                    endpoint=endpoint, standalone=self.standalone, attends_after=self.attends_after
                ),
            }
        )


def _on_loopback(instrument: Instrument, *, hurried: bool) -> Instrument:
    changes: dict[str, object] = {}
    if hurried:
        changes["timeout"] = min(instrument.timeout, SHORT_TIMEOUT)
    if "visa_backend" in instrument.settings:
        changes["visa_backend"] = "@py"
    return instrument.model_copy(update=changes)
