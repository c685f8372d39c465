import math

import numpy as np
import pytest
from pytest import approx

from chamberd.analysis.degradation import FORMS, Path, outcomes, require_trend, scatters
from chamberd.analysis.life.newton import NoEstimate


def path(readings, low=-math.inf, high=10.0):
    """A reading every 100 h from 0. ">5" and "<5" are bounds."""
    texts = readings.split() if isinstance(readings, str) else [*map(str, readings)]
    values = np.array([float(text.lstrip("<>")) for text in texts])
    least = np.where([text[0] == "<" for text in texts], -np.inf, values)
    most = np.where([text[0] == ">" for text in texts], np.inf, values)
    return Path("S", 100.0 * np.arange(len(texts)), least, most, low, high)


@pytest.mark.parametrize(
    ("form", "readings", "limits", "expected"),
    [
        ("linear", "1 2 3", {}, ("projected", 900, 900)),
        ("exponential", "1.25 2.5 5", {}, ("projected", 300, 300)),
        ("power", "0 1 4 9", {"high": 25}, ("projected", 500, 500)),
        ("linear", "9 8 7", {"low": 5}, ("projected", 400, 400)),
        ("linear", "0 4 8 12", {}, ("crossed", 250, 250)),
        ("linear", "3 2 1", {}, ("survivor", 200, math.inf)),
        ("linear", "0.1 0.1 0.1", {}, ("survivor", 200, math.inf)),
        ("linear", "0.1 0.7 0.7 0.1", {}, ("survivor", 300, math.inf)),
        ("exponential", "4 2 1", {"low": 0}, ("survivor", 200, math.inf)),
        ("linear", "1", {}, ("survivor", 0, math.inf)),
        # A bound is on no line, but may show a specimen good or bad.
        ("linear", "<5 2 3 <9", {}, ("projected", 900, 900)),
        ("linear", "<1 <1 <1", {}, ("survivor", 200, math.inf)),
        ("linear", "3 2 >5", {}, ("survivor", 100, math.inf)),
        ("linear", "1 2 3 >99", {}, ("jumped", 200, 300)),
        # A sudden failure is where it was seen, wherever the line says.
        ("linear", "1 1 1 1 9999", {}, ("jumped", 300, 400)),
        ("exponential", "9 8 7 0", {"low": 1}, ("jumped", 200, 300)),
    ],
)
def test_what_a_path_says_of_life(form, readings, limits, expected):
    (found,) = outcomes([path(readings, **limits)], form)
    assert (found.kind, found.lower, found.upper) == approx(expected)


def test_a_logarithmic_form_needs_readings_above_zero():
    with pytest.raises(NoEstimate, match="not above zero"):
        outcomes([path("0 1 2")], "exponential")


@pytest.mark.parametrize(
    ("form", "law"),
    [("linear", lambda t: 5 + t), ("exponential", lambda t: 1.5**t), ("power", lambda t: t**0.4)],
)
def test_the_true_form_scatters_least(form, law):
    noise = np.random.default_rng(1).normal(1, 0.005, (5, 8))
    paths = [path(law(np.arange(8.0) + 1e-3) * each, high=99) for each in noise]
    paths.append(path("1 1 1 1 99999", high=99))  # A jump has no say.
    found = scatters({name: outcomes(paths, name) for name in FORMS})
    assert min(found, key=found.get) == form


def test_noise_gives_no_life_and_a_faint_trend_does():
    noise = np.random.default_rng(1).normal(5, 0.1, (30, 6))
    with pytest.raises(NoEstimate, match="only scatter"):
        require_trend(outcomes([*map(path, noise)], "linear"))
    require_trend(outcomes([*map(path, noise + 0.04 * np.arange(6))], "linear"))


@pytest.mark.parametrize(
    ("readings", "why"), [("3 2 1", "no path moves"), ("<1 2", "two readings")]
)
def test_without_a_trend_there_is_a_reason(readings, why):
    with pytest.raises(NoEstimate, match=why):
        require_trend(outcomes([path(readings)], "linear"))
