"""The paper's two examples in NumPy, with the instances and the algebraic savings of drivers/problems."""

from collections.abc import Callable, Iterator

import numpy as np
from aseg import Array, Estimate, Problem
from numpy.linalg import norm
from streams import normals, uniforms

Examples = dict[str, Callable[[int, int], Problem]]  # by name, from n and the seed

BLOCK = 2**15  # numbers in a work array, so that a few of them fit in the second-level cache


def blocks(size: int, numbers_a_sample: int) -> Iterator[slice]:
    length = max(1, BLOCK // numbers_a_sample)
    return (slice(first, min(first + length, size)) for first in range(0, size, length))


def shaped(work: Array, block: slice, width: int) -> Array:
    """The start of a work array, as one row for each sample of the block."""
    return work[: (block.stop - block.start) * width].reshape(-1, width)


def row_products(a: Array, b: Array) -> Array:
    """One BLAS dot product for each row."""
    products: Array = a[:, None, :] @ b[:, :, None]
    return products.ravel()


class Complementarity:
    """T(x) = d atan(a x) + (B + Y) x + q. Y and q are summed once a batch, and a and d are kept between trials."""

    gamma = 0.02  # the paper's for n = 100

    def __init__(self, n: int, seed: int) -> None:
        self.n = n
        self.start: Array = uniforms(seed, 0, 1, n)[0]
        upper = 5 * np.triu(uniforms(seed, 1, n, n), 1)
        self.skew = upper - upper.T
        self.shift: Array = np.zeros(n)
        self.work = np.empty(max(BLOCK, n) * 2)
        self.ones = np.ones(BLOCK)
        self.kept: Array = np.empty(0)

    def project(self, x: Array) -> Array:
        return np.maximum(x, 0)

    def mean(self, x: Array) -> Array:
        logarithm = np.divide(np.log1p(x * x), 2 * x, out=np.zeros_like(x), where=x != 0)
        value: Array = (np.arctan(x) - logarithm) / 2 + self.skew @ x + x + self.shift
        return value

    def plant(self, seed: int) -> Array:
        """Shifts q as svi-solve -planted does, and gives the solution."""
        size = 0.5 + uniforms(seed, 3, 1, self.n)[0]
        solution: Array = np.where(uniforms(seed, 2, 1, self.n)[0] < 0.5, size, 0)
        self.shift = self.shift + size - solution - self.mean(solution)
        return solution

    def store(self, size: int) -> Array:
        """Room for a batch's a and d. It grows in leaps, since new pages cost more than the numbers in them."""
        if self.kept.size < 2 * self.n * size:
            self.kept = np.empty(4 * self.n * size)
        return self.kept[: 2 * self.n * size]

    def sum_uniforms(self, rng: np.random.Generator, size: int) -> Array:
        """The sums of those behind Y, and then of those behind q."""
        sums = np.zeros(2 * self.n)
        for block in blocks(size, 2 * self.n):
            numbers = rng.random(out=shaped(self.work, block, 2 * self.n))
            sums += self.ones[: len(numbers)] @ numbers
        return sums

    def sum_arctangents(self, a: Array, d: Array, x: Array) -> Array:
        """Rows are coordinates, so that like arguments follow each other and the branches in atan are predicted."""
        terms = np.multiply(a, x[:, None], out=self.work[: a.size].reshape(a.shape))
        return row_products(d, np.arctan(terms, out=terms))

    def keep_arctangents(self, rng: np.random.Generator, size: int) -> Estimate:
        kept = rng.random(out=self.store(size)).reshape(size, -1)
        pairs = [kept[block].reshape(2, self.n, -1) for block in blocks(size, self.n)]
        return lambda x: sum((self.sum_arctangents(a, d, x) for a, d in pairs), np.zeros(self.n))

    def stream_arctangents(self, rng: np.random.Generator, size: int, x: Array) -> Array:
        sums = np.zeros(self.n)
        for block in blocks(size, self.n):
            a, d = rng.random(out=shaped(self.work, block, 2 * self.n)).reshape(2, self.n, -1)
            sums += self.sum_arctangents(a, d, x)
        return sums

    def draw_linear_part(self, rng: np.random.Generator, size: int) -> Estimate:
        y, q = self.sum_uniforms(rng, size).reshape(2, self.n) / size
        y, q = 2 * y, 6 * q - 3 + self.shift
        return lambda x: self.skew @ x + y * x + q

    def draw(self, rng: np.random.Generator, size: int) -> Estimate:
        linear, arctangents = self.draw_linear_part(rng, size), self.keep_arctangents(rng, size)
        return lambda x: linear(x) + arctangents(x) / size

    def estimate_once(self, rng: np.random.Generator, size: int, x: Array) -> Array:
        return self.draw_linear_part(rng, size)(x) + self.stream_arctangents(rng, size, x) / size


class Fractional:
    """The gradient of f / g, where a batch reduces to f = x'Qx / 2 + 4n p'x + 8n^2. Every V is drawn in full."""

    gamma = 0.9

    def __init__(self, n: int, seed: int) -> None:
        self.n = n
        self.start: Array = uniforms(seed, 0, 1, n)[0]
        columns = normals(seed, 1, n, n)
        self.fixed = 0.025 * columns @ columns.T
        self.scale = norm(self.fixed)
        self.c = normals(seed, 2, 1, n)[0]
        self.r = 5 * uniforms(seed, 3, 1, n)[0]
        self.d = 5 * uniforms(seed, 4, 1, 1).item()
        self.work = np.empty(max(BLOCK, n * n))

    def project(self, x: Array) -> Array:
        return np.clip(x, 0, 4)

    def gradient(self, quadratic: Array, p: Array, x: Array) -> Array:
        offset, product = 4 * self.n, quadratic @ x
        f = (product / 2 + offset * p) @ x + offset**2 / 2
        g = self.r @ x + self.d + offset
        value: Array = (product + offset * p - f / g * self.r) / g
        return value

    def mean(self, x: Array) -> Array:
        p = self.c + 0.5
        return self.gradient(self.fixed + np.outer(p, p) + np.eye(self.n) / 12, p, x)

    def sum_directions(self, rng: np.random.Generator, size: int) -> Array:
        """The sum of V / |V|, flat."""
        sums = np.zeros(self.n**2)
        for block in blocks(size, self.n**2):
            v = rng.standard_normal(out=shaped(self.work, block, self.n**2))
            sums += np.dot(row_products(v, v) ** -0.5, v)
        return sums

    def draw(self, rng: np.random.Generator, size: int) -> Estimate:
        n = self.n
        gram, total = np.zeros((n, n)), np.zeros(n)
        for block in blocks(size, n):
            p = rng.random(out=shaped(self.work, block, n))
            p += self.c
            gram += p.T @ p
            total += p.sum(axis=0)
        square = self.sum_directions(rng, size).reshape(n, n)
        quadratic = self.fixed + (self.scale / 2 * (square + square.T) + gram) / size
        return lambda x: self.gradient(quadratic, total / size, x)

    def estimate_once(self, rng: np.random.Generator, size: int, x: Array) -> Array:
        return self.draw(rng, size)(x)


EXAMPLES: Examples = {"complementarity": Complementarity, "fractional": Fractional}
