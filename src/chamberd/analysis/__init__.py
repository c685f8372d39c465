"""Pure maths, which knows nothing of runs: life fits, failure-rate plans and acceleration.

Names are imported when they are first used, so that importing this package costs nothing.
"""

from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from chamberd.analysis.life.accelerated import AcceleratedLife
    from chamberd.analysis.life.estimate import Estimate
    from chamberd.analysis.life.field import compare_with_field
    from chamberd.analysis.life.fitting import fit, fit_modes
    from chamberd.analysis.life.result import Life
    from chamberd.analysis.life.stress_fitting import fit_accelerated

_HOMES = {
    "AcceleratedLife": "life.accelerated",
    "Estimate": "life.estimate",
    "Life": "life.result",
    "compare_with_field": "life.field",
    "fit": "life.fitting",
    "fit_accelerated": "life.stress_fitting",
    "fit_modes": "life.fitting",
}
__all__ = [
    "AcceleratedLife",
    "Estimate",
    "Life",
    "compare_with_field",
    "fit",
    "fit_accelerated",
    "fit_modes",
]


def __getattr__(name: str) -> object:
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f"{__name__}.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})
