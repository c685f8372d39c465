"""Slow, plain likelihoods in the textbook's parameters, which share no code with the product."""

import numpy as np
from scipy.optimize import minimize
from scipy.special import ndtr


def log_likelihood(lower, upper, count, shape, distribution="weibull", *, wear, rate):
    """`wear(t)` is t / scale, or its sum over the steps; `rate(t)` is its derivative."""

    def surviving(t):
        used = np.where(np.isinf(t), np.inf, wear(np.where(np.isinf(t), 0, t)))
        return np.exp(-(used**shape)) if distribution == "weibull" else ndtr(-shape * np.log(used))

    with np.errstate(all="ignore"):
        z = shape * np.log(wear(lower))
        standard = np.exp(z - np.exp(z)) if distribution == "weibull" else _bell(z)
        density = standard * shape * rate(lower) / wear(lower)
        chances = np.where(lower == upper, density, surviving(lower) - surviving(upper))
        total = count @ np.log(chances)
    return total if np.isfinite(total) else -1e300


def single(rows, shape, scale, distribution="weibull"):
    return log_likelihood(
        *rows, shape, distribution, wear=lambda t: t / scale, rate=lambda t: 1 / scale
    )


def stepped(rows, shape, starts, scales, distribution="weibull"):
    lengths = np.diff(starts, append=np.inf)

    def wear(t):
        return (np.clip(t[:, None] - starts, 0, lengths) / scales).sum(axis=1)

    def rate(t):
        return 1 / scales[np.maximum(np.searchsorted(starts, t) - 1, 0)]

    return log_likelihood(*rows, shape, distribution, wear=wear, rate=rate)


def climb(function, start):
    """The place and height of the top."""
    options = {"xatol": 1e-7, "fatol": 1e-9, "maxfev": 5000}
    found = minimize(lambda p: -function(*p), start, method="Nelder-Mead", options=options)
    return found.x, -found.fun


def _bell(z):
    return np.exp(-z * z / 2) / np.sqrt(2 * np.pi)
