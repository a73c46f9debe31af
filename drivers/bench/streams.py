"""SVI's random streams, as docs/random.md defines them, so that a peer solves the very instance that svi-solve does."""

import numpy as np
from aseg import Array
from numpy.typing import NDArray

ROUNDS, USER_BATCH, NORMAL_TAG, LOW_HALF = 7, 0xFFFFFFFF, 1 << 30, 0xFFFFFFFF
Words = NDArray[np.uint64]


def philox(seed: int, tag: int, samples: int, pairs: int) -> tuple[Words, Words]:
    """The words behind the even and the odd positions, one row a sample."""
    indices: Words = np.indices((samples, pairs), dtype=np.uint64)
    x2, x0 = indices
    x1, x3 = np.full_like(x0, tag), np.full_like(x0, USER_BATCH)
    for turn in range(ROUNDS):
        key0, key1 = (seed + turn * 0x9E3779B9) & LOW_HALF, ((seed >> 32) + turn * 0xBB67AE85) & LOW_HALF
        p0, p1 = x0 * 0xD2511F53, x2 * 0xCD9E8D57
        x0, x1, x2, x3 = (p1 >> 32) ^ x1 ^ key0, p1 & LOW_HALF, (p0 >> 32) ^ x3 ^ key1, p0 & LOW_HALF
    return x0 << 32 | x1, x2 << 32 | x3


def fraction(words: Words) -> Array:
    return (words >> 12).astype(np.float64) / 2.0**52


def interleave(even: Array, odd: Array, count: int) -> Array:
    return np.stack((even, odd), axis=-1).reshape(len(even), -1)[:, :count]


def uniforms(seed: int, field: int, samples: int, count: int) -> Array:
    even, odd = philox(seed, field << 16, samples, (count + 1) // 2)
    return interleave(fraction(even), fraction(odd), count) + 2.0**-53


def normals(seed: int, field: int, samples: int, count: int) -> Array:
    even, odd = philox(seed, NORMAL_TAG | field << 16, samples, (count + 1) // 2)
    radius = np.sqrt(-2 * np.log(fraction(even) + 2.0**-53)) * np.where(odd & 1, -1, 1)
    angle = np.pi * (fraction(odd) - 0.5)
    return interleave(radius * np.cos(angle), radius * np.sin(angle), count)
