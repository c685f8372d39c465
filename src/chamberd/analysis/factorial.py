"""Method C's screening experiment: a 2⁴ factorial in two blocks, with ABCD confounded.

A treatment is named by the factors at their high level, so "ac" has A and C high.
"""

from collections.abc import Iterable, Mapping
from statistics import fmean, median

from chamberd.analysis.checks import require

FACTORS = "abcd"
ALL_LOW = "(1)"
CONFOUNDED = "ABCD"


def treatment(high: Iterable[object]) -> str:
    """Return a treatment's name, given whether each of the four factors is high."""
    return "".join(f for f, is_high in zip(FACTORS, high, strict=True) if is_high) or ALL_LOW


# In Yates's standard order.
TREATMENTS = tuple(treatment(run >> bit & 1 for bit in range(4)) for run in range(16))


def sign(effect: str, run: str) -> int:
    """Return the coefficient (±1) of a treatment in the contrast of an effect such as "BC"."""
    return -1 if len(set(effect.lower()) - set(run)) % 2 else 1


def block(run: str) -> int:
    return 1 if sign(CONFOUNDED, run) > 0 else 2


def effects(responses: Iterable[tuple[str, float]]) -> dict[str, float]:
    """Return each effect (its contrast / 8) from (treatment, response) pairs, averaging repeats."""
    cells: dict[str, list[float]] = {run: [] for run in TREATMENTS}
    for run, response in responses:
        require(run in cells, "", f"{run!r} is not a treatment of this design")
        cells[run].append(response)
    missing = ", ".join(run for run, cell in cells.items() if not cell)
    require(not missing, "", f"there is no response for {missing}", "All 16 treatments need one")
    means = {run: fmean(cell) for run, cell in cells.items()}
    return {
        effect.upper(): fmean([sign(effect, run) * mean for run, mean in means.items()]) * 2
        for effect in TREATMENTS[1:]
    }


def margin_of_error(estimates: Mapping[str, float]) -> float | None:
    """Return Lenth's 95 % margin: a larger effect stands out from the noise.

    It assumes that most effects are noise. The result is None if the small effects are exactly
    zero, which leaves no measure of the noise.
    """
    from scipy.special import stdtrit

    sizes = [abs(size) for effect, size in estimates.items() if effect != CONFOUNDED]
    noise = [size for size in sizes if size < 2.5 * 1.5 * median(sizes)]
    if not noise or median(noise) <= 1e-12 * max(sizes):
        return None
    return float(stdtrit(len(sizes) / 3, 0.975)) * 1.5 * median(noise)
