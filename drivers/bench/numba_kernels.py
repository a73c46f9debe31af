"""Loops that LLVM vectorises: SFC64 in many lanes, a ziggurat on top of it, and sums of polynomial arctangents."""

import math
from collections.abc import Callable
from typing import ParamSpec, TypeVar

import numba
import numpy as np
from arctangent import MEDIUM, SMALL, SMALL_SERIES, TINY, TINY_SERIES
from aseg import Array
from streams import Words

Parameters = ParamSpec("Parameters")
Value = TypeVar("Value")

LANES = 256  # independent generators, each of which gives one word a call
LAYERS = 1024  # of the ziggurat


def compiled(function: Callable[Parameters, Value]) -> Callable[Parameters, Value]:
    result: Callable[Parameters, Value] = numba.njit(fastmath=True, error_model="numpy", cache=True)(function)
    return result


def inlined(function: Callable[Parameters, Value]) -> Callable[Parameters, Value]:
    result: Callable[Parameters, Value] = numba.njit(fastmath=True, error_model="numpy", inline="always")(function)
    return result


def create_lanes(rng: np.random.Generator) -> Words:
    return rng.integers(2**64, size=4 * LANES, dtype=np.uint64)


@inlined
def next_word(lanes: Words, k: int) -> np.uint64:
    a, b, c, counter = lanes[k], lanes[LANES + k], lanes[2 * LANES + k], lanes[3 * LANES + k]
    word: np.uint64 = a + b + counter
    lanes[k] = b ^ (b >> np.uint64(11))
    lanes[LANES + k] = c + (c << np.uint64(3))
    lanes[2 * LANES + k] = ((c << np.uint64(24)) | (c >> np.uint64(40))) + word
    lanes[3 * LANES + k] = counter + np.uint64(1)
    return word


@inlined
def fraction(word: np.uint64) -> float:
    """The top 52 bits, put under the exponent of 1, since AVX2 cannot convert 64-bit integers."""
    return float(np.uint64((word >> np.uint64(12)) | np.uint64(0x3FF << 52)).view(np.float64)) - 1


@compiled
def fill_uniform(lanes: Words, values: Array) -> None:
    for first in range(0, len(values), LANES):
        part = values[first : first + LANES]
        for k in range(min(len(part), LANES)):
            part[k] = fraction(next_word(lanes, k))


@compiled
def sum_uniforms(lanes: Words, count: int) -> float:
    total = 0.0
    for first in range(0, count, LANES):
        for k in range(min(count - first, LANES)):
            total += fraction(next_word(lanes, k))
    return total


def ziggurat_edges() -> Array:
    """The widths of layers of equal area under exp(-x^2 / 2), from the base, which holds the tail, to the top."""
    low, high = 3.0, 5.0
    while low < (tail := (low + high) / 2) < high:
        height = math.exp(-(tail**2) / 2)
        area = tail * height + math.sqrt(math.pi / 2) * math.erfc(tail / math.sqrt(2))
        edges = [area / height, tail]
        while (height := height + area / edges[-1]) < 1 and len(edges) <= LAYERS:
            edges.append(math.sqrt(-2 * math.log(height)))
        if len(edges) <= LAYERS:
            low, fitting = tail, edges
        else:
            high = tail
    return np.array([*fitting, 0.0])


EDGES = ziggurat_edges()
HEIGHTS = np.exp(-(EDGES**2) / 2)


@compiled
def rare_normal(rng: np.random.Generator, layer: np.uint64, x: float) -> float:
    """Marsaglia and Tsang's tests for a point outside its layer's core."""
    if layer > 0:
        height = HEIGHTS[layer] + rng.random() * (HEIGHTS[layer + np.uint64(1)] - HEIGHTS[layer])
        return x if height < math.exp(-x * x / 2) else rng.standard_normal()
    while True:
        excess = rng.standard_exponential() / EDGES[1]
        if 2 * rng.standard_exponential() > excess * excess:
            return math.copysign(EDGES[1] + excess, x)


@compiled
def fill_normal(lanes: Words, rng: np.random.Generator, values: Array) -> None:
    words, outside = np.empty(LANES, np.uint64), np.empty(LANES, np.uint64)
    for first in range(0, len(values), LANES):
        part = values[first : first + LANES]
        count, misses = min(len(part), LANES), 0
        for k in range(count):
            words[k] = next_word(lanes, k)
        for k in range(count):
            part[k] = 2 * fraction(words[k]) - 1
        for k in range(count):
            layer = words[k] & np.uint64(LAYERS - 1)
            x = part[k] * EDGES[layer]
            part[k] = x
            if abs(x) >= EDGES[layer + np.uint64(1)]:
                outside[misses] = k
                misses += 1
        for k in outside[:misses]:
            part[k] = rare_normal(rng, words[k] & np.uint64(LAYERS - 1), part[k])


@inlined
def odd_polynomial(series: tuple[float, ...], y: float) -> float:
    value = 0.0
    for coefficient in series:
        value = value * (y * y) + coefficient
    return y + y * (y * y) * value


@compiled
def sum_arctangents(a: Array, d: Array, x: float) -> float:
    """As in SVI's kernel, x bounds every argument and so picks the cheapest formula."""
    size, total = abs(x), 0.0
    if size <= TINY:
        for s in range(len(a)):
            total += d[s] * odd_polynomial(TINY_SERIES, a[s] * size)
    elif size <= SMALL:
        for s in range(len(a)):
            total += d[s] * odd_polynomial(SMALL_SERIES, a[s] * size)
    elif size <= MEDIUM:
        for s in range(len(a)):
            y = a[s] * size
            turn = 1.0 if y > SMALL else 0.0
            total += d[s] * (turn * (math.pi / 4) + odd_polynomial(SMALL_SERIES, (y - turn) / (1 + turn * y)))
    else:
        for s in range(len(a)):
            y = a[s] * size
            turn = 2.0 if y > MEDIUM else 1.0 if y > SMALL else 0.0
            reduced = (-1.0 if y > MEDIUM else y - turn) / (y if y > MEDIUM else 1 + turn * y)
            total += d[s] * (turn * (math.pi / 4) + odd_polynomial(SMALL_SERIES, reduced))
    return math.copysign(total, x)
