"""The paper's two examples in JAX, in double precision. The instances, and the work that is not sampling, are NumPy's.
On a CPU, XLA vectorises neither jax.random's generators well nor atan and erf_inv at all, so these are written out."""

import math
from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

import examples
import jax
import jax.numpy as jnp
import numpy as np
from arctangent import MEDIUM, SMALL, SMALL_SERIES, TINY, TINY_SERIES
from aseg import Array, Estimate

jax.config.update("jax_enable_x64", True)
jax.config.update("jax_cpu_enable_async_dispatch", False)

Traced = Any  # an array of JAX's
BLOCK = 256  # samples
SINE_SERIES = [(-1) ** k / math.factorial(2 * k + 1) for k in range(10, 0, -1)]  # for |y| <= pi / 2
ATANH_SERIES = [1 / (2 * k + 1) for k in range(10, 0, -1)]  # for |y| <= 3 - sqrt(8)


def draw_key(rng: np.random.Generator) -> np.uint64:
    return np.uint64(rng.integers(2**64, dtype=np.uint64))


def uniforms(key: Traced, row: Traced, count: int) -> Traced:
    """So many from SplitMix64, whose counter lets XLA fuse it with the loop that uses it. They lie in (0, 1)."""
    counter = jnp.uint64(row) * jnp.uint64(count) + jnp.arange(count, dtype=jnp.uint64)
    word = key + counter * np.uint64(0x9E3779B97F4A7C15)
    word = (word ^ word >> 30) * np.uint64(0xBF58476D1CE4E5B9)
    word = (word ^ word >> 27) * np.uint64(0x94D049BB133111EB)
    return ((word ^ word >> 31) >> 12 | np.uint64(0x3FF << 52)).view(jnp.float64) - (1 - 2.0**-53)


def odd_polynomial(series: Sequence[float], y: Traced) -> Traced:
    value = series[0]
    for coefficient in series[1:]:
        value = value * (y * y) + coefficient
    return y + y * (y * y) * value


def logarithm(u: Traced) -> Traced:
    """With u = 2^e m and m near 1, it is e ln(2) + 2 atanh((m - 1) / (m + 1))."""
    bits = u.view(jnp.int64)
    exponent = (bits - np.array(math.sqrt(0.5)).view(np.int64)) >> 52
    m = (bits - (exponent << 52)).view(jnp.float64)
    return exponent.astype(jnp.int32) * math.log(2) + 2 * odd_polynomial(ATANH_SERIES, (m - 1) / (m + 1))


def normal_pairs(key: Traced, row: Traced, count: int) -> tuple[Traced, Traced]:
    """Box and Muller's, with the sine and cosine of the angle from those of its half."""
    radius = jnp.sqrt(-2 * logarithm(uniforms(key, 2 * row, count)))
    half = math.pi * (uniforms(key, 2 * row + 1, count) - 0.5)
    sine, cosine = odd_polynomial(SINE_SERIES, half), odd_polynomial(SINE_SERIES, math.pi / 2 - abs(half))
    return radius * (1 - 2 * sine * sine), radius * 2 * sine * cosine


def reduced_arctangent(y: Traced) -> Traced:
    large = y > MEDIUM
    turn = jnp.where(large, 2.0, jnp.where(y > SMALL, 1.0, 0.0))
    reduced = jnp.where(large, -1, y - turn) / jnp.where(large, y, 1 + turn * y)
    return turn * (math.pi / 4) + odd_polynomial(SMALL_SERIES, reduced)


def sum_arctangents(get_block: Callable[[Traced], Sequence[Traced]], size: int, x: Traced) -> Traced:
    """Over the a and d of each block. As in SVI's kernel, x bounds every argument and so picks the cheapest formula."""

    def sum_with(arctangent: Callable[[Traced], Traced]) -> Traced:
        def add(block: Traced, sums: Traced) -> Traced:
            a, d = get_block(block)
            in_batch = jnp.where(block * BLOCK + jnp.arange(BLOCK) < size, 1.0, 0.0)
            return sums + (d * arctangent(a * abs(x)[:, None])) @ in_batch

        return jax.lax.fori_loop(0, math.ceil(size / BLOCK), add, jnp.zeros_like(x))

    formulas = partial(odd_polynomial, TINY_SERIES), partial(odd_polynomial, SMALL_SERIES), reduced_arctangent
    choice = jnp.searchsorted(jnp.array([TINY, SMALL]), abs(x).max())
    return jnp.sign(x) * jax.lax.switch(choice, [partial(sum_with, formula) for formula in formulas])


def uniform_sums(key: Traced, count: int, size: int) -> Traced:
    return jax.lax.map(lambda row: uniforms(key, row, size).sum(), jnp.arange(count))


def redraw(key: Traced, old: Traced) -> Traced:
    """New uniforms in the place of the old, whose memory is given up to them."""
    return uniforms(key, 0, old.size).reshape(old.shape)


def kept_sums(kept: Traced, x: Traced, size: int) -> Traced:
    return sum_arctangents(lambda block: (kept[block, 0], kept[block, 1]), size, x)


def streamed_sums(key: Traced, x: Traced, size: int) -> Traced:
    def draw_block(block: Traced) -> list[Traced]:
        return [uniforms(key, 2 * block + k, len(x) * BLOCK).reshape(-1, BLOCK) for k in range(2)]

    return sum_arctangents(draw_block, size, x)


def direction_sums(key: Traced, count: int, size: int) -> Traced:
    def add(sample: Traced, sums: Traced) -> Traced:
        v = jnp.concatenate(normal_pairs(key, sample, (count + 1) // 2))[:count]
        return sums + v * jax.lax.rsqrt(v @ v)

    return jax.lax.fori_loop(0, size, add, jnp.zeros(count))


compiled_uniform_sums = jax.jit(uniform_sums, static_argnums=(1, 2))
compiled_redraw = jax.jit(redraw, donate_argnums=1, keep_unused=True)
compiled_kept_sums = jax.jit(kept_sums, static_argnums=2)
compiled_streamed_sums = jax.jit(streamed_sums, static_argnums=2)
compiled_direction_sums = jax.jit(direction_sums, static_argnums=(1, 2))


class Complementarity(examples.Complementarity):
    blocks: Traced = None  # the kept batch's a and d

    def sum_uniforms(self, rng: np.random.Generator, size: int) -> Array:
        return np.asarray(compiled_uniform_sums(draw_key(rng), 2 * self.n, size))

    def keep_arctangents(self, rng: np.random.Generator, size: int) -> Estimate:
        shape = math.ceil(size / BLOCK), 2, self.n, BLOCK
        if self.blocks is None or self.blocks.shape != shape:
            self.blocks = jnp.empty(shape)
        self.blocks = compiled_redraw(draw_key(rng), self.blocks)
        return lambda x: np.asarray(compiled_kept_sums(self.blocks, x, size))

    def stream_arctangents(self, rng: np.random.Generator, size: int, x: Array) -> Array:
        return np.asarray(compiled_streamed_sums(draw_key(rng), x, size))


class Fractional(examples.Fractional):
    def sum_directions(self, rng: np.random.Generator, size: int) -> Array:
        return np.asarray(compiled_direction_sums(draw_key(rng), self.n**2, size))


EXAMPLES: examples.Examples = {"complementarity": Complementarity, "fractional": Fractional}
