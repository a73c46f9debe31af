"""The paper's two examples in Numba. The instances, and the work that is not sampling, are NumPy's."""

import math

import examples
import numpy as np
from aseg import Array, Estimate
from numba_kernels import LANES, compiled, create_lanes, fill_normal, fill_uniform, sum_arctangents, sum_uniforms
from streams import Words

BLOCK = 4 * LANES  # samples of one coordinate, whose a and d fit in the first-level cache


@compiled
def uniform_sums(lanes: Words, count: int, size: int) -> Array:
    return np.array([sum_uniforms(lanes, size) for _ in range(count)])


@compiled
def kept_sums(kept: Array, x: Array) -> Array:
    return np.array([sum_arctangents(kept[i, 0], kept[i, 1], x[i]) for i in range(len(x))])


@compiled
def streamed_sums(lanes: Words, size: int, x: Array) -> Array:
    sums, work = np.zeros(len(x)), np.empty(2 * BLOCK)
    for i in range(len(x)):
        for first in range(0, size, BLOCK):
            count = min(size - first, BLOCK)
            fill_uniform(lanes, work[: 2 * count])
            sums[i] += sum_arctangents(work[:count], work[count : 2 * count], x[i])
    return sums


@compiled
def direction_sums(lanes: Words, rng: np.random.Generator, count: int, size: int) -> Array:
    sums, v = np.zeros(count), np.empty(count)
    for _ in range(size):
        fill_normal(lanes, rng, v)
        weight = 1 / math.sqrt(np.dot(v, v))
        for k in range(count):
            sums[k] += weight * v[k]
    return sums


class Complementarity(examples.Complementarity):
    def sum_uniforms(self, rng: np.random.Generator, size: int) -> Array:
        return uniform_sums(create_lanes(rng), 2 * self.n, size)

    def keep_arctangents(self, rng: np.random.Generator, size: int) -> Estimate:
        kept = self.store(size)
        fill_uniform(create_lanes(rng), kept)
        return lambda x: kept_sums(kept.reshape(self.n, 2, size), x)

    def stream_arctangents(self, rng: np.random.Generator, size: int, x: Array) -> Array:
        return streamed_sums(create_lanes(rng), size, x)


class Fractional(examples.Fractional):
    def sum_directions(self, rng: np.random.Generator, size: int) -> Array:
        return direction_sums(create_lanes(rng), rng, self.n**2, size)


EXAMPLES: examples.Examples = {"complementarity": Complementarity, "fractional": Fractional}
