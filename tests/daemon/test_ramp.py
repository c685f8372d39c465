import math

from hypothesis import given
from hypothesis import strategies as st

from chamberd.daemon.control.ramp import Ramp
from chamberd.state.rules.air import Air

climates = st.tuples(st.integers(25, 95), st.integers(30, 95))


def magnus_dew_point(celsius, humidity):
    gamma = math.log(humidity / 100) + 17.62 * celsius / (243.12 + celsius)
    return 243.12 * gamma / (17.62 - gamma)


def follow(start, target, lag, rate):
    """A chamber that meets each set point at once. Yields them, with the specimens' temperature."""
    air, specimens, (celsius, humidity) = (
        Air(seen_at=0, specimens=start[0], coldest=start[0]),
        start[0],
        start,
    )
    air.see([start], 0, lag)
    ramp = Ramp(air, *target, rate)
    for minute in range(1, 3000):
        celsius, humidity = ramp.after(60, air)
        yield celsius, humidity, specimens
        if ramp.complete:
            return
        specimens += (celsius - specimens) * (1 - math.exp(-60 / lag))
        air.see([(celsius, humidity or 5)], minute * 60, lag)
    raise AssertionError("the ramp never ended")


@given(climates, climates, st.integers(60, 3600), st.sampled_from([0.3, 1, 5]))
def test_no_set_point_has_a_dew_point_that_reaches_the_specimens(start, target, lag, rate):
    steps = list(follow(start, target, lag, rate))
    assert steps[-1][:2] == target
    for celsius, humidity, specimens in steps:
        assert humidity is None or magnus_dew_point(celsius, humidity) < specimens


def test_the_way_up_keeps_the_dew_point_just_below_the_specimens():
    steps = list(follow((25, 50), (85, 85), 600, 1))
    assert [celsius for celsius, _, _ in steps[:60]] == list(range(26, 86))
    margins = [specimens - magnus_dew_point(celsius, rh) for celsius, rh, specimens in steps]
    assert 2.5 < min(margins) <= max(margins) < 7


def test_the_way_down_does_not_bake():
    *way, _ = follow((85, 85), (25, 50), 600, 1)
    assert min(humidity for _, humidity, _ in way) > 70
