"""A polynomial arctangent of full precision, for the compilers that would otherwise call a scalar one."""

import math
from typing import Any

import numpy as np
from numpy.polynomial import Chebyshev, Polynomial

TINY, SMALL, MEDIUM = 1 / 16, math.tan(math.pi / 8), math.tan(3 * math.pi / 8)


def series(limit: float, degree: int) -> tuple[float, ...]:
    """Coefficients of p, highest first, such that atan(y) = y + y^3 p(y^2) for |y| <= limit."""
    taylor: Any = Polynomial([(-1) ** (k + 1) / (2 * k + 3) for k in range(30)])
    economised = taylor.convert(kind=Chebyshev, domain=[0, limit**2]).truncate(degree + 1)
    return tuple(np.flip(economised.convert(kind=Polynomial).coef).tolist())


TINY_SERIES, SMALL_SERIES = series(TINY, 4), series(SMALL, 10)
