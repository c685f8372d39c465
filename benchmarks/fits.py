"""Weibull fits beside SurPyval (`pip install surpyval`), on the same rows, in CPU time.

Each side is timed from its arrays to the bounds on shape, scale and B10. The two must agree
before their times are compared. Run with OPENBLAS_NUM_THREADS=1, so that neither idles in threads.
"""

import statistics
import time
import warnings
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import numpy as np

from benchmarks.figure import Figure
from chamberd.analysis import fit

Rows = tuple[np.ndarray, np.ndarray, np.ndarray]
ROUNDS = 7


def readouts(specimens: int) -> Rows:
    """A 1000 h test read every 200 h, with equal rows merged."""
    lives = 1800 * np.random.default_rng(specimens).weibull(1.6, specimens)
    lower, count = np.unique(np.minimum(lives // 200 * 200, 1000), return_counts=True)
    return lower, np.where(lower < 1000, lower + 200, np.inf), count


def exact_and_censored(rows: int) -> Rows:
    random = np.random.default_rng(rows)
    lives, ends = 1800 * random.weibull(1.6, rows), random.uniform(200, 3000, rows)
    return np.minimum(lives, ends), np.where(lives <= ends, lives, np.inf), np.ones(rows, int)


def ours(rows: Rows, bounds: str) -> Callable[[], Any]:
    def work() -> Any:
        life = fit(*rows)
        return [getattr(estimate, bounds) for estimate in (life.shape, life.scale, life.b10)]

    return work


def peer(rows: Rows, bounds: str) -> Callable[[], Any]:
    from surpyval import Weibull

    lower, upper, count = rows
    codes = np.select([np.isinf(upper), lower == upper, lower == 0], [1, 0, -1], 2)
    times = np.where(lower == 0, upper, lower)
    if (codes == 2).any():
        times = np.column_stack([times, np.where(codes == 2, upper, times)])
    options = {"alpha_ci": 0.1, "method": {"fisher": "wald", "profile": "lr"}[bounds]}

    def work() -> Any:
        with warnings.catch_warnings(action="ignore"):
            model = Weibull.fit(x=times, c=codes, n=count)
            found = [model.param_cb(name, **options) for name in ("beta", "alpha")]
            return [*found, np.ravel(model.quantile_cb(0.1, **options))]

    return work


def cpu_seconds(work: Callable[[], Any]) -> float:
    """The mean over enough calls to outlast a coarse clock."""
    start, calls = time.process_time(), 0
    while (spent := time.process_time() - start) < 0.1:
        work()
        calls += 1
    return spent / calls


def measure(_: Path) -> Iterator[Figure]:
    cases = [
        (f"Weibull fit, {name} bounds, {size} specimens, readouts", readouts(size), bounds, target)
        for name, bounds, target in (("Fisher", "fisher", 30), ("profile", "profile", 20))
        for size in (30, 256)
    ]
    cases.append(
        ("Weibull fit, 100,000 exact and censored rows", exact_and_censored(100_000), "fisher", 5)
    )
    for work, rows, bounds, target in cases:
        sides = ours(rows, bounds), peer(rows, bounds)
        np.testing.assert_allclose(*(side() for side in sides), rtol=2e-3, err_msg=work)
        rounds = [[cpu_seconds(side) for side in sides] for _ in range(ROUNDS)]
        we, they = map(statistics.median, zip(*rounds, strict=True))
        basis = f"{we * 1e3:.2f} ms; SurPyval {they * 1e3:.0f} ms"
        yield Figure(work, they / we, "×", at_least=target, basis=basis)
