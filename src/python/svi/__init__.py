"""Solves stochastic variational inequalities: finds x in X with <E[T(xi, x)], y - x> >= 0 for all y in X.

`solve()` works on NumPy arrays. The module `svi.petsc` is for programs that use petsc4py.
"""

from ._native import VERSION
from .arrays import Array
from .draws import Draws
from .operators import DomainError
from .ranks import rank
from .result import Progress, Result
from .sets import Ball, Box, Constraints, HalfSpace, SecondOrderCone, Simplex
from .solving import solve

__version__ = VERSION
__all__ = [
    "Array",
    "Ball",
    "Box",
    "Constraints",
    "DomainError",
    "Draws",
    "HalfSpace",
    "Progress",
    "Result",
    "SecondOrderCone",
    "Simplex",
    "rank",
    "solve",
]
