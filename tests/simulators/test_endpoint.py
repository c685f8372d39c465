"""The bench's clock, and its operator."""

import time
from datetime import UTC, datetime

import pytest

from chamberd.simulators.devices.chamber import ATMOSPHERE
from tests.simulators.rigs import HOUR, client, driven, simulated, stage_of

HAST = {
    "plan": {"steps": {"stress": {"temperature": "125 ± 2 °C"}}},
    "bench": {"instruments": {"chamber": {"pressurised": True, "watch_only": True}}},
}


def test_time_starts_at_midnight_and_moves_only_when_asked(tmp_path):
    with simulated(tmp_path, speed=1e6) as sim, client(sim) as daemon:
        attached = daemon.ask("attach")
        time.sleep(0.15)
        assert daemon.ask("advance", to=10)["now"] == 10
        assert daemon.ask("advance", to=5)["now"] == 10
    assert (attached["now"], attached["speed"]) == (0, 1e6)
    assert f"{datetime.fromtimestamp(attached['epoch'], UTC):%H:%M:%S}" == "00:00:00"


def test_at_full_speed_a_dead_daemon_costs_one_outage(tmp_path):
    with simulated(tmp_path, outage=900) as sim:
        with client(sim) as daemon:
            daemon.ask("attach")
            daemon.ask("advance", to=100)
        time.sleep(0.15)
        with client(sim) as daemon:
            assert daemon.ask("attach")["now"] == 1000


def test_at_a_finite_speed_time_runs_on_without_a_daemon(tmp_path):
    with simulated(tmp_path, speed=1000) as sim, client(sim) as daemon:
        daemon.ask("attach")
        daemon.ask("detach")
        time.sleep(0.2)
        assert daemon.ask("attach")["now"] >= 200


@pytest.mark.parametrize(
    "line",
    [
        b"",
        b"[1]",
        b"\xff",
        b'{"op": "advance"}',
        b'{"op": "advance", "to": NaN}',
        b'{"op": "advance", "to": 1e300}',
        b'{"op": "dance", "station": "main"}',
        b'{"op": "read", "station": "nowhere", "role": "chamber"}',
        b'{"op": "program", "station": "main", "stage": 9999}',
        b'{"op": "enter", "station": "main", "check": "insulation", "specimens": ["nobody"]}',
    ],
)
def test_a_bad_request_gets_an_error_and_the_bench_goes_on(tmp_path, line):
    with simulated(tmp_path, "pcb-humidity") as sim, client(sim) as daemon:
        assert set(daemon.send(line)) == {"error"}
        assert daemon.ask("advance", to=1)["now"] == 1


def test_a_run_that_cannot_end_is_told_so(tmp_path):
    with simulated(tmp_path) as sim, client(sim) as daemon:
        assert "stuck" in daemon.ask("advance", to=10_000 * HOUR)["error"]


def test_a_pressurised_chamber_runs_its_own_program_dry_and_vents(tmp_path):
    with simulated(tmp_path, lot="good", **HAST) as sim, client(sim) as operator:
        chamber = sim.rig.stations["main"].chamber
        operator.ask("program", stage=stage_of(sim, "stress"))
        sim.advance(4 * HOUR)
        climate = operator.ask("read", role="chamber")["values"]
        assert climate == pytest.approx({"temperature": 125, "humidity": 85}, abs=0.7)
        assert chamber.pressure() == pytest.approx(197e3, rel=0.01)
        operator.ask("bias", volts=100, current_limit=0.1)
        sim.advance(10 * HOUR)
        operator.ask("bias", volts=0)
        operator.ask("program", stage=stage_of(sim, "recover"))
        sim.advance(HOUR / 2)
        assert chamber.pressure() == pytest.approx(ATMOSPHERE, rel=0.01)
        operator.ask("program", stage=None)
        sim.advance(4 * HOUR)
    assert not chamber.running
    assert chamber.air == pytest.approx(23, abs=1)
    truth = sim.truth()
    assert truth["applied_exposure"] == pytest.approx(10, abs=0.01)
    assert (truth["hazards"], truth["stations"]["main"]["condensation"]) == ([], [])


@pytest.mark.parametrize(
    ("scenario", "fewest", "most"), [("capacitor-cycling", 8, 10), ("solder-cycling", 8, 10)]
)
def test_a_programmed_chamber_cycles_and_the_referee_counts(tmp_path, scenario, fewest, most):
    with simulated(tmp_path, scenario) as sim, client(sim) as operator:
        operator.ask("program", stage=stage_of(sim, "cycle"))
        sim.advance(11 * HOUR)
    # 30 min dwells in a basket, or 10 min dwells with 20 min ramps; and a margin on each.
    assert fewest <= sim.truth()["applied_exposure"] <= most


async def test_a_cycle_with_a_short_dwell_is_not_counted(tmp_path):
    async with driven(simulated(tmp_path, "capacitor-cycling")) as (sim, rack):
        await rack["chamber"].set_zones(-20, 120)
        sim.advance(HOUR)
        for cold_minutes in (35, 20, 35):
            for zone, minutes in (("cold", cold_minutes), ("hot", 35)):
                await rack["chamber"].move(zone)
                sim.advance(minutes * 60)
    assert sim.truth()["applied_exposure"] == 2
