"""Failure-rate plans at a constant rate (method A, after MIL-STD-690).

Exposure is in unit-hours or unit-cycles on test, rates are per hour or cycle of use, and
confidence is a fraction.
"""

import math
from collections.abc import Mapping

from chamberd.analysis.checks import (
    require,
    require_count,
    require_fraction,
    require_not_negative,
    require_positive,
)
from chamberd.analysis.sampling import chance_of_at_most

LEVELS: Mapping[str, float] = {"M": 1e-5, "P": 1e-6, "R": 1e-7, "S": 1e-8, "T": 1e-9}


def poisson_bound(failures: int, confidence: float) -> float:
    """Return the upper bound on the expected number of failures, χ²(confidence; 2r + 2) / 2."""
    from scipy.special import gammaincinv

    require_count(failures=failures)
    require_fraction(confidence=confidence)
    return float(gammaincinv(failures + 1, confidence))


def required_exposure(
    rate: float, confidence: float, acceptance_number: int, acceleration_factor: float = 1.0
) -> float:
    """Return the total exposure that proves `rate`, with at most `acceptance_number` failures."""
    require_positive(rate=rate, acceleration_factor=acceleration_factor)
    require_count(acceptance_number=acceptance_number)
    return poisson_bound(acceptance_number, confidence) / acceleration_factor / rate


def upper_rate(
    failures: int, exposure: float, confidence: float, acceleration_factor: float = 1.0
) -> float:
    """Return the upper bound on the failure rate in use. It is infinite at no exposure."""
    require_not_negative(exposure=exposure)
    require_positive(acceleration_factor=acceleration_factor)
    bound = poisson_bound(failures, confidence)
    return bound / acceleration_factor / exposure if exposure else math.inf


def mtbf_lower_bound(
    failures: int, exposure: float, confidence: float, acceleration_factor: float = 1.0
) -> float:
    """Return the lower bound on the mean time between failures in use, for a fixed-length test."""
    require_not_negative(exposure=exposure)
    require_positive(acceleration_factor=acceleration_factor)
    return acceleration_factor * exposure / poisson_bound(failures, confidence)


def specimens_needed(required: float, duration: float, acceptance_number: int) -> int:
    """Return the least n with n ≥ T/t + c. Each of the c failures allowed may earn no exposure."""
    require_positive(duration=duration)
    require_not_negative(required_exposure=required)
    require_count(acceptance_number=acceptance_number)
    survivors = required / duration
    require(survivors < 1e15, "duration", "no number of specimens is enough in so short a test")
    # 2.1 / 0.3 is a hair over 7 in floating point, which must not cost a specimen.
    return math.ceil(survivors * (1 - 1e-15)) + acceptance_number


def duration_needed(required: float, specimens: int, acceptance_number: int) -> float:
    """Return the least t with t ≥ T/(n − c), the counterpart of `specimens_needed`."""
    require_count(1, specimens=specimens)
    require(
        specimens > acceptance_number,
        "specimens",
        f"{specimens} specimens leave none if the {acceptance_number} failures allowed occur",
        "Test more specimens than the acceptance number",
    )
    return required / (specimens - acceptance_number)


def acceptance_probability(
    rate: float, exposure: float, acceptance_number: int, acceleration_factor: float = 1.0
) -> float:
    """Return the chance of at most c failures at a true `rate`, if failures are replaced."""
    from scipy.special import gammaincc

    require_not_negative(rate=rate, exposure=exposure)
    require_count(acceptance_number=acceptance_number)
    require_positive(acceleration_factor=acceleration_factor)
    return float(gammaincc(acceptance_number + 1, acceleration_factor * rate * exposure))


def lot_acceptance_probability(
    rate: float,
    specimens: int,
    duration: float,
    acceptance_number: int,
    acceleration_factor: float = 1.0,
) -> float:
    """Return the chance of at most c failures at a true `rate`, if failures are not replaced."""
    require_not_negative(rate=rate, duration=duration)
    require_positive(acceleration_factor=acceleration_factor)
    failing = -math.expm1(-acceleration_factor * rate * duration)
    return chance_of_at_most(acceptance_number, specimens, failing)
