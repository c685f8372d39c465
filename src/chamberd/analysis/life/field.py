"""Compares a test with field data: whether the shapes agree, and how much faster the test ages."""

import math
from collections.abc import Mapping
from dataclasses import dataclass

from chamberd.analysis.life.estimate import Json, exp
from chamberd.analysis.life.groups import common_shape_test
from chamberd.analysis.life.ratio_test import RatioTest
from chamberd.analysis.life.result import Life
from chamberd.analysis.life.stress import MODELS, terms_of, x_at
from chamberd.model.errors import BadInput, Problem


@dataclass(frozen=True)
class Bounded:
    """An estimate with two-sided Fisher bounds."""

    estimate: float
    fisher: tuple[float, float]


@dataclass(frozen=True)
class FieldComparison:
    """A test compared with the field. The factor is `B10 in the field / B10 on test`.

    If the shapes differ, the factor holds only at B10.
    """

    common_shape_test: RatioTest | None
    acceleration_factor: Bounded | None

    def coefficient(
        self, model: str, test: Mapping[str, float], field: Mapping[str, float]
    ) -> dict[str, Bounded]:
        """Return the exponent or activation energy that gives a one-stress model this factor."""
        term, *others = terms_of(model)
        if others:
            single = ", ".join(name for name, terms in MODELS.items() if len(terms) == 1)
            raise BadInput(Problem("one factor fixes only one coefficient", f"Use one of {single}"))
        if not (gap := float((x_at(model, test) - x_at(model, field))[0])):
            raise BadInput(Problem(f"{term.stress} is the same on test and in the field"))
        if not (factor := self.acceleration_factor):
            return {}
        low, high = sorted(math.log(end) / gap if end else -math.inf / gap for end in factor.fisher)
        return {term.coefficient: Bounded(math.log(factor.estimate) / gap, (low, high))}

    def to_json(self) -> Json:
        test, factor = self.common_shape_test, self.acceleration_factor
        return {
            "common_shape_test": test and test.to_json(),
            "acceleration_factor": factor and vars(factor),
        }


def compare_with_field(test: Life, field: Life) -> FieldComparison:
    """Compare two fits, which must have the same distribution and confidence."""
    if (test.distribution, test.confidence) != (field.distribution, field.confidence):
        raise BadInput(Problem("the two fits differ in distribution or confidence"))
    if test.reason or field.reason:
        return FieldComparison(None, None)
    centre = field.b10.centre - test.b10.centre
    margin = math.hypot(field.b10.margin, test.b10.margin)
    factor = Bounded(exp(centre), (exp(centre - margin), exp(centre + margin)))
    return FieldComparison(common_shape_test([test, field]), factor)
