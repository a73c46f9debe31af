"""The factors of the feasible set, and linear constraints. A factor lies `on` a slice of the coordinates, by default
all of them, and its arrays are as long as that slice. One number stands for such an array."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from typing import TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from . import _native
from .arrays import Array, Matrix, as_real, as_vector, as_whole


@dataclass(frozen=True, eq=False)
class Factor:
    on: slice = field(default_factory=lambda: slice(None), kw_only=True)

    def data(self, count: int) -> tuple[float, list[Array]]:
        """The number and the vectors that the library's call takes."""
        return 0, []

    def coordinates(self, n: int) -> range:
        name = f"`on` of a {type(self).__name__}"
        if not isinstance(self.on, slice):
            raise TypeError(f"{name} must be a slice, not {type(self.on).__name__}")
        ends = [as_whole(end, f"an end of {name}", -n) for end in (self.on.start, self.on.stop) if end is not None]
        chosen = range(n)[self.on]
        if not chosen or chosen.step != 1 or max(ends, default=0) > n:
            raise ValueError(f"{name} must select consecutive coordinates among the {n}, and {self.on} does not")
        return chosen


def as_limits(lower: ArrayLike | None, upper: ArrayLike | None, count: int, of: str = "") -> list[Array]:
    return [
        as_vector(-np.inf if lower is None else lower, f"lower{of}", count),
        as_vector(np.inf if upper is None else upper, f"upper{of}", count),
    ]


@dataclass(frozen=True, eq=False)
class Box(Factor):
    """lower <= x <= upper. None or an infinity leaves a side open."""

    lower: ArrayLike | None = None
    upper: ArrayLike | None = None

    def data(self, count: int) -> tuple[float, list[Array]]:
        return 0, as_limits(self.lower, self.upper, count)


@dataclass(frozen=True, eq=False)
class Simplex(Factor):
    """0 <= x <= caps and sum(x) = total."""

    total: float = 1
    caps: ArrayLike | None = None

    def data(self, count: int) -> tuple[float, list[Array]]:
        return as_real(self.total, "total"), [] if self.caps is None else [as_vector(self.caps, "caps", count)]


@dataclass(frozen=True, eq=False)
class Ball(Factor):
    """||x - centre|| <= radius."""

    radius: float = 1
    centre: ArrayLike = 0

    def data(self, count: int) -> tuple[float, list[Array]]:
        return as_real(self.radius, "radius"), [as_vector(self.centre, "centre", count)]


@dataclass(frozen=True, eq=False)
class HalfSpace(Factor):
    """<normal, x> <= offset."""

    normal: ArrayLike
    offset: float

    def data(self, count: int) -> tuple[float, list[Array]]:
        return as_real(self.offset, "offset"), [as_vector(self.normal, "normal", count)]


@dataclass(frozen=True, eq=False)
class SecondOrderCone(Factor):
    """||y|| <= t, where t is the factor's first coordinate and y the rest."""


@dataclass(frozen=True, eq=False)
class Constraints:
    """lower <= A x <= upper, on top of the set. A is dense or sparse. Give an earlier result's multipliers, along with
    its x, for a warm start."""

    A: Matrix
    lower: ArrayLike | None = None
    upper: ArrayLike | None = None
    multipliers: ArrayLike | None = None


KINDS = (Box, Simplex, Ball, HalfSpace, SecondOrderCone)
Sets: TypeAlias = Factor | Iterable[Factor]


def as_factors(sets: Sets) -> list[Factor]:
    factors = list(sets) if isinstance(sets, Iterable) else [sets]
    for factor in factors:
        if type(factor) not in KINDS:
            raise TypeError(f"a set must be one of {', '.join(kind.__name__ for kind in KINDS)}, not {factor!r}")
    return factors


def add_factors(svi: int, factors: list[Factor], n: int, make_vector: Callable[[Array], int]) -> None:
    """A factor reads its own range of vectors that are as long as x, so all share two of them."""
    whole = np.zeros((2, n))
    calls = []
    for factor in factors:
        chosen = factor.coordinates(n)
        number, vectors = factor.data(len(chosen))
        for row, vector in zip(whole, vectors, strict=False):
            row[factor.on] = vector
        calls.append((type(factor).__name__, chosen, number, len(vectors)))
    u, v = map(make_vector, whole)
    for kind, chosen, number, used in calls:
        _native.add_factor(svi, kind, chosen.start, len(chosen), number, u if used > 0 else 0, v if used > 1 else 0)
