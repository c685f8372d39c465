"""Every calculator by name, and the call that runs one."""

from collections.abc import Iterable

from chamberd.analysis.acceleration import MODELS
from chamberd.model.errors import BadInput, Problem
from chamberd.studies.calculators import (
    acceleration,
    assembly,
    damage,
    factorial,
    failure_rate,
    interference,
    normality,
    sample_size,
    service,
    solder,
)
from chamberd.studies.calculators.calculator import Calculator
from chamberd.studies.calculators.result import Result

ACCELERATION = "Acceleration"
BY_TOPIC = {
    "Plans": {
        "ltfr": Calculator.of(failure_rate.ltfr),
        "oc": Calculator.of(failure_rate.oc),
        "mtbf": Calculator.of(failure_rate.mtbf),
        "demonstration": Calculator.of(sample_size.demonstration),
        "ltpd": Calculator.of(sample_size.ltpd),
        "c0": Calculator.of(sample_size.c0),
    },
    ACCELERATION: {
        "test-time": Calculator.of(service.test_time),
        "junction": Calculator.of(acceleration.junction),
        "assembly": Calculator.of(assembly.assembly),
        "damage": Calculator.of(damage.damage),
        "swing-exponent": Calculator.of(acceleration.swing_exponent),
    },
    "Readings and margins": {
        "normality": Calculator.of(normality.normality),
        "factorial": Calculator.of(factorial.factorial),
        "interference": Calculator.of(interference.interference, **interference.SUMMARIES),
        "solder": Calculator.of(solder.solder, **solder.JOINT),
        "solder-sweep": Calculator.of(solder.solder_sweep, **solder.JOINT),
    },
}
BY_MODEL = {name: acceleration.calculator_for(name) for name in MODELS}
_BY_NAME = {name: one for topic in BY_TOPIC.values() for name, one in topic.items()}
_BY_NAME |= {f"af {name}": one for name, one in BY_MODEL.items()}


def calculate(name: str, /, **inputs: object) -> Result:
    """Run the calculator that `chamberd calc NAME` runs, such as "ltfr" or "af peck".

    Each keyword is one of that command's flags, with _ for -. An amount that has a unit is text,
    such as "1000 h", because no unit is ever assumed. A repeated flag is a list.
    """
    if name not in _BY_NAME:
        raise BadInput(Problem(f"there is no calculator {name!r}", f"Use {', '.join(_BY_NAME)}"))
    calculator = _BY_NAME[name]
    written: dict[str, str | list[str]] = {}
    for key, value in inputs.items():
        if key not in calculator.options:
            remedy = f"It takes {', '.join(calculator.options)}"
            raise BadInput(Problem(f"{name} has no such input", remedy, place=key))
        if value is None:
            continue
        values = value if isinstance(value, Iterable) and not isinstance(value, str) else [value]
        texts = [str(one) for one in values]
        repeatable = calculator.options[key].parameter.repeatable
        if not texts or (len(texts) > 1 and not repeatable):
            cause = "it takes one value or more" if repeatable else "it takes one value"
            raise BadInput(Problem(cause, place=key))
        written[key] = texts if repeatable else texts[0]
    return calculator.answer(written)
