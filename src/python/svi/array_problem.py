"""Gives the library a problem on NumPy arrays, for one call of solve()."""

import sys
from collections.abc import Callable
from typing import TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from . import _native, operators
from .arrays import Array, Matrix, Objects, as_matrix, as_shaped, as_vector, check_callable, read, write, write_matrix
from .operators import Operator
from .options import Options
from .ranks import Together, deferring_interrupts
from .result import Progress, Result, collect
from .sets import Box, Constraints, Sets, add_factors, as_factors, as_limits

Jacobian: TypeAlias = Matrix | Callable[[Array], Matrix]


class ArrayProblem:
    """Each rank holds all of x. The setters send no messages, and the other methods are collective."""

    def __init__(self, comm: int, objects: Objects, start: Array, options: Options) -> None:
        self.comm, self.objects, self.start, self.options = comm, objects, start, options
        self.n = len(start)
        self.svi = objects.own(_native.create(comm))
        self.kept: list[object] = []  # the library only borrows its callbacks
        self.multipliers = 0
        with Together(comm):
            options.configure(self.svi)
            if _native.rank_and_size(_native.group(self.svi))[1] > 1:
                raise ValueError("-svi_group_size must be 1 for arrays; svi.petsc.Solver takes groups")
            self.x = objects.vector(start)

    def set_feasible(
        self,
        lower: ArrayLike | None,
        upper: ArrayLike | None,
        sets: Sets,
        projection: Callable[[Array], ArrayLike] | None,
    ) -> None:
        factors, bounded = as_factors(sets), lower is not None or upper is not None
        if bounded + bool(factors) + (projection is not None) > 1:
            raise ValueError("give only one of bounds, sets and a projection; among sets, bounds are a Box")
        if projection is None:
            add_factors(self.svi, [Box(lower, upper)] if bounded else factors, self.n, self.objects.vector)
            return
        check_callable(projection, "projection")

        def callback(x: int) -> None:
            point = read(x)
            write(x, as_shaped(projection(point), "the projection's value", point.shape))

        self.kept.append(callback)
        _native.set_projection(self.svi, callback)

    def set_constraints(self, constraints: Constraints) -> None:
        if not isinstance(constraints, Constraints):
            raise TypeError(f"constraints must be svi.Constraints(A, lower, upper), not {type(constraints).__name__}")
        matrix = as_matrix(constraints.A, "the constraints' A", self.n)
        rows = matrix.shape[0]
        limits = as_limits(constraints.lower, constraints.upper, rows, " of the constraints")
        _native.set_constraints(self.svi, self.objects.matrix(matrix), *map(self.objects.vector, limits))
        self.multipliers = self.objects.vector(np.zeros(rows))
        if constraints.multipliers is not None:
            write(self.multipliers, as_vector(constraints.multipliers, "multipliers", rows))
            _native.set_multipliers(self.svi, self.multipliers)

    def set_metric(self, metric: ArrayLike) -> None:
        _native.set_metric(self.svi, self.objects.vector(as_vector(metric, "metric", self.n)))

    def set_jacobian(self, jacobian: Jacobian, inside: Array) -> None:
        """A function's value at that point of X decides whether the matrix is stored dense or sparse."""
        n = self.n
        first = as_matrix(jacobian(inside.copy()) if callable(jacobian) else jacobian, "the Jacobian", n, n)
        matrix, sparse = self.objects.matrix(first), not isinstance(first, np.ndarray)
        if not callable(jacobian):
            _native.set_jacobian(self.svi, matrix, None)
            return

        def callback(x: int) -> None:
            write_matrix(matrix, sparse, as_matrix(jacobian(read(x)), "the Jacobian", n, n))

        self.kept.append(callback)
        _native.set_jacobian(self.svi, matrix, callback)

    def set_monitor(self, monitor: Callable[[Progress, Array], object]) -> None:
        check_callable(monitor, "monitor")

        def callback(x: int, progress: tuple[int, int, float, float, int, float]) -> None:
            monitor(Progress(*progress), read(x))

        self.kept.append(callback)
        _native.add_monitor(self.svi, callback)

    def projected_start(self) -> Array:
        with Together(self.comm):
            _native.project(self.svi, self.x)
        return read(self.x)

    def solve_deterministic(self, operator: Operator) -> Result[Array]:
        callback = operators.deterministic(operator)
        self.kept.append(callback)
        _native.set_function(self.svi, callback)
        result = self.solve()
        if result.converged:
            with Together(self.comm):
                operators.probe(operator, result.x)  # since noise from elsewhere may have vanished at the start
        return result

    def solve_sampled(self, operator: Operator, block: int) -> Result[Array]:
        callback = operators.sampled(operator)
        self.kept += callback, _native.set_array_operator(self.svi, callback, block)
        _native.set_function(self.svi, None)
        return self.solve()

    def solve(self) -> Result[Array]:
        write(self.x, self.start)
        sys.stdout.flush()  # since the library's monitors print through a buffer of their own
        with Together(self.comm), deferring_interrupts(self.svi, self.options.has("-svi_checkpoint")):
            _native.solve(self.svi, self.x)
        self.options.warn_of_unread()
        return collect(self.svi, self.comm, read(self.x), self.fetch)

    def fetch(self, getter: Callable[[int, int], None], by_rows: bool) -> Array | None:
        vector = self.multipliers if by_rows else self.x
        if not vector:
            return None
        getter(self.svi, vector)
        return read(vector)
