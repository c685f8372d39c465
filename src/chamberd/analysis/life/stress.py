"""Life-stress models: `ln life = constant − Σ coefficient · x(stress)`, with a common shape."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass

import numpy as np

from chamberd.analysis.acceleration import BOLTZMANN
from chamberd.analysis.life.data import Floats, Mask
from chamberd.model.errors import BadInput, Problem
from chamberd.model.psychrometry import ZERO_CELSIUS


@dataclass(frozen=True)
class Term:
    """One stress, and the coefficient that says how fast it shortens life."""

    stress: str
    unit: str
    coefficient: str
    formula: str
    transform: Callable[[Floats], Floats] = np.log
    above: float = 0.0
    at_most: float = 1e9

    def x(self, values: Floats | float) -> Floats:
        values = np.asarray(values, dtype=float)
        if len(wrong := values[~self.allows(values)]):
            raise BadInput(Problem(self.objection(wrong[0])))
        return self.transform(values)

    def allows(self, values: Floats) -> Mask:
        return (values > self.above) & (values <= self.at_most)

    def objection(self, value: float) -> str:
        if math.isnan(value):
            return f"{self.stress} is not a number"
        limit = f"at most {self.at_most:g}" if value > self.above else f"above {self.above:g}"
        return f"{self.stress} is {value:g}, and this model needs it {limit}"


def _arrhenius(celsius: Floats) -> Floats:
    return -1 / (BOLTZMANN * (celsius + ZERO_CELSIUS))


_TEMPERATURE = Term(
    "temperature_c", "°C", "activation_energy_ev", "exp(Ea/kT)", _arrhenius, -ZERO_CELSIUS, 5000
)
_HUMIDITY = Term("humidity_pct", "%RH", "humidity_exponent", "RH^−n", at_most=100)
_VOLTAGE = Term("voltage_v", "V", "voltage_exponent", "V^−n")
_SWING = Term("delta_t_c", "K", "swing_exponent", "ΔT^−m")

TERMS = {term.stress: term for term in (_TEMPERATURE, _HUMIDITY, _VOLTAGE, _SWING)}
MODELS = {
    "arrhenius": (_TEMPERATURE,),
    "inverse-power": (_VOLTAGE,),
    "arrhenius-power": (_TEMPERATURE, _VOLTAGE),
    "peck": (_TEMPERATURE, _HUMIDITY),
    "peck-power": (_TEMPERATURE, _HUMIDITY, _VOLTAGE),
    "coffin-manson": (_SWING,),
}


def terms_of(model: str) -> tuple[Term, ...]:
    if model not in MODELS:
        raise BadInput(Problem(f"there is no model {model!r}", f"Use one of {', '.join(MODELS)}"))
    return MODELS[model]


def x_at(model: str, stress: Mapping[str, float]) -> Floats:
    """Return the model's stress terms at one set of conditions."""
    require_names(model, stress)
    return np.array([term.x(stress[term.stress]) for term in terms_of(model)])


def require_names(model: str, stress: Mapping[str, object]) -> None:
    names = [term.stress for term in terms_of(model)]
    if set(names) != set(stress):
        cause = f"the {model} model takes {' and '.join(names)}"
        raise BadInput(Problem(f"{cause}, but was given {' and '.join(stress) or 'nothing'}"))


def describe(stress: Mapping[str, float]) -> str:
    """Write conditions as text, such as "85 °C, 100 V"."""
    return ", ".join(
        f"{'ΔT ' * (name == _SWING.stress)}{value:g} {TERMS[name].unit}"
        for name, value in stress.items()
    )
