"""From a life in service to a time on test, and back."""

from typing import Annotated

from chamberd.analysis.checks import require, require_positive
from chamberd.cli.calc import flags
from chamberd.cli.calc.calculator import one_of
from chamberd.cli.calc.flags import Amount, Flag
from chamberd.cli.calc.sheet import Line, Sheet
from chamberd.model import units

_YEAR = 365 * 24
_DUTY_FORMS = 'Write it like 8h/day, "30 min/day", 33% or "2 cycles/day"'


def _read_duty(text: str) -> Amount:
    """As hours or cycles of use in a day."""
    value, written = flags.read_amount(text)
    if written == "%":
        return Amount(value * 24 / 100, "h/day")
    used, _, period = (part.strip() for part in written.partition("/"))
    if not used or not period:
        raise ValueError(f"{text!r} does not say how much use in what time. {_DUTY_FORMS}")
    each, unit = flags.read_span(f"{value} {used}")
    return Amount(each / units.convert(1, period, "day"), f"{unit}/day")


ServiceLife = Annotated[
    Amount | None, Flag("the life in service, to find the test", flags.read_span, "h|cycles")
]
TestLength = Annotated[
    Amount | None, Flag("the length of the test, to find the life", flags.read_span, "h|cycles")
]
Duty = Annotated[
    Amount | None, Flag("the use in service, if it is not constant", _read_duty, "h|cycles/day")
]


def test_time(
    acceleration_factor: Annotated[float, flags.number("AF, use life over test life", also="--af")],
    service_life: ServiceLife = None,
    duration: TestLength = None,
    duty: Duty = None,
) -> Sheet:
    """The test that stands for a service life, or the service life that a test stands for."""
    one_of(service_life=service_life, duration=duration)
    require_positive(acceleration_factor=acceleration_factor)
    sheet = Sheet(["ttest = tuse / AF"])
    if service_life is not None:
        use, unit = time_in_use(service_life, duty)
        answer = [Line("duration", use / acceleration_factor, unit, "ttest")]
    else:
        assert duration is not None
        require_positive(duration=duration.value)
        use, unit = duration.value * acceleration_factor, duration.unit
        answer = _service_years(Amount(use, unit), duty)
    sheet.results = [Line("use_exposure", use, unit, "tuse"), *answer]
    if duty is not None:
        sheet.formula.append("tuse = service life · duty, with 365 days in a year")
    return sheet


def time_in_use(service_life: Amount, duty: Amount | None) -> Amount:
    """The hours or cycles of use that a service life holds."""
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
