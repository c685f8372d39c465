"""The rows that are kept earn what all the rows would have earned."""

import numpy as np
import pytest

from chamberd.daemon.core.thinning import thinned
from chamberd.state.rules.logged import shown_of
from chamberd.tables.logs.series import Series
from tests.scripted import small_plan


@pytest.mark.parametrize("seed", [*range(8), 72, 119, 123])
def test_thinning_never_credits_more_and_hardly_less(seed):
    chance = np.random.default_rng(seed)
    plan = small_plan(stress={"bias": None}, poll_every="60 s")
    stage, times = plan.stages[1], np.arange(0, 6 * 3600, 10.0)
    values = {q: 85 + chance.normal(0, 0.2, len(times)) for q in ("temperature", "humidity")}
    logged = np.ones(len(times), bool)
    for _ in range(6):
        start, rows = chance.integers(10, len(times)), chance.choice([1, 3, 12, 40, 93, 150])
        values[chance.choice(list(values))][start : start + rows] -= chance.choice([2.6, 6.5, 9])
    for start in chance.integers(10, len(times), 2):
        logged[start : start + chance.choice([5, 20, 60])] = False
    series = {quantity: Series(times[logged], one[logged]) for quantity, one in values.items()}
    every = np.column_stack([times, *values.values()])[logged].tolist()
    kept = thinned(series, plan, [stage], budget=60)
    whole = shown_of(plan, stage, 60, list(values), every).earned
    thin = shown_of(plan, stage, kept.interval, list(values), kept.each(0, len(kept))).earned
    assert len(kept) < len(every) / 4
    assert whole - 0.2 <= thin <= whole + 1e-6
