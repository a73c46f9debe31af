"""The random numbers of some samples."""

import numpy as np

from . import _native
from .arrays import Array, as_whole

Samples = tuple[int, int, int, int, int]  # seed, first batch, first index, samples of each batch, and batches

# NumPy is slow along a short axis, so an array of so few columns is stored by columns.
NARROW = 16


class Draws:
    """What an operator takes its random numbers from, a row for each of `count` samples.

    Each call gives a new array that is independent of all others. The solver evaluates a sample at several points, and
    the same calls then give the same numbers.
    """

    __slots__ = ("_positions", "_samples")

    def __init__(self, samples: Samples) -> None:
        self._samples = samples
        self._positions = [0, 0]  # of the next uniform and the next normal

    @property
    def count(self) -> int:
        """The number of samples."""
        return self._samples[3] * self._samples[4]

    @property
    def drawn(self) -> int:
        """How many numbers each sample has been given."""
        return self._positions[0] + self._positions[1]

    def normal(self, k: int, part: tuple[int, int] | None = None) -> Array:
        """Standard normals, of shape (count, k). With part=(first, end), only those columns are made."""
        return self._draw(True, k, part)

    def uniform(self, k: int, part: tuple[int, int] | None = None) -> Array:
        """Uniforms on (0, 1), of shape (count, k). With part=(first, end), only those columns are made."""
        return self._draw(False, k, part)

    def _draw(self, normal: bool, k: int, part: tuple[int, int] | None) -> Array:
        if type(k) is not int or k < 0:
            k = as_whole(k, "the number of draws")
        first, end = (0, k) if part is None else part
        if not 0 <= first <= end <= k:
            raise ValueError(f"part must be (first, end) with 0 <= first <= end <= {k}, not {part}")
        rows = np.empty((self.count, end - first), order="F" if end - first <= NARROW else "C")
        _native.draw(self._samples, normal, self._positions[normal] + first, rows)
        self._positions[normal] += k
        return rows
