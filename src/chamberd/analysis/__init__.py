"""Pure maths: life fits, failure-rate plans, acceleration and the streaming analyser.

Names are imported when they are first used, so that importing this package costs nothing.
"""

from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from chamberd.analysis.life.estimate import Estimate
    from chamberd.analysis.life.fitting import fit
    from chamberd.analysis.life.result import Life

_HOMES = {
    "Estimate": "life.estimate",
    "Life": "life.result",
    "fit": "life.fitting",
}
__all__ = ["Estimate", "Life", "fit"]


def __getattr__(name: str) -> object:
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f"{__name__}.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})
