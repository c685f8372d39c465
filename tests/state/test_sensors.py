"""Ripple does not starve the clock, and a frozen sensor earns nothing."""

import math
import random

import pytest

from chamberd.daemon.operator import actions
from chamberd.model.records import Kind
from tests.scripted import Script, small_plan


@pytest.fixture
def run(tmp_path):
    script = Script(tmp_path, small_plan(poll_every="1 min")).play(until=0)
    script.enter_next()
    script.poll(3600, humidity=2.0)
    script.poll(3600, humidity=2.0)
    script.poll(60)
    script.event(Kind.AT_CONDITIONS)
    yield script
    script.discard()


def feed(run, minutes, temperature=lambda _: 85.0, humidity=lambda _: 85.0):
    for minute in range(minutes):
        run.poll(60, temperature=temperature(minute), humidity=humidity(minute))


def jitter(digits, size=0.4):
    chance = random.Random(digits)
    return lambda _: round(85 + chance.uniform(-size, size), digits)


def test_ripple_earns_the_share_of_readings_that_are_in_tolerance(run):
    readings = [83.5 + 4 * math.sin(minute * 0.9) for minute in range(600)]
    feed(run, 600, humidity=readings.__getitem__)
    inside = sum(80 <= one <= 90 for one in readings) / 600
    assert 0.8 < inside < 0.9
    assert run.state.exposure == pytest.approx(10 * inside, abs=0.02)
    assert run.of(Kind.EXCURSION) == []


def test_a_reading_that_stays_just_outside_is_an_excursion_and_earns_nothing(run):
    feed(run, 60, humidity=lambda _: 79.0)
    assert (len(run.of(Kind.EXCURSION)), run.state.exposure) == (1, pytest.approx(0.5 / 60))


def test_a_short_dip_costs_as_long_again_and_not_a_whole_steady_spell(run):
    feed(run, 20, humidity=lambda minute: 60.0 if minute in (5, 6) else 85.0)
    assert run.state.exposure * 60 == pytest.approx(20 - 3 - 2)


@pytest.mark.parametrize(("digits", "stuck"), [(1, 85.2), (1, 85.0), (3, 85.137)])
def test_a_reading_that_jittered_and_stops_is_frozen_and_its_time_is_served_again(
    run, digits, stuck
):
    feed(run, 60, jitter(digits))
    feed(run, 31, lambda _: stuck)
    (froze,) = run.of(Kind.SENSOR_FROZEN)
    assert (froze.quantity, froze.alone) == ("temperature", True)
    assert run.judge.timekeeper.blind == froze.message
    assert run.judge.timekeeper.clocks.hours.served / 60 == pytest.approx(60, abs=2)
    feed(run, 2, jitter(digits))
    assert run.judge.timekeeper.blind is None


@pytest.mark.parametrize(
    "before",
    [
        lambda minute: 85.0,
        lambda minute: 84.9 + 0.1 * (minute % 2),
        lambda minute: round(85 + 1.5 * math.exp(-minute / 12) * math.cos(minute / 2), 1),
    ],
    ids=["steady", "flicker", "ringing"],
)
def test_a_calm_chamber_may_show_one_value_for_hours(run, before):
    feed(run, 60, before)
    feed(run, 300)
    assert (run.of(Kind.SENSOR_FROZEN), run.state.exposure) == ([], pytest.approx(6))


def test_a_whole_number_may_stand_still_while_the_other_reading_moves(run):
    feed(run, 60, jitter(1), jitter(0, size=2))
    feed(run, 120, jitter(1))
    assert run.of(Kind.SENSOR_FROZEN) == []


def test_only_a_recorded_check_overrules_a_frozen_sensor(run):
    feed(run, 60, jitter(1))
    feed(run, 40)
    assert run.judge.timekeeper.blind
    run.act(actions.Wiring(author="a"))
    feed(run, 40)
    assert run.judge.timekeeper.blind is None
