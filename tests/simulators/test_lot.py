import math

import numpy as np
import pytest
from scipy import stats

from chamberd.config import starter
from chamberd.model.checks import Check
from chamberd.model.fixture import Fixture
from chamberd.model.quantities import QUANTITIES
from chamberd.simulators.referee.crossings import Crossings
from chamberd.simulators.specimens import Conditions, Lot
from chamberd.simulators.specimens.batch import Batch
from chamberd.simulators.specimens.traits import Trait
from chamberd.simulators.specimens.wear import Wear
from tests.simulators.rigs import HOUR, pair

ROOM, DAMP_HEAT = Conditions(23, 50), Conditions(85, 85, soak=1)


@pytest.fixture(scope="module")
def demo():
    return pair()[0]


def failed_by(wear, plan, grade, seed):
    crossings = Crossings(plan, Lot(plan, grade, seed), Fixture())
    crossings.follow(wear, now=1, seconds=1)
    return {
        s for s, checks in crossings.times.items() if any("crossed" in c for c in checks.values())
    }


def test_the_weak_demo_lot_loses_about_a_fifth_and_the_seed_says_how_many(demo):
    lost = [len(failed_by(1.0, demo, "weak", seed)) for seed in range(8)]
    assert np.mean(lost) == pytest.approx(20, abs=3 * 4 / 8**0.5)  # Binomial, with σ = 4.
    assert max(lost) - min(lost) > 4


def test_thermal_shock_cracks_barrels_which_open_when_hot_and_makes_no_shorts():
    lot = Batch(pair("pcb-qualification")[0], "weak", 1)
    assert (lot.lives["insulation_resistance"] > 3).all()
    first = lot.lives["resistance"].argmin()
    wear = 0.97 * lot.lives["resistance"][first]
    cold, hot = (lot.values("resistance", wear, Conditions(c))[first] for c in (-40, 85))
    assert cold < 50 < 1e3 < hot


def test_dendrites_make_dips_that_heal_and_break_no_limit(demo):
    lot = Batch(demo, "weak", 0)
    sound = lot.values("insulation_resistance", 0.5, DAMP_HEAT)
    hours = np.array([lot.with_dendrites(sound, 0.5, hour) for hour in range(50)])
    dipped = hours < sound
    assert dipped.any()
    assert not dipped.all(axis=0).any()
    assert (hours[dipped] > 20e6).all()


# In ECM no net has a limit of its own. Its mean is tried with the work orders.
@pytest.mark.parametrize("scenario", sorted(set(starter.names()) - {"ecm-2.6.14.1"}))
def test_in_every_scenario_a_weak_lot_is_rejected_and_a_good_one_loses_none(scenario):
    plan, _ = pair(scenario)
    assert failed_by(3.0, plan, "good", 1) == set()
    assert failed_by(0.0, plan, "weak", 1) == set()
    assert len(failed_by(1.0, plan, "weak", 1)) > (plan.decision.acceptance_number or 0)


def test_the_seed_alone_decides_who_fails(demo):
    assert failed_by(1.0, demo, "weak", 7) == failed_by(1.0, demo, "weak", 7)
    assert failed_by(1.0, demo, "weak", 7) != failed_by(1.0, demo, "weak", 8)


def weak_lives(plan, seed):
    return np.min(list(Batch(plan, "weak", seed).lives.values()), axis=0)


def test_each_seed_gives_other_life_data(demo):
    readouts = range(0, 1001, 200)
    tallies = {tuple(np.histogram(1000 * weak_lives(demo, s), readouts)[0]) for s in range(10)}
    assert len(tallies) == 10


def test_weak_lives_are_weibull(demo):
    lives = np.concatenate([weak_lives(demo, seed) for seed in range(20)])
    shape, _, scale = stats.weibull_min.fit(lives, floc=0)
    assert shape == pytest.approx(1.8, rel=0.05)
    assert stats.weibull_min.cdf(1, shape, scale=scale) == pytest.approx(0.2, abs=0.03)


def test_insulation_sinks_for_decades_before_it_fails_and_ends_as_a_short(demo):
    lot = Batch(demo, "weak", 0)
    life = lot.lives["insulation_resistance"]
    new, tired, failed, old = (
        lot.values("insulation_resistance", age * life, ROOM) for age in (0, 0.9, 1, 2)
    )
    assert (new > 1e10).all()
    assert ((tired > 20e6) & (tired < new / 100)).all()
    assert failed == pytest.approx(20e6, rel=1e-3)
    assert (old < 1e3).all()


def test_damp_heat_lowers_insulation_and_raises_a_copper_track(demo):
    lot = Batch(demo, "good", 0)
    ohms = {c: lot.values("insulation_resistance", 0, c) for c in (ROOM, DAMP_HEAT)}
    assert (ohms[DAMP_HEAT] < ohms[ROOM] / 10).all()
    rise = lot.values("resistance", 0, DAMP_HEAT) / lot.values("resistance", 0, ROOM)
    assert rise == pytest.approx(1 + 0.0039 * 62)


LIMITS = {
    "insulation_resistance": [{"at_least": 5e5}, {"at_least": 1e12}, {"max_fall": 90}],
    "resistance": [{"below": 0.05}, {"at_least": 990, "at_most": 1010}, {"max_rise": 5}],
    "voltage": [{"at_least": -5.25, "at_most": -4.75}, {"at_least": 23}, {"at_most": 0.4}],
    "capacitance": [{"at_least": 9e-6, "at_most": 11e-6}, {"max_fall": 10}, {"max_rise": 10}],
    "dissipation_factor": [{"at_most": 0.001}, {"max_rise": 100}],
    "bow_and_twist": [{"at_most": 0.5}],
    "lifted_lands": [{"at_most": 0}],
    "defects": [{"at_most": 2}, {"below": 1}],
}


def passes(limits, value, first):
    return (
        value >= limits.get("at_least", -math.inf)
        and value <= limits.get("at_most", math.inf)
        and value < limits.get("below", math.inf)
        and value <= first + abs(first) * limits.get("max_rise", 1e30) / 100
        and value >= first - abs(first) * limits.get("max_fall", 1e30) / 100
    )


@pytest.mark.parametrize(
    ("quantity", "limits"), [(q, limits) for q in QUANTITIES for limits in LIMITS.get(q, [])]
)
def test_any_limit_is_met_when_new_and_missed_after_one_life(quantity, limits):
    trait = Trait(quantity, [Check(quantity=quantity, **limits)], np.array([-1.0, 0.0, 1.0]))
    first = trait.at(np.zeros(3))
    for age, expected in ((0, True), (0.99, True), (1.01, False), (50, False)):
        values = trait.at(np.full(3, float(age)))
        assert [passes(limits, *each) for each in zip(values, first, strict=True)] == [expected] * 3


def test_dielectric_strength_falls_to_the_test_voltage_in_one_life():
    check = Check(quantity="breakdown", at_most=0, voltage=5000)
    trait = Trait("breakdown", [check], np.zeros(2))
    assert trait.at(np.array([0.0, 1.0])) == pytest.approx([10_000, 5000])


def worn(plan, conditions, volts, hours):
    wear = Wear(plan, conditions.temperature)
    wear.add(conditions, volts, hours * HOUR)
    return wear.total


def test_wear_follows_the_stress_that_is_really_applied(demo):
    full = worn(demo, DAMP_HEAT, 100, 1000)
    assert full == pytest.approx(1, rel=1e-3)
    arrhenius = math.exp(0.7 / 8.617333262e-5 * (1 / 358.15 - 1 / 368.15))
    assert worn(demo, Conditions(95, 85), 100, 1000) / full == pytest.approx(arrhenius)
    assert worn(demo, Conditions(85, 40), 100, 1000) < full / 5
    assert worn(demo, DAMP_HEAT, 0, 1000) < full / 2


def test_shallow_cycles_wear_less_than_the_plans():
    plan, _ = pair("solder-cycling")

    def cycled(cold, hot):
        wear = Wear(plan, 23)
        for temperature in [cold, (cold + hot) / 2, hot, hot - 1, hot] * 250:
            wear.add(Conditions(temperature, 10), 0, 60)
        return wear.total

    assert cycled(0, 100) == pytest.approx(1, rel=0.01)
    assert cycled(25, 75) == pytest.approx(0.5**2.5, rel=0.01)
