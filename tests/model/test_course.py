import pytest

from chamberd.model.schedule import expand
from chamberd.model.steps import Profile

SEGMENTS = [
    {"ramp": "65 ± 2 °C", "time": "100 min"},
    {"hold": "65 ± 2 °C", "time": "20 min", "bias": "none"},
    {"ramp": "25 ± 2 °C", "time": "100 min", "timing": "25 min"},
    {"hold": "25 ± 2 °C", "time": "60 min", "in_cycles": [3]},
]


def courses(**keys):
    step = Profile.model_validate({"segments": SEGMENTS, "cycles": 4, "bias": "12 V"} | keys)
    return [stage.course for stage in expand({"step": step}, ["step"])]


@pytest.mark.parametrize(
    ("minute", "low", "aim", "high"),
    [(0, 23, 25, 29), (50, 41, 45, 49), (110, 63, 65, 67), (170, 33, 45, 57)],
)
def test_a_ramps_band_moves_and_is_widened_by_its_timing(minute, low, aim, high):
    band = courses()[0].conditions(60 * minute).temperature
    assert (band.low, band.aim, band.high) == (low, aim, high)


def test_listed_cycles_are_counted_across_checkpoints():
    assert [[end / 60 for end in one.cycle_ends] for one in courses(checkpoint_at=[2])] == [
        [220, 440],
        [280, 500],
    ]


def test_the_duty_runs_on_through_the_segments_and_the_cycles():
    (course,) = courses(duty={"on": "7 min", "off": "3 min"})
    is_on = {m: bool(course.conditions(60 * m).bias) for m in (0, 6, 7, 9, 10, 101, 121, 128, 221)}
    assert [minute for minute, on in is_on.items() if on] == [0, 6, 10, 121, 221]
    assert [course.next_change(60 * m) / 60 for m in (0, 7, 98)] == pytest.approx([7, 10, 100])
