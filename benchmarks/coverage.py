"""How often 90 % bounds hold the true value, in seeded Weibull tests of 100 specimens.

"exact" tests know each failure's time and stop at the 3rd, 10th or 30th. "readouts" tests are read
five times and run for as long as makes that the expected number of failures. Coverage is counted
among the tests that have an estimate.
"""

import math
import sys
from collections.abc import Iterator

import numpy as np

from chamberd.analysis import Life, fit

SPECIMENS, SHAPE, READOUTS = 100, 1.6, 5
TRUTH = {"shape": SHAPE, "scale": 1.0, "b10": (-math.log(0.9)) ** (1 / SHAPE)}


def exact(lives: np.ndarray, failures: int) -> Life:
    end = np.sort(lives)[failures - 1]
    return fit(np.minimum(lives, end), np.where(lives <= end, lives, np.inf))


def readouts(lives: np.ndarray, failures: int) -> Life:
    end = (-math.log(1 - failures / SPECIMENS)) ** (1 / SHAPE)
    edges = np.append(np.linspace(0, end, READOUTS + 1), np.inf)
    return fit(edges[:-1], edges[1:], np.histogram(lives, edges)[0])


def coverage(trials: int) -> Iterator[list[str]]:
    yield ["Data", "Failures", "Estimate exists", *(f"{name} profile / Fisher" for name in TRUTH)]
    yield ["---"] * 6
    for design in (exact, readouts):
        for failures in (3, 10, 30):
            samples = np.random.default_rng(failures).weibull(SHAPE, (trials, SPECIMENS))
            fits = [life for lives in samples if not (life := design(lives, failures)).reason]
            cells = [
                " / ".join(f"{held(fits, name, kind):.1f}" for kind in ("profile", "fisher"))
                for name in TRUTH
            ]
            yield [design.__name__, str(failures), f"{100 * len(fits) / trials:.1f}", *cells]


def held(fits: list[Life], name: str, kind: str) -> float:
    bounds = (getattr(life.parameters[name], kind) for life in fits)
    return 100 * sum(low <= TRUTH[name] <= high for low, high in bounds) / len(fits)


if __name__ == "__main__":
    for row in coverage(int(sys.argv[1]) if sys.argv[1:] else 2000):
        print(f"| {' | '.join(row)} |", flush=True)
