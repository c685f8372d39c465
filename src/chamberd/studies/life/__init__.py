"""The life studies of `chamberd fit`. `fit_life` runs any of them."""

from chamberd.studies.life.fit import fit_life
from chamberd.studies.life.question import LifeStudy

__all__ = ["LifeStudy", "fit_life"]
