"""Life data in shorthand: "(400,600]×3" is three failures between readouts, "500" an exact
failure and "1000+×27" survivors."""

import math
import re

import numpy as np


def rows(shorthand):
    parsed = []
    for item in shorthand.split():
        times, _, count = item.partition("×")
        ends = [float(number) for number in re.findall(r"[\d.]+(?:e-?\d+)?", times)]
        parsed.append((ends[0], math.inf if times.endswith("+") else ends[-1], int(count or 1)))
    return tuple(np.array(parsed, dtype=float).reshape(-1, 3).T)
