"""Profile-likelihood bounds: how far a target can move before the best fit drops too far."""

import math
from contextlib import suppress

import numpy as np

from chamberd.analysis.life.data import Floats
from chamberd.analysis.life.likelihood import SHAPE, Point
from chamberd.analysis.life.newton import Maximum, Unsettled, bordered, climb
from chamberd.analysis.life.targets import Target

_MOST_STEPS = 300
_MOST_UNSETTLED = 4  # After this many fits fail to converge, the bound is left open, to be safe.
_CLOSE = 1e-7


def profile_end(top: Maximum, target: Target, error: float, z: float) -> float:
    """Return one profile bound of the target, or infinity if the bound is open.

    The bound is where the signed root of twice the drop in log-likelihood equals `z`. That root is
    nearly linear in the target, so Newton's method needs few steps. It walks out from the maximum,
    each fit starting from the last, and keeps the answer bracketed.
    """
    centre, side, z = target.value(top.point.theta), math.copysign(1, z), abs(z)
    inside, outside, unsettled = 0.0, math.inf, 0
    point, reached, distance = top.point, 0.0, min(z * error, target.reach)
    # A first guess far below the bound's level may be too deep in a tail to climb from.
    floor = top.point.value - 10 * (1 + z * z)
    for _ in range(_MOST_STEPS):
        try:
            with np.errstate(all="ignore"):
                found = _best_fit(top, target, centre + side * distance, point, floor)
        except Unsettled:
            found, unsettled = None, unsettled + 1
            if unsettled == _MOST_UNSETTLED:
                break
        if found is None:
            distance = (reached + distance) / 2
            continue
        (point, slope), reached = found, distance
        root = math.sqrt(max(2 * (top.point.value - point.value), 0))
        if root < z and distance >= target.reach:
            break
        inside, outside = (distance, outside) if root < z else (inside, distance)
        if abs(root - z) < _CLOSE or outside - inside < _CLOSE * inside:
            return centre + side * distance
        rise = -side * slope / root if root else 0.0
        distance += (z - root) / rise if rise > 0 else math.inf
        distance = min(distance, 4 * reached, target.reach)
        if not inside < distance < outside:
            distance = (inside + min(outside, target.reach)) / 2
    return side * math.inf


def _best_fit(
    top: Maximum, target: Target, value: float, near: Point, floor: float
) -> tuple[Point, float] | None:
    """Return the best fit with the target at `value`, and the profile's slope there."""
    normal, level = target.plane(value)
    held = np.vstack([top.held, normal])
    levels = np.append(top.held @ top.point.theta, level)
    with suppress(np.linalg.LinAlgError):
        if not (start := top.likelihood(_onto(near, held, levels))).value >= floor:
            return None
        point, multipliers = climb(top.likelihood, start, held)
        if point.theta[SHAPE] < 0:  # By concavity, the best fit that is allowed has b = 0.
            held = np.vstack([np.eye(len(normal))[SHAPE], normal])
            start = top.likelihood(_onto(point, held, np.array([0, level])))
            point, multipliers = climb(top.likelihood, start, held)
        return point, float(multipliers[-1]) * target.pace(point.theta)
    return None


def _onto(point: Point, held: Floats, levels: Floats) -> Floats:
    """Return the maximum of the quadratic approximation at `point`, where held @ theta = levels."""
    wanted = np.concatenate([point.gradient, levels - held @ point.theta])
    return point.theta + np.linalg.solve(bordered(point, held), wanted)[: len(point.theta)]
