"""The result of an accelerated life fit: life at chosen conditions, and the model's terms."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple, Self

import numpy as np

from chamberd.analysis.life.cumulative import CumulativeExposure, equivalent
from chamberd.analysis.life.data import Floats, LifeData
from chamberd.analysis.life.estimate import Estimate, Json
from chamberd.analysis.life.fitting import fit_data
from chamberd.analysis.life.groups import MOST_GROUPS, common_shape_test
from chamberd.analysis.life.newton import Maximum
from chamberd.analysis.life.ratio_test import RatioTest
from chamberd.analysis.life.result import Life
from chamberd.analysis.life.stress import terms_of, x_at
from chamberd.analysis.life.targets import PerShape


@dataclass(frozen=True, eq=False)
class Conditions:
    """The stresses that each row was tested at. Constant stress is one step that starts at 0."""

    model: str
    starts: Floats  # By row and step.
    stress: Floats  # By term, row and step, in the user's units.

    @property
    def stepped(self) -> bool:
        return len(self.starts.T) > 1

    @cached_property
    def x(self) -> Floats:
        """The model's stress terms, scaled from 0 to 1 to keep Newton's method well conditioned."""
        return ((self._raw.T - self._least) / self.span).T.astype(float)

    @cached_property
    def span(self) -> Floats:
        span = np.ptp(self._raw, axis=(1, 2))
        return np.where(span > 0, span, 1.0)

    def x_at(self, stress: Mapping[str, float]) -> Floats:
        """Return the scaled stress terms at one set of conditions. Bad conditions are refused."""
        return (x_at(self.model, stress) - self._least) / self.span

    def named(self, values: Floats) -> dict[str, float]:
        return {t.stress: float(v) for t, v in zip(terms_of(self.model), values, strict=True)}

    @cached_property
    def _raw(self) -> Floats:
        return np.array([t.x(v) for t, v in zip(terms_of(self.model), self.stress, strict=True)])

    @cached_property
    def _least(self) -> Floats:
        return np.array(self._raw.min(axis=(1, 2)))


class Level(NamedTuple):
    """The specimens tested at one set of conditions, fitted on their own."""

    stress: dict[str, float]
    life: Life


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class AcceleratedLife(Life):
    """A life-stress fit. Its scale, B-lives and reliability are those at `evaluated_at`."""

    conditions: Conditions
    evaluated_at: Mapping[str, float]

    def at(self, **stress: float) -> Self:
        """Return the same fit, evaluated at other conditions."""
        self.conditions.x_at(stress)
        return replace(self, evaluated_at=stress)

    @cached_property
    def parameters(self) -> dict[str, Estimate]:
        if not self._maximum:
            return {}
        terms, units = terms_of(self.conditions.model), np.diag(1 / self.conditions.span)
        return self._distribution_parameters() | {
            term.coefficient: Estimate(self._top, _per_shape(unit), self.confidence, float)
            for term, unit in zip(terms, units, strict=True)
        }

    def acceleration_factor(self, **stress: float) -> Estimate:
        """Estimate the life at `evaluated_at` divided by the life at `stress`."""
        gap = self.conditions.x_at(stress) - self._x
        return Estimate(self._top, _per_shape(gap), self.confidence)

    @cached_property
    def levels(self) -> list[Level]:
        """A separate fit of each stress level. Empty for step stress, or for too many levels."""
        values, level = np.unique(self.conditions.stress[..., 0], axis=1, return_inverse=True)
        if self.conditions.stepped or values.shape[1] > MOST_GROUPS:
            return []
        return [
            Level(
                self.conditions.named(stress),
                fit_data(self.data.where(level.ravel() == n), self.distribution, self.confidence),
            )
            for n, stress in enumerate(values.T)
        ]

    @cached_property
    def common_shape_test(self) -> RatioTest | None:
        """A test of the model's assumption that every stress level has the same shape."""
        return common_shape_test([level.life for level in self.levels])

    def equivalent_data(self) -> LifeData:
        """Return the data as they would have been at `evaluated_at`, if the fit is right."""
        gamma = self._top.point.theta[2:] / self._top.point.theta[1]
        log_rates = np.tensordot(gamma, self.conditions.x, 1) - gamma @ self._x
        return equivalent(self.data, self.conditions.starts, log_rates)

    def to_json(self, *, profile: bool = True) -> Json:
        terms = terms_of(self.conditions.model)
        document = super().to_json(profile=profile) | {
            "model": self.conditions.model,
            "formula": "life ∝ " + " · ".join(term.formula for term in terms),
            "step_stress": self.conditions.stepped,
            "evaluated_at": dict(self.evaluated_at),
        }
        if self.common_shape_test:
            document["common_shape_test"] = self.common_shape_test.to_json()
        document["levels"] = [self._level_json(level, profile) for level in self.levels]
        return document

    def _level_json(self, level: Level, profile: bool) -> Json:
        document = {"stress": level.stress, "life": level.life.to_json(profile=profile)}
        if self._maximum:
            factor = self.acceleration_factor(**level.stress)
            document["acceleration_factor"] = factor.to_json(profile=profile)
        return document

    @cached_property
    def _x(self) -> Floats:
        return self.conditions.x_at(self.evaluated_at)

    def _with_shape(self, shape: float) -> Maximum:
        if isinstance(self._top.likelihood, CumulativeExposure):
            return self._top.likelihood.maximum(shape)
        return super()._with_shape(shape)

    def _z_weights(self, time: float) -> Floats:
        return np.append(super()._z_weights(time), self._x)


def _per_shape(stress_weights: Floats) -> PerShape:
    return PerShape(np.append([0.0, 0.0], stress_weights))
