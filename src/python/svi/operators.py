"""A NumPy operator, as the library's callbacks."""

from collections.abc import Callable
from contextlib import suppress
from typing import Literal, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from .arrays import Array, as_array, as_whole, read, write
from .draws import Draws, Samples

Operator: TypeAlias = Callable[[Array, Draws], ArrayLike]

# With this many numbers in and out of a call, NumPy's fixed costs are small beside its arithmetic, and the arrays still
# fit in the cache.
NUMBERS_A_CALL = 16384
MOST_SAMPLES = 2**20  # in a call

# These show whether an operator draws. No result depends on them.
PROBE: Samples = (0, 0, 0, 8, 1)
# Two calls that differ by more than this part of their values differ by more than rounding.
REPEATABLE = 1e-6


class DomainError(Exception):
    """Raised by an operator to say that x is outside its domain, so that the solver takes a shorter step."""


class DrewAfterAll(Exception):
    """An operator that was taken for deterministic has drawn."""


def evaluate(operator: Operator, x: Array, draws: Draws) -> Array:
    shape = (draws.count, len(x))
    value = operator(x, draws)
    if type(value) is np.ndarray and value.shape == shape and value.dtype == np.float64 and value.flags.aligned:
        return value
    rows = as_array(value, "the operator's value")
    if rows.shape == shape[1:] and not draws.drawn:
        return np.broadcast_to(rows, shape)
    if rows.shape != shape:
        raise ValueError(f"the operator's value must have shape (draws.count, n) = {shape}, not {rows.shape}")
    return rows


def probe(operator: Operator, x: Array) -> int:
    """How many numbers the operator draws for a sample at x. Randomness from elsewhere would pass for none, and be
    certified as exact, so it is refused."""
    draws = Draws(PROBE)
    with suppress(DomainError):
        first = evaluate(operator, x.copy(), draws).copy()
        if not draws.drawn and np.isfinite(first).all():
            again = evaluate(operator, x.copy(), draws)
            if np.abs(again - first).max() > REPEATABLE * np.abs(first).max():
                raise ValueError("the operator gave two values at one point: take its random numbers from `draws`")
    return draws.drawn


def as_block(block: int) -> int:
    """Rounds up to a power of two, as the library's own blocks are."""
    return min(1 << (as_whole(block, "block", 1) - 1).bit_length(), MOST_SAMPLES)


def default_block(numbers_a_sample: int) -> int:
    return as_block(max(NUMBERS_A_CALL // numbers_a_sample, 1))


def sampled(operator: Operator) -> Callable[[bytearray, Samples], Array | Literal[False]]:
    def callback(x: bytearray, samples: Samples) -> Array | Literal[False]:
        try:
            return evaluate(operator, np.frombuffer(x), Draws(samples))
        except DomainError:
            return False

    return callback


def deterministic(operator: Operator) -> Callable[[int, int], bool]:
    def callback(x: int, value: int) -> bool:
        draws = Draws((0, 0, 0, 1, 1))
        try:
            write(value, evaluate(operator, read(x), draws))
        except DomainError:
            return False
        finally:
            if draws.drawn:
                raise DrewAfterAll
        return True

    return callback
