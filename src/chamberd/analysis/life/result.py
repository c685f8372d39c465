"""The result of a life fit: the distribution and what follows from it, or why there is none."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Literal

import numpy as np

from chamberd.analysis.life.cautions import beyond_the_data, from_few_failures
from chamberd.analysis.life.data import Floats, LifeData
from chamberd.analysis.life.estimate import Estimate, Json, exp, reciprocal_exp
from chamberd.analysis.life.newton import Maximum, NoEstimate, maximise
from chamberd.analysis.life.ratio_test import RatioTest, ratio_test
from chamberd.analysis.life.targets import Linear, LogShape, PerShape, Target
from chamberd.analysis.life.weibayes import Weibayes
from chamberd.model.errors import BadInput, Problem

_CONSTANT_RATE_LEVEL = 0.9  # Whatever the confidence of the bounds.


@dataclass(frozen=True, eq=False, repr=False)
class Life:
    """A fitted life distribution, or the reason why there is none.

    Check `status` first: without an estimate, asking for one raises an AttributeError.
    """

    distribution: str
    confidence: float
    data: LifeData
    _maximum: Maximum | None
    reason: str | None = None
    weibayes: Weibayes | None = None

    @property
    def status(self) -> Literal["fitted", "no_estimate"]:
        return "fitted" if self._maximum else "no_estimate"

    @property
    def log_likelihood(self) -> float:
        return self._top.point.value

    @cached_property
    def parameters(self) -> dict[str, Estimate]:
        """The distribution's parameters and B10, under their JSON names. Empty with no estimate."""
        return self._distribution_parameters() if self._maximum else {}

    @property
    def shape(self) -> Estimate:
        return self._parameter("shape")

    @property
    def scale(self) -> Estimate:
        """The time by which 63.2 % have failed; for the exponential, also the mean life."""
        return self._parameter("scale")

    @property
    def sigma(self) -> Estimate:
        return self._parameter("sigma")

    @property
    def median(self) -> Estimate:
        return self.parameters.get("median") or self.b_life(50)

    @property
    def b10(self) -> Estimate:
        return self._parameter("b10")

    def b_life(self, percent: float) -> Estimate:
        """Estimate the time by which `percent` of the population has failed."""
        if not 0 < percent / 100 < 1:
            raise BadInput(Problem(f"there is no B{percent:g} life", "Give a % between 0 and 100"))
        z = self._top.likelihood.family.quantile(percent / 100)
        return Estimate(self._top, self._log_life(z), self.confidence)

    def reliability(self, time: float) -> Estimate:
        """Estimate the fraction that survives `time`. Its bounds stay between 0 and 1."""
        if not 0 < time < math.inf:
            raise BadInput(Problem(f"there is no reliability at {time:g}", "Give a time above 0"))
        family = self._top.likelihood.family

        def surviving(z: float) -> float:
            return math.exp(family.log_survival(np.clip([z], -1e3, 1e3))[0][0])

        return Estimate(self._top, Linear(self._z_weights(time)), self.confidence, surviving)

    @cached_property
    def constant_rate_test(self) -> RatioTest | None:
        """A test of shape = 1, which a failure-rate plan assumes. None unless this is a Weibull."""
        if self.distribution != "weibull" or not self._maximum:
            return None
        try:
            constant = self._with_shape(1.0).point.value
        except NoEstimate:
            return None
        return ratio_test(constant, self.log_likelihood, 1, _CONSTANT_RATE_LEVEL)

    @cached_property
    def cautions(self) -> list[str]:
        """What to say beside the estimates: that they rest on little, or lie far past the data."""
        if not self._maximum:
            return []
        names = {"b10": "B10", "scale": "the scale", "median": "the median"}
        lives = {names[k]: one.estimate for k, one in self.parameters.items() if k in names}
        return [*from_few_failures(self.data), *beyond_the_data(self.equivalent_data(), lives)]

    def equivalent_data(self) -> LifeData:
        """Return the data on the time scale of the estimates."""
        return self.data

    def to_json(self, *, profile: bool = True) -> Json:
        """Return plain data, with null for an open bound. `profile=False` skips slow bounds."""
        document: Json = {"status": self.status}
        if self.reason:
            document["reason"] = self.reason
        document |= {
            "distribution": self.distribution,
            "confidence": self.confidence,
            "specimens": self.data.specimens,
            "failures": self.data.failures,
        }
        if self._maximum:
            document["log_likelihood"] = self.log_likelihood
        document |= {name: one.to_json(profile=profile) for name, one in self.parameters.items()}
        if self.cautions:
            document["cautions"] = self.cautions
        extras = {"constant_rate_test": self.constant_rate_test, "weibayes": self.weibayes}
        return document | {name: extra.to_json() for name, extra in extras.items() if extra}

    def __repr__(self) -> str:
        return f"Life({self.distribution}, {self.reason or self.parameters})"

    @property
    def _top(self) -> Maximum:
        if not self._maximum:
            raise NoEstimate(f"there is no estimate: {self.reason}")
        return self._maximum

    def _distribution_parameters(self) -> dict[str, Estimate]:
        shape, centre = LogShape(len(self._top.point.theta)), self._log_life(0.0)
        choices: dict[str, dict[str, tuple[Target, Callable[[float], float]]]] = {
            "weibull": {"shape": (shape, exp), "scale": (centre, exp)},
            "lognormal": {"sigma": (shape, reciprocal_exp), "median": (centre, exp)},
            "exponential": {"scale": (centre, exp), "rate": (centre, reciprocal_exp)},
        }
        return {
            name: Estimate(self._top, target, self.confidence, shown)
            for name, (target, shown) in choices[self.distribution].items()
        } | {"b10": self.b_life(10)}

    def _parameter(self, name: str) -> Estimate:
        if self._top and name not in self.parameters:
            raise AttributeError(f"a {self.distribution} fit has {', '.join(self.parameters)}")
        return self.parameters[name]

    def _with_shape(self, shape: float) -> Maximum:
        return maximise(self._top.likelihood, shape)

    def _z_weights(self, time: float) -> Floats:
        return np.array([1.0, math.log(time) - math.log(self._top.likelihood.pivot)])

    def _log_life(self, z: float) -> PerShape:
        return PerShape(-self._z_weights(1.0), z)
