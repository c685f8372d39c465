"""How many specimens to draw: method A's c = 0 table, and binomial LTPD plans."""

from bisect import bisect_left

from chamberd.analysis.checks import LARGEST_COUNT, require, require_count, require_fraction

C0_INDICES = (0.10, 1.0, 1.5, 2.5, 4.0, 6.5)
# The largest lot of each row, and its sample at each index. "Every board" is the row's own limit.
C0_TABLE = {
    8: (8, 8, 8, 5, 3, 2),
    15: (15, 13, 8, 5, 3, 2),
    25: (25, 13, 8, 5, 3, 3),
    50: (50, 13, 8, 5, 5, 5),
    90: (90, 13, 8, 7, 6, 5),
    150: (125, 13, 12, 11, 7, 6),
    280: (125, 20, 19, 13, 10, 7),
    500: (125, 29, 21, 16, 11, 9),
    1_200: (125, 34, 27, 19, 15, 11),
    3_200: (125, 42, 35, 23, 18, 13),
    10_000: (192, 50, 38, 29, 22, 15),
    35_000: (294, 60, 46, 35, 29, 15),
}


def c0_sample_size(lot_size: int, index: float) -> int:
    """Return the size of the sample in which no defect may be found. It is at most the lot."""
    require_count(1, lot_size=lot_size)
    require(
        lot_size <= max(C0_TABLE),
        "lot_size",
        f"the c = 0 table ends at {max(C0_TABLE):,}, below this lot of {lot_size:,}",
        "Split the lot",
    )
    known = ", ".join(map(str, C0_INDICES))
    require(index in C0_INDICES, "index", f"the c = 0 table has no index {index:g}", f"Use {known}")
    row = next(sizes for largest, sizes in C0_TABLE.items() if lot_size <= largest)
    return min(row[C0_INDICES.index(index)], lot_size)


def ltpd_sample_size(ltpd: float, confidence: float, acceptance_number: int = 0) -> int:
    """Return the least sample that rejects, at `confidence`, a lot that is `ltpd` defective."""
    require_fraction(ltpd=ltpd, confidence=confidence)
    require_count(acceptance_number=acceptance_number)

    def is_enough(specimens: int) -> bool:
        return chance_of_at_most(acceptance_number, specimens, ltpd) <= 1 - confidence + 1e-15

    require(is_enough(LARGEST_COUNT), "", f"the plan needs over {LARGEST_COUNT:,} specimens")
    return bisect_left(range(LARGEST_COUNT), True, lo=1, key=is_enough)


def proven_fraction(specimens: int, confidence: float, failures: int = 0) -> float:
    """Return the exact (Clopper-Pearson) upper bound on the fraction that fails."""
    from scipy.special import betaincinv

    require_count(1, specimens=specimens)
    require_count(acceptance_number=failures)
    require_fraction(confidence=confidence)
    require(
        failures < specimens,
        "specimens",
        f"{specimens} specimens prove nothing if {failures} may fail",
        "Test more specimens than the acceptance number",
    )
    return float(betaincinv(failures + 1, specimens - failures, confidence))


def chance_of_at_most(failures: int, specimens: int, failing: float) -> float:
    """Return the binomial chance of at most `failures`, if each fails with the chance `failing`."""
    from scipy.special import betaincc

    if failures >= specimens:
        return 1.0
    return float(betaincc(failures + 1, specimens - failures, failing))
