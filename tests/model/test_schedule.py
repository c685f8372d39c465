import pytest
from hypothesis import given
from hypothesis import strategies as st

from chamberd.model import timeline
from chamberd.model.bench import Station
from chamberd.model.plan import Plan
from chamberd.model.schedule import expand
from chamberd.model.steps import Cycle, Measure, Recover, Stress

STEPS = {
    "measure": Measure(checks=("insulation",)),
    "recover": Recover(temperature="23 °C", duration=2),
    "shock": Cycle(cold="-40 °C", hot="80 °C", dwell="15 min", cycles=10),
}


def with_stress(duration=500, every=200, checkpoint=("recover", "measure")):
    stress = Stress(
        temperature="83 °C", duration=duration, checkpoint_every=every, checkpoint=checkpoint
    )
    return STEPS | {"stress": stress}


def test_a_stress_unrolls_into_spans_and_numbered_checkpoints():
    stages = expand(with_stress(), ["measure", "stress", "measure"])
    assert [stage.amount for stage in stages if stage.earns] == [200, 200, 100]
    assert [s.checkpoint for s in stages] == [0, None, 1, 1, None, 2, 2, None, 3, 3, 3]
    assert [stage.index for stage in stages if stage.closes_checkpoint] == [0, 3, 6, 10]


def test_checkpoint_0_is_only_ever_before_stress():
    stages = expand(with_stress(), ["stress"])
    assert [stage.checkpoint for stage in stages if stage.closes_checkpoint] == [1, 2, 3]


def test_only_the_last_kind_of_stress_earns_exposure():
    stages = expand(with_stress(), ["shock", "stress"])
    assert {stage.name for stage in stages if stage.earns} == {"stress"}


def test_a_checkpoint_holds_no_stress():
    with pytest.raises(ValueError, match="cannot be in a checkpoint"):
        expand(with_stress(checkpoint=("stress",)), ["stress"])


@given(st.integers(1, 3000), st.integers(10, 3000))
def test_the_spans_add_up_and_none_is_a_rounding_error(tenths, every):
    stages = expand(with_stress(tenths / 10, every / 10), ["stress"])
    spans = [stage.amount for stage in stages if stage.earns]
    assert sum(spans) == pytest.approx(tenths / 10)
    assert min(spans) > 0.09


@pytest.mark.parametrize(
    ("sequence", "shock", "minutes"),
    [
        # 60 K at 1 K/min and 15 min steady; back again; ten specimens of 1 + 54 + 5 + 0.1 s.
        (["stress"], False, [60 + 15 + 600, 60 + 120, 601 / 60]),
        (["shock"], True, [10 * 2 * (15 + 5)]),
        (["shock"], False, [10 * 2 * (15 + 120)]),
    ],
)
def test_expected_wall_time(sequence, shock, minutes):
    check = {"quantity": "insulation_resistance", "at_least": 1e6, "voltage": 100, "hold": 54}
    plan = Plan(
        name="plan",
        lot={"id": "lot", "specimens": list("abcdefghij")},
        checks={"insulation": check},
        steps=with_stress(duration=10),
        sequence=sequence,
    )
    path = {"channels": {"switch": "1:10"}, "voltage_rating": 300}
    station = Station(chamber="manual", fixture={"insulation": path})
    seconds = timeline.expected_seconds(plan, station, shock=shock)
    assert [each / 60 for each in seconds] == pytest.approx(minutes)
