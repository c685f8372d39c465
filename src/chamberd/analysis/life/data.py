"""Life data: for each row, when specimens were last seen good and when first seen failed."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.typing import ArrayLike, NDArray

from chamberd.model.errors import BadInput, Problem

Floats = NDArray[np.float64]
Mask = NDArray[np.bool_]

MOST_PROBLEMS = 10
LARGEST_COUNT = 1e12
SHORTEST, LONGEST = 1e-100, 1e100


@dataclass(frozen=True, eq=False)
class LifeData:
    """Rows of life data.

    `upper` equals `lower` for an exact time, and is infinite for a survivor.
    """

    lower: Floats
    upper: Floats
    count: Floats

    @classmethod
    def of(cls, lower: ArrayLike, upper: ArrayLike, count: ArrayLike | None = None) -> Self:
        """Check the rows and return them. In `upper`, None also marks a survivor."""
        if isinstance(upper, list | tuple):
            upper = [np.inf if time is None else time for time in upper]
        lowers = column("lower", lower)
        counts = np.ones(len(lowers)) if count is None else column("count", count, len(lowers))
        data = cls(lowers, column("upper", upper, len(lowers)), counts)
        if impossible := data.impossible_rows():
            raise BadInput(*(Problem(why, how, place=f"row {n + 1}") for n, why, how in impossible))
        return data

    @classmethod
    def joined(cls, parts: Sequence["LifeData"]) -> Self:
        return cls(*np.hstack([(part.lower, part.upper, part.count) for part in parts]))

    @property
    def failed(self) -> Mask:
        return np.isfinite(self.upper)

    @property
    def informative(self) -> Mask:
        """Which rows add to a likelihood: all but empty rows and survivors of no time at all."""
        return (self.count > 0) & (self.failed | (self.lower > 0))

    @property
    def specimens(self) -> int:
        return int(self.count.sum())

    @property
    def failures(self) -> int:
        return int(self.count @ self.failed)

    def where(self, keep: Mask) -> "LifeData":
        if keep.all():
            return self
        return LifeData(self.lower[keep], self.upper[keep], self.count[keep])

    def failing_only(self, rows: Mask) -> "LifeData":
        """Keep the failures in `rows`. Each other one survives to its last good reading."""
        return LifeData(self.lower, np.where(rows, self.upper, np.inf), self.count)

    def impossible_rows(self) -> list[tuple[int, str, str]]:
        """Return the index, cause and remedy of the first few rows that cannot be true."""
        lower, upper, count = self.lower, self.upper, self.count
        rules = (
            (~np.isfinite(lower), "the lower time is {0:g}", "Give a number; 0 if unknown"),
            (np.isnan(upper), "the upper time is not a number", "Use infinity for a survivor"),
            ((lower < 0) | (upper < 0), "a time is negative", "Count time from the test's start"),
            (
                upper < lower,
                "the upper time, {1:g}, is below the lower time, {0:g}",
                "Lower is the last good reading and upper the first bad one",
            ),
            (
                upper == 0,
                "a failure at time 0 has no life to fit",
                "Leave out specimens that were bad before the test",
            ),
            (
                _out_of_range(lower) | _out_of_range(upper),
                f"a time is outside {SHORTEST:g} to {LONGEST:g}",
                "Use another unit of time",
            ),
            (
                ~((count >= 0) & (count <= LARGEST_COUNT) & (count == np.floor(count))),
                "the count, {2:g}, is not a number of specimens",
                f"Give a whole number from 0 to {LARGEST_COUNT:g}",
            ),
        )
        found: dict[int, tuple[int, str, str]] = {}
        for broken, cause, remedy in rules:
            for row in broken.nonzero()[0][:MOST_PROBLEMS].tolist():
                found.setdefault(
                    row, (row, cause.format(lower[row], upper[row], count[row]), remedy)
                )
        return sorted(found.values())[:MOST_PROBLEMS]


def column(name: str, values: ArrayLike, length: int | None = None) -> Floats:
    """Copy `values` into a flat array, so that a caller's later edits cannot change a fit."""
    try:
        array = np.array(values, dtype=float, ndmin=1)
    except (TypeError, ValueError):
        raise BadInput(Problem(f"{name} is not a list of numbers")) from None
    if array.ndim != 1 or length not in (None, len(array)):
        raise BadInput(
            Problem(f"{name} has the shape {array.shape}", "Give one value for each row")
        )
    return array


def _out_of_range(times: Floats) -> Mask:
    return ((times > 0) & (times < SHORTEST)) | ((times > LONGEST) & (times < np.inf))
