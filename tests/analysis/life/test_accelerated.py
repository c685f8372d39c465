import json
import math

import numpy as np
import pytest

from chamberd.analysis import compare_with_field, fit, fit_accelerated
from chamberd.model.errors import BadInput
from tests.analysis.life import textbook
from tests.analysis.life.rows import rows

K = 8.617333262e-5
STARTS, CELSIUS = np.array([0.0, 300, 500, 650]), np.array([85.0, 105, 125, 145])


def quantiles(shape, scale, size=2000):
    """An ideal sample, whose fit is close to the distribution itself."""
    return scale * (-np.log1p(-(np.arange(size) + 0.5) / size)) ** (1 / shape)


def arrhenius(energy, celsius, reference):
    return np.exp(energy / K * (1 / (celsius + 273.15) - 1 / (reference + 273.15)))


def step_test(wear_at_failure, readouts=None):
    """Times to failure under the steps, for 3000 h at 85 °C and 0.7 eV, stopped at 750 h."""
    edges = np.append(STARTS, 1e6)
    worn = np.append(0, np.cumsum(np.diff(edges) / (3000 * arrhenius(0.7, CELSIUS, 85))))
    times = np.interp(wear_at_failure, worn, edges)
    lower = np.floor(times / readouts) * readouts if readouts else times
    upper = np.where(times < 750, lower + (readouts or 0), np.inf)
    return np.minimum(lower, 750), upper, np.ones(len(times))


def fit_steps(data, **options):
    stress = {"temperature_c": CELSIUS}
    return fit_accelerated(*data, model="arrhenius", stress=stress, step_starts=STARTS, **options)


def test_peck_recovers_the_law_behind_ideal_samples():
    cells = [(85, 85), (110, 85), (110, 60)]
    times = np.concatenate(
        [quantiles(2, 1000 * arrhenius(0.8, c, 85) * (85 / rh) ** 3) for c, rh in cells]
    )
    celsius, humidity = np.repeat(cells, 2000, axis=0).T
    stress = {"temperature_c": celsius, "humidity_pct": humidity}
    use = {"temperature_c": 40, "humidity_pct": 50}
    life = fit_accelerated(times, times, model="peck", stress=stress, at=use)
    factor = arrhenius(0.8, 40, 85) * (85 / 50) ** 3
    assert life.parameters["activation_energy_ev"].estimate == pytest.approx(0.8)
    assert life.parameters["humidity_exponent"].estimate == pytest.approx(3)
    assert life.scale.estimate == pytest.approx(1000 * factor, rel=1e-3)
    on_test = {"temperature_c": 85, "humidity_pct": 85}
    assert life.acceleration_factor(**on_test).estimate == pytest.approx(factor)
    assert life.at(**on_test).scale.estimate == pytest.approx(1000, rel=1e-3)
    assert life.common_shape_test.statistic == pytest.approx(0, abs=1e-6)
    assert life.common_shape_test.degrees_of_freedom == 2


def test_unequal_shapes_are_found_out():
    times = np.append(quantiles(1, 900, 20), quantiles(3, 200, 20))
    life = fit_accelerated(
        times, times, model="coffin-manson", stress={"delta_t_c": np.repeat([100, 160], 20)}
    )
    apart = fit(times[:20], times[:20]).log_likelihood + fit(times[20:], times[20:]).log_likelihood
    # With two levels the model leaves both scales free, so it is the common-shape fit itself.
    assert life.common_shape_test.statistic == pytest.approx(2 * (apart - life.log_likelihood))
    assert life.common_shape_test.rejected


@pytest.mark.parametrize(
    ("data", "celsius", "volts", "reason"),
    [
        ("100 200 300 400", [85] * 4, [5, 5, 9, 9], "temperature_c is the same"),
        ("100 200 300 400", [85, 85, 99, 99], [5, 5, 9, 9], "change only together"),
        ("100 200 900+ 900+", [99, 99, 85, 99], [9, 9, 9, 5], "too few stress levels"),
        ("100 200 300 50+", [99, 85, 99, 99], [9, 9, 5, 5], "no spread"),
    ],
)
def test_designs_that_cannot_fix_the_model_say_why(data, celsius, volts, reason):
    stress = {"temperature_c": celsius, "voltage_v": volts}
    life = fit_accelerated(*rows(data), model="arrhenius-power", stress=stress)
    assert reason in life.reason
    assert "activation_energy_ev" not in life.to_json()


@pytest.mark.parametrize(
    ("stress", "message"),
    [
        ({"voltage_v": [0, 5]}, "needs it above 0"),
        ({"temperature_c": [1, 5]}, "takes voltage_v"),
        ({"voltage_v": [1, 2, 3]}, "do not match"),
    ],
)
def test_impossible_stresses_are_refused(stress, message):
    with pytest.raises(BadInput, match=message):
        fit_accelerated([1, 2], [1, 2], model="inverse-power", stress=stress)


@pytest.mark.parametrize("readouts", [None, 50])
def test_step_stress_recovers_the_law_behind_an_ideal_sample(readouts):
    life = fit_steps(step_test(quantiles(1.5, 1), readouts))
    assert life.shape.estimate == pytest.approx(1.5, rel=0.02)
    assert life.parameters["activation_energy_ev"].estimate == pytest.approx(0.7, rel=0.02)
    assert life.scale.estimate == pytest.approx(3000, rel=0.04)


@pytest.mark.parametrize("distribution", ["weibull", "lognormal"])
@pytest.mark.parametrize("readouts", [None, 50])
def test_step_stress_agrees_with_a_plain_search(readouts, distribution):
    data = step_test(np.random.default_rng(3).weibull(1.5, 60), readouts)
    life = fit_steps(data, distribution=distribution)
    energy = life.parameters["activation_energy_ev"]

    def height(log_shape, log_scale, ev):
        scales = math.exp(log_scale) * arrhenius(ev, CELSIUS, 85)
        return textbook.stepped(data, math.exp(log_shape), STARTS, scales, distribution)

    top, best = textbook.climb(height, [0.3, 8, 0.7])
    assert life.log_likelihood == pytest.approx(best, abs=1e-6)
    assert energy.estimate == pytest.approx(top[2], rel=1e-4)
    for end in energy.profile:
        at_end = textbook.climb(lambda a, b, end=end: height(a, b, end), top[:2])[1]
        assert 2 * (best - at_end) == pytest.approx(2.705543, abs=1e-3)

    steps = 1e-4 * np.eye(3)
    signs = [(1, 1), (-1, -1), (1, -1), (-1, 1)]
    curvature = [
        [sum(p * q * height(*top + p * u + q * v) for p, q in signs) / 4e-8 for u in steps]
        for v in steps
    ]
    error = math.sqrt(-np.linalg.inv(curvature)[2, 2])
    assert energy.fisher[1] - energy.estimate == pytest.approx(1.644854 * error, rel=1e-3)


@pytest.mark.parametrize(
    ("data", "reason"),
    [
        ("660 680 700 730 750+×5", "do not tell the effect of stress from the effect of age"),
        ("650.01 650.1 651 700 750+×5", "do not tell the effect of stress from the effect of age"),
        ("(650,700]×3 (700,750]×2 750+×5", "do not tell the effect of stress from the effect"),
        ("(650,750]×3 750+×5", "the shape runs to infinity"),
    ],
)
def test_failures_in_the_last_step_alone_give_no_estimate(data, reason):

    life = fit_steps(rows(data))
    json.dumps(life.to_json(), allow_nan=False)
    assert life.status == "no_estimate"
    assert reason in life.reason


def test_method_d_test_against_field():
    test, field = (fit(t, t) for t in (quantiles(1.599, 97), quantiles(1.557, 2028)))
    comparison = compare_with_field(test, field)
    factor = comparison.acceleration_factor
    assert factor.estimate == pytest.approx(20.128, rel=1e-4)
    assert factor.fisher[0] < 20.128 < factor.fisher[1]
    assert not comparison.common_shape_test.rejected
    found = comparison.coefficient("coffin-manson", {"delta_t_c": 140}, {"delta_t_c": 50})
    assert found["swing_exponent"].estimate == pytest.approx(math.log(20.128, 140 / 50), rel=1e-4)


def test_a_field_without_failures_gives_no_factor():
    test = fit(*rows("10 20 30"))
    assert compare_with_field(test, fit(*rows("500+×9"))).acceleration_factor is None


def test_of_two_tops_in_a_step_stress_likelihood_the_higher_is_found():
    data = rows("(340,350] (510,520] (580,590] 750+×5")

    def height(log_shape, log_scale, ev):
        scales = math.exp(log_scale) * arrhenius(ev, CELSIUS, 85)
        return textbook.stepped(data, math.exp(log_shape), STARTS, scales)

    tops = [textbook.climb(height, start)[1] for start in ([-1, 14, 1.5], [1.8, 6.3, -0.4])]
    assert tops[0] < tops[1] - 0.1
    assert fit_steps(data).log_likelihood == pytest.approx(tops[1], abs=1e-6)
