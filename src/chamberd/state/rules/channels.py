"""Whether a specimen's own channel has been shown to reach it.

An open lead reads as perfect insulation and withstands any voltage. So a reading shows its channel
only if an open lead could not have given it, and any other pass needs a proof beside it.
"""

from collections.abc import Iterator
from typing import NamedTuple

from chamberd.model.checks import Check
from chamberd.model.fixture import Fixture
from chamberd.model.quantities import Observed, PathName, Quality
from chamberd.state.lot import Lot
from chamberd.state.rules import criteria
from chamberd.state.specimen import Reach, Specimen
from chamberd.state.track import Reading

_ASSUMED_ISOLATION = 1e9  # Ω. A damp cable alone may leak this much, where a bench states none.
_OPEN_READS_UNDER = {"capacitance": 0.5e-12, "voltage": 0.05}  # F and V.
_ROUNDING = 1e-6

Readings = list[tuple[Check, Reading]]


class Span(NamedTuple):
    """The exposure up to which a channel is shown, and that of the last reading through it."""

    shown_to: float | None  # None if it was not shown from the start.
    read_to: float

    @property
    def is_whole(self) -> bool:
        return self.shown_to is not None and self.shown_to >= self.read_to - _ROUNDING


def shows_its_channel(quantity: str, observed: Observed, fixture: Fixture) -> bool:
    """Whether this reading is one that an open lead could not give."""
    if observed.value is None or observed.quality not in (Quality.GOOD, Quality.AT_MOST):
        return False
    match quantity:
        case "insulation_resistance":
            return observed.value <= top_of_range(fixture)
        case "breakdown":
            return observed.value > 0
        case "resistance":
            return True
    floor = _OPEN_READS_UNDER.get(quantity)
    return floor is not None and observed.exact is not None and abs(observed.value) > floor


def top_of_range(fixture: Fixture) -> float:
    """Return the most that an insulation reading can be, and still be the specimen's own."""
    return (fixture.insulation and fixture.insulation.isolation) or _ASSUMED_ISOLATION


def spans(lot: Lot, specimen: Specimen) -> list[Span]:
    """Return a span for each path through which the bench has read this specimen."""
    return [_span(lot, specimen, path, own) for path, own in _by_path(lot, specimen).items()]


def unshown(lot: Lot, *, at_the_end: bool) -> list[str]:
    """Return the specimens on test with a channel that is not shown, at the start or the end."""

    def is_shown(one: Specimen) -> bool:
        if not at_the_end and one.first_checkpoint:
            return True  # It joined late, so its first span may not be over.
        if at_the_end:
            return all(span.is_whole for span in spans(lot, one))
        paths = _by_path(lot, one).items()
        unbroken = all(reach.good_to is None for reach in one.reach.values())
        return unbroken and all(_is_shown_at_first(lot, one, path, own) for path, own in paths)

    return [one.name for one in lot.specimens.values() if one.survives and not is_shown(one)]


def _by_path(lot: Lot, specimen: Specimen) -> dict[PathName, Readings]:
    """Return the bench's required readings of a specimen. A person's need no channel."""
    found: dict[PathName, Readings] = {}
    for name, track in specimen.tracks.items():
        if (
            (check := lot.plan.check_for(specimen.name, name)).path
            and check.required
            and track.latest
        ):
            own = [(check, one) for one in (*track.kept, track.latest) if not one.by_person]
            found[check.path] = found.get(check.path, []) + own
    return {path: own for path, own in found.items() if own}


def _is_shown_at_first(lot: Lot, specimen: Specimen, path: PathName, readings: Readings) -> bool:
    """Whether it was shown before anybody could have opened the chamber and mended it."""
    reach = specimen.reach.get(path, Reach())
    first_pause = lot.plan.pause_after(specimen.joined_at or 0.0)
    by = max(first_pause, min(one.exposure for _, one in readings)) + _ROUNDING
    if specimen.traced_at is not None or (reach.first is not None and reach.first <= by):
        return True
    early = ((check, one) for check, one in readings if one.exposure <= by)
    return any(shows_its_channel(c.quantity, one.observed, lot.fixture) for c, one in early)


def _span(lot: Lot, specimen: Specimen, path: PathName, readings: Readings) -> Span:
    read_to, reach = max(one.exposure for _, one in readings), specimen.reach.get(path, Reach())
    if not _is_shown_at_first(lot, specimen, path, readings):
        return Span(None, read_to)
    if reach.good_to is not None:
        return Span(reach.good_to, read_to)
    proofs = [(reach.last or 0.0, reach.ohms), (specimen.traced_at or 0.0, None)]
    last_bounds = []
    for check, one in readings:
        if shows_its_channel(check.quantity, one.observed, lot.fixture):
            proofs.append((one.exposure, one.value if one.checkpoint is None else None))
        elif one.exposure >= read_to and check.quantity == "insulation_resistance":
            last_bounds.append(check)
    return Span(max(_vouching(proofs, read_to, last_bounds), default=0.0), read_to)


def _vouching(
    proofs: list[tuple[float, float | None]], read_to: float, bounds: list[Check]
) -> Iterator[float]:
    """Yield the exposure of each proof that counts.

    A lead may fall off between the end of a stress and the reading after it. So a reading under
    stress vouches for that one only if it met the same limits itself, and left nothing to hide.
    """
    for at, damp in proofs:
        if damp is None or at < read_to - _ROUNDING or all(_meets(c, damp) for c in bounds):
            yield at


def _meets(check: Check, value: float) -> bool:
    low, high = criteria.allowed(check, None)
    return low <= value <= high
