import itertools

import pytest
from hypothesis import given
from hypothesis import strategies as st

from chamberd.daemon.operator import actions
from chamberd.model.errors import BadInput
from chamberd.model.fields import Band
from chamberd.model.quantities import Observed, Quality
from chamberd.model.records import Kind
from chamberd.state.rules.exposure import HourClock, Seen
from chamberd.state.summary import status
from tests.scripted import HOUR, Script, small_bench, small_plan

CYCLE = {
    "do": "cycle",
    "cold": "-40 +0/-5 °C",
    "hot": "85 +0/-5 °C",
    "dwell": "15 min",
    "transfer": "5 min",
    "cycles": 10,
}


@pytest.fixture
def run(tmp_path):
    """At the start of the stress, with its clock running."""
    script = Script(tmp_path).play(until=0)
    script.enter_next()
    script.settle()
    return script


def test_a_ramp_earns_nothing_and_is_counted_as_uncredited(run):
    assert run.state.exposure == 0
    run.poll()
    assert (run.state.exposure, status(run.state)["uncredited_hours"]) == (1, 3)


@pytest.mark.parametrize("reading", [{"temperature": 82.9}, {"humidity": 79.9}, {"bias": 89.0}])
def test_an_excursion_stops_the_clock_until_a_steady_spell_has_passed(run, reading):
    run.poll()
    run.poll(**reading)
    run.poll(**reading)
    for _ in range(4):  # Back in tolerance for 0, 5, 10 and 15 minutes.
        run.poll(300)
    assert run.state.exposure == 1
    assert [len(run.of(kind)) for kind in (Kind.EXCURSION, Kind.EXCURSION_ENDED)] == [1, 1]
    run.poll()
    assert run.state.exposure == 2


def test_a_reading_that_failed_vouches_for_nothing_on_either_side(run):
    run.poll(temperature=Observed(None, Quality.TIMEOUT))
    run.poll()
    assert run.state.exposure == 0
    run.poll()
    assert run.state.exposure == 1


def test_a_gap_earns_nothing_and_is_on_record(run):
    run.poll(10 * HOUR)
    assert run.state.exposure == 0
    assert run.of(Kind.GAP)[0].detail == {"duration_s": 10 * HOUR}


def test_even_a_short_absence_of_the_daemon_earns_nothing(run):
    run.event(Kind.RESUMED, outage_s=60)
    run.poll()
    run.event(Kind.AT_CONDITIONS)
    assert run.state.exposure == 0


@pytest.mark.parametrize("step", [-HOUR, HOUR, -400 * 24 * HOUR])
def test_setting_the_wall_clock_moves_no_exposure(run, step):
    run.clock_error = step
    run.poll()
    assert run.state.exposure == 1
    assert run.of(Kind.CLOCK_STEP)[0].detail == {"step_s": step}


def test_an_independent_sensor_must_agree(tmp_path):
    run = Script(tmp_path, bench=small_bench(sensor="sensor")).play(until=0)
    run.enter_next()
    run.settle(sensor=85.0)
    run.poll(sensor=85.0)
    run.poll(sensor=82.5)
    assert run.state.exposure == 1
    assert "sensor reads 82.5 °C" in run.of(Kind.EXCURSION)[0].message


def test_a_stage_earns_no_more_than_its_length(run):
    for _ in range(90):
        run.poll(2.4 * HOUR)
    assert run.state.exposure == 200


@given(st.lists(st.tuples(st.integers(1, 400), st.sampled_from([85, 85, 85, 80, None]))))
def test_the_clock_counts_just_the_spans_between_two_good_readings_that_are_close(polls):
    clock, times = HourClock(), list(itertools.accumulate(gap for gap, _ in polls))
    clock.start(0)
    for time, (_, value) in zip(times, polls, strict=True):
        clock.see(
            [Seen("temperature@c", value, 150)], {"temperature@c": Band(low=83, high=87)}, time, 0
        )
    pairs = itertools.pairwise(polls)
    assert clock.credited == sum(gap for (_, a), (gap, b) in pairs if a == b == 85 and gap <= 150)


class TestCycles:
    @pytest.fixture
    def run(self, tmp_path):
        plan = small_plan(poll_every="1 min", steps={"stress": CYCLE})
        script = Script(tmp_path, plan).play(until=0)
        script.enter_next()
        return script

    def dwell(self, run, celsius, minutes):
        for _ in range(minutes + 1):
            run.poll(60, temperature=celsius, humidity=None, bias=0.0)

    def test_a_cycle_is_both_dwells_in_full(self, run):
        self.dwell(run, -42, 15)
        self.dwell(run, 83, 14)
        assert run.state.exposure == 0
        run.poll(60, temperature=83, humidity=None)
        assert run.state.exposure == 1

    @pytest.mark.parametrize(("cold", "minutes"), [(-42, 14), (-39, 30)])
    def test_a_short_or_shallow_dwell_does_not_count(self, run, cold, minutes):
        self.dwell(run, cold, minutes)
        self.dwell(run, 83, 15)
        assert run.state.exposure == 0

    def test_staying_hot_earns_one_cycle_only(self, run):
        self.dwell(run, -42, 15)
        self.dwell(run, 83, 60)
        assert run.state.exposure == 1

    def test_a_broken_dwell_and_a_slow_change_are_on_record(self, run):
        self.dwell(run, -42, 5)
        self.dwell(run, -30, 1)
        self.dwell(run, -42, 15)
        self.dwell(run, 20, 10)
        self.dwell(run, 83, 15)
        broken, slow = run.of(Kind.CYCLE_IRREGULAR)
        assert "cold dwell broke off after 5 min" in broken.message
        assert "change to hot took over 10 min" in slow.message


class TestHarm:
    def test_over_temperature_is_three_kelvin_above_the_band(self, run):
        run.poll(temperature=90.0, humidity=60.0)
        assert not run.of(Kind.HARM)
        run.poll(temperature=90.1, humidity=60.0)
        run.poll(temperature=95.0, humidity=60.0)
        assert [event.detail["cause"] for event in run.of(Kind.HARM)] == ["over_temperature"]

    def test_moisture_that_comes_before_the_specimens_are_warm_condenses(self, tmp_path):
        run = Script(tmp_path).play(until=0)
        run.enter_next()
        run.poll(temperature=25.0, humidity=50.0)
        run.poll(300)
        assert run.of(Kind.HARM)[0].detail == {"cause": "condensation"}

    def test_a_chamber_found_cold_after_a_gap_is_taken_to_have_been_wet(self, run):
        run.poll(8 * HOUR, temperature=30.0, humidity=70.0, bias=0.0)
        assert run.state.progress.position.wet

    def test_readings_by_hand_hours_apart_say_nothing_against_the_ramp(self, tmp_path):
        run = Script(tmp_path, small_plan(poll_every="1 min"), small_bench(chamber="manual"))
        run.play(until=0).enter_next()
        for celsius, humidity in ((25, 50), (85, 85)):
            run.elapsed += 3 * HOUR
            run.act(actions.Conditions(author="QA", temperature=celsius, humidity=humidity))
        assert not run.of(Kind.HARM)
        assert run.judge.timekeeper.held_for() == 0

    def test_a_late_reading_by_hand_loses_only_the_time_that_nothing_vouched_for(self, tmp_path):
        bench = small_bench(chamber="manual", supply="manual", manual_reading_lasts="20 s")
        run = Script(tmp_path, bench=bench).play(until=0)
        run.enter_next()
        for reading in range(4):
            run.elapsed += 22
            run.act(
                actions.Conditions(author="QA", temperature=85, humidity=85, bias=100, reason="r")
            )
            if not reading:
                run.event(Kind.AT_CONDITIONS)
        assert run.state.exposure * HOUR == pytest.approx(3 * 20)
        assert [gap.duration_s for gap in run.of(Kind.GAP)] == [2, 2, 2]
        run.close()

    def test_a_reading_by_hand_that_means_harm_needs_a_reason(self, tmp_path):
        run = Script(tmp_path, bench=small_bench(chamber="manual")).play(until=0)
        with pytest.raises(BadInput, match=r"Over-temperature.*give a reason"):
            run.act(actions.Conditions(author="QA", temperature=95))
        assert not run.judge.timekeeper.air.overheated
        run.act(actions.Conditions(author="QA", temperature=95, reason="The heater stuck"))
        assert run.of(Kind.HARM)

    def test_an_open_door_that_was_seen_wets_nothing(self, run):
        run.poll(temperature=50.0, humidity=15.0)
        assert not run.of(Kind.HARM)
