"""What a profile's clock makes of a chamber that keeps to its profile, and of one that does not."""

import numpy as np
import pytest

from chamberd.model.records import Kind
from tests.state.loads import scripted

HOT, COLD = {"hold": "65 °C", "time": "60 min"}, {"hold": "25 °C", "time": "30 min"}
SEGMENTS = [{"ramp": "65 °C", "time": "60 min"}, HOT, {"ramp": "25 °C", "time": "60 min"}, COLD]
AS_PLANNED = [(60, 65), (60, 65), (60, 25), (30, 25)]  # Minutes, and the °C at their end.


def watched(folder, **keys):
    profile = {
        "do": "profile",
        "cycles": 9,
        "segments": SEGMENTS,
        "checkpoint": ["rest", "measure"],
    }
    rest = {"do": "recover", "temperature": "25 °C", "duration": "1 h"}
    plan = {
        "poll_every": "1 min",
        "lot": {"specimens": 1},
        "steps": {"stress": profile | keys, "rest": rest},
    }
    run = scripted(folder, plan, bench={"instruments": {"chamber": {"watch_only": True}}})
    run.play(until=0).enter_next()
    run.poll(60, 25.0, 30.0, 0.0)
    run.event(Kind.AT_CONDITIONS)
    return run


def follow(run, program, rounds=1, *, humidity=lambda minute: 30.0, unseen=()):
    """Poll each minute of a chamber's own program, and return the cycles earned so far."""
    minutes = np.cumsum([0, *(length for length, _ in program * rounds)])
    degrees = [25, *(celsius for _, celsius in program * rounds)]
    for minute in range(1, minutes[-1] + 1):
        celsius = float(np.interp(minute, minutes, degrees)) + 0.07 * (minute % 3)
        if minute in unseen:
            run.elapsed += 60
        else:
            run.poll(60, celsius, humidity(minute), 0.0)
    return run.state.exposure


@pytest.mark.parametrize(
    ("program", "cycles"),
    [
        (AS_PLANNED, 3),
        ([(62, 65), (200, 65), (58, 25), (90, 25)], 3),
        ([(20, 65), (100, 65), (60, 25), (30, 25)], 0),
        ([(120, 65), (60, 65), (60, 25), (30, 25)], 0),
        ([(60, 65), (40, 65), (60, 25), (30, 25)], 0),
        ([(60, 60), (60, 60), (60, 25), (30, 25)], 0),
    ],
    ids=["as planned", "long holds", "fast rise", "slow rise", "short hold", "too cool"],
)
def test_only_cycles_that_keep_to_the_profile_count(tmp_path, program, cycles):
    run = watched(tmp_path)
    assert follow(run, program, 3) == cycles
    assert bool(run.of(Kind.CYCLE_IRREGULAR)) == (cycles == 0)
    run.close()


@pytest.mark.parametrize("minute", [20, 80, 150])
def test_a_cycle_with_half_an_hour_unseen_is_lost_and_the_next_one_counts(tmp_path, minute):
    run = watched(tmp_path)
    assert follow(run, AS_PLANNED, 3, unseen=range(minute, minute + 30)) == 2
    run.close()


@pytest.mark.parametrize(("dry", "cycles"), [(range(20, 23), 2), (range(15, 45), 1)])
def test_a_ramp_counts_only_if_it_was_humid(tmp_path, dry, cycles):
    run = watched(tmp_path, humidity="60 ± 5 %RH")
    assert (
        follow(run, AS_PLANNED, 2, humidity=lambda m: 30.0 if m in dry else 60.0 + m % 3 / 7)
        == cycles
    )
    run.close()


def test_a_profile_with_a_bias_earns_nothing_without_it(tmp_path):
    run = watched(tmp_path, bias="50 V")
    assert follow(run, AS_PLANNED, 2) == 0
    run.close()


def test_a_segment_that_is_only_in_listed_cycles_is_needed_there(tmp_path):
    frost = [{"ramp": "-10 °C"}, {"hold": "-10 °C"}, {"ramp": "25 °C"}]
    run = watched(
        tmp_path, segments=[*SEGMENTS, *(x | {"time": "30 min", "in_cycles": [2]} for x in frost)]
    )
    assert follow(run, AS_PLANNED, 3) == 1
    assert follow(run, [(30, -10), (30, -10), (30, 25), *AS_PLANNED]) == 3
    run.close()


@pytest.mark.parametrize(("dew", "harms"), [(False, 1), (True, 0)])
def test_dew_is_harm_unless_the_plan_means_it(tmp_path, dew, harms):
    run = watched(tmp_path, humidity="60 ± 5 %RH", dew=dew)
    follow(run, [(30, 45)], humidity=lambda minute: 99.0)
    assert len(run.of(Kind.HARM)) == harms
    run.close()


def test_the_rain_of_a_stopped_chamber_is_harm_even_where_dew_is_meant(tmp_path):
    run = watched(tmp_path, humidity="90 to 100 %RH", dew=True)
    follow(run, [(60, 65), (20, 65)], humidity=lambda minute: 95.0 + minute % 3 / 7)
    assert not run.of(Kind.HARM)
    run.poll(3600, 45.0, 100.0, 0.0)
    assert (len(run.of(Kind.HARM)), run.state.progress.position.wet) == (1, True)
    run.close()
