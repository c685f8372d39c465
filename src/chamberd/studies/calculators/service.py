"""Converts between a life in service and a time on test."""

from typing import Annotated

from chamberd.analysis.checks import require, require_positive
from chamberd.model import units
from chamberd.studies.calculators import parameters
from chamberd.studies.calculators.calculator import one_of
from chamberd.studies.calculators.parameters import Amount, Parameter
from chamberd.studies.calculators.result import Line, Result

_YEAR = 365 * 24
_DUTY_FORMS = 'Write it like 8h/day, "30 min/day", 33% or "2 cycles/day"'


def _read_duty(text: str) -> Amount:
    """Read a duty as hours or cycles of use in a day."""
    value, written = parameters.read_amount(text)
    if written == "%":
        return Amount(value * 24 / 100, "h/day")
    used, _, period = (part.strip() for part in written.partition("/"))
    if not used or not period:
        raise ValueError(f"{text!r} does not say how much use in what time. {_DUTY_FORMS}")
    each, unit = parameters.read_span(f"{value} {used}")
    return Amount(each / units.convert(1, period, "day"), f"{unit}/day")


ServiceLife = Annotated[
    Amount | None,
    Parameter("the life in service, to find the test", parameters.read_span, "h|cycles"),
]
TestLength = Annotated[
    Amount | None,
    Parameter("the length of the test, to find the life", parameters.read_span, "h|cycles"),
]
Duty = Annotated[
    Amount | None,
    Parameter("the use in service, if it is not constant", _read_duty, "h|cycles/day"),
]


def test_time(
    acceleration_factor: Annotated[
        float, parameters.number("AF, use life over test life", also="--af")
    ],
    service_life: ServiceLife = None,
    duration: TestLength = None,
    duty: Duty = None,
) -> Result:
    """The test that stands for a service life, or the service life that a test stands for."""
    one_of(service_life=service_life, duration=duration)
    require_positive(acceleration_factor=acceleration_factor)
    answer = Result(["ttest = tuse / AF"])
    if service_life is not None:
        use, unit = time_in_use(service_life, duty)
        found = [Line("duration", use / acceleration_factor, unit, "ttest")]
    else:
        assert duration is not None
        require_positive(duration=duration.value)
        use, unit = duration.value * acceleration_factor, duration.unit
        found = _service_years(Amount(use, unit), duty)
    answer.results = [Line("use_exposure", use, unit, "tuse"), *found]
    if duty is not None:
        answer.formula.append("tuse = service life · duty, with 365 days in a year")
    return answer


def time_in_use(service_life: Amount, duty: Amount | None) -> Amount:
    """Return the hours or cycles of use within a service life."""
    require_positive(service_life=service_life.value)
    if duty is None:
        return service_life
    require(service_life.unit == "h", "duty", "it does not apply to a service life in cycles")
    hourly, unit = _hourly(duty)
    return Amount(service_life.value * hourly, unit)


def _service_years(use: Amount, duty: Amount | None) -> list[Line]:
    if duty is None and use.unit == "cycles":
        return []
    hourly, unit = _hourly(duty or Amount(24, "h/day"))
    require(unit == use.unit, "duty", f"it counts {unit}, but the test counts {use.unit}")
    return [Line("service_life", use.value / hourly / _YEAR, "years", "by the calendar")]


def _hourly(duty: Amount) -> Amount:
    require_positive(duty=duty.value)
    unit = duty.unit.removesuffix("/day")
    require(unit != "h" or duty.value < 24 + 1e-9, "duty", "it is more than 24 h in a day")
    return Amount(duty.value / 24, unit)
