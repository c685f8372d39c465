"""The calculators of `chamberd calc`. `calculate` runs any of them."""

from chamberd.studies.calculators.catalogue import calculate
from chamberd.studies.calculators.result import Result

__all__ = ["Result", "calculate"]
