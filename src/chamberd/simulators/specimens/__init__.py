"""The lot on test: how it ages, and what each specimen would measure."""

from chamberd.simulators.specimens.batch import Grade
from chamberd.simulators.specimens.conditions import Conditions, measuring_conditions
from chamberd.simulators.specimens.lot import Lot
from chamberd.simulators.specimens.specimens import Specimens

__all__ = ["Conditions", "Grade", "Lot", "Specimens", "measuring_conditions"]
