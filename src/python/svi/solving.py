"""solve(), for problems on NumPy arrays."""

import sys
from collections.abc import Callable
from contextlib import suppress
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from . import _native, operators
from .arrays import Array, Objects, as_array, as_real, as_shaped, as_whole, check_callable, read, write
from .operators import DrewAfterAll, Operator
from .options import Options, parse
from .ranks import Together, as_comm, check_same, deferring_interrupts, largest, lock
from .result import Progress, Result, collect
from .sets import Box, Sets, add_factors, as_factors


def solve(
    operator: Operator,
    x0: ArrayLike,
    lower: ArrayLike | None = None,
    upper: ArrayLike | None = None,
    atol: float | None = None,
    seed: int | None = None,
    options: str = "",
    *,
    rtol: float | None = None,
    sets: Sets = (),
    projection: Callable[[Array], ArrayLike] | None = None,
    monitor: Callable[[Progress, Array], object] | None = None,
    block: int | None = None,
    comm: Any = None,
) -> Result[Array]:
    """Finds x in X with <E[T(xi, x)], y - x> >= 0 for all y in X. Under mpirun, all ranks call it, share the samples,
    and get the same result. Not converging is a reason in that result, and not an exception.

    Args:
        operator: operator(x, draws) gives T with a row for each sample, in shape (draws.count, n), and takes all of its
            random numbers from draws. One that draws nothing is deterministic, and may give shape (n,).
        x0: the start, of shape (n,). It is projected on X, and is not changed.
        lower, upper: bounds on x, as numbers or arrays.
        atol: the tolerance on the true natural residual, by default 0.01.
        seed: of the samples, by default 0.
        options: the library's, such as "-svi_monitor", for this solve alone. They override the other arguments.
        rtol: the tolerance is at least this times the residual of the start.
        sets: in place of bounds, a Box, Simplex, Ball, HalfSpace or SecondOrderCone, or several on different slices.
        projection: in place of either, your own Euclidean projection on a closed convex set.
        monitor: monitor(progress, x) is called at each iterate, on all ranks.
        block: how many samples a call of the operator should get, where a batch has them. The default suits vectorised
            arithmetic. With 1, costly samples spread over the most ranks.
        comm: a communicator of mpi4py or petsc4py, by default the world.
    """
    with lock, Objects() as objects:
        everyone = as_comm(comm)
        with Together(everyone):
            check_callable(operator, "the operator")
            start = as_start(x0)
            width = None if block is None else operators.as_block(block)
            chosen = Options(as_options(atol, rtol, seed) | parse(options))
        objects.enter_context(chosen.applied())
        svi = objects.own(_native.create(everyone))
        with Together(everyone):
            chosen.configure(svi)
            if _native.rank_and_size(_native.group(svi))[1] > 1:
                raise ValueError("-svi_group_size must be 1 for arrays; svi.petsc.Solver takes groups")
            x = objects.vector(start)
            # The library only borrows these callbacks.
            _kept = [set_feasible(svi, objects, len(start), lower, upper, sets, projection), set_monitor(svi, monitor)]
        check_same(everyone, f"{len(start)} unknowns {_native.settings(svi).strip()}")
        with Together(everyone):
            _native.project(svi, x)
        with Together(everyone):
            drawn = operators.probe(operator, read(x))
        drawn = largest(everyone, drawn)

        def run() -> Result[Array]:
            write(x, start)
            sys.stdout.flush()  # since the library's monitors print through a buffer of their own
            with Together(everyone), deferring_interrupts(svi, chosen.has("-svi_checkpoint")):
                _native.solve(svi, x)
            chosen.warn_of_unread()
            return collect(svi, everyone, read(x))

        if not drawn:
            function = operators.deterministic(operator)
            _native.set_function(svi, function)
            with suppress(DrewAfterAll):
                return run()
            _native.set_function(svi, None)
        rows = operators.sampled(operator)
        _kept.append(_native.set_array_operator(svi, rows, width or operators.default_block(len(start) + drawn)))
        return run()


def as_start(x0: ArrayLike) -> Array:
    start = as_array(x0, "x0")
    if start.ndim != 1 or not start.size:
        raise ValueError(f"x0 must have shape (n,) with n >= 1, not {start.shape}")
    if not np.isfinite(start).all():
        raise ValueError("x0 holds a NaN or an infinity")
    return start.copy()


def as_options(atol: float | None, rtol: float | None, seed: int | None) -> dict[str, str]:
    reals = {"atol": atol, "rtol": rtol}
    options = {f"-svi_{name}": repr(as_real(value, name)) for name, value in reals.items() if value is not None}
    return options if seed is None else options | {"-svi_seed": str(as_whole(seed, "seed"))}


def set_feasible(
    svi: int,
    objects: Objects,
    n: int,
    lower: ArrayLike | None,
    upper: ArrayLike | None,
    sets: Sets,
    projection: Callable[[Array], ArrayLike] | None,
) -> object:
    factors, bounded = as_factors(sets), lower is not None or upper is not None
    if bounded + bool(factors) + (projection is not None) > 1:
        raise ValueError("give only one of bounds, sets and a projection; among sets, bounds are a Box")
    if projection is None:
        add_factors(svi, [Box(lower, upper)] if bounded else factors, n, objects.vector)
        return None
    check_callable(projection, "projection")

    def callback(x: int) -> None:
        write(x, as_shaped(projection(read(x)), "the projection's value", (n,)))

    _native.set_projection(svi, callback)
    return callback


def set_monitor(svi: int, monitor: Callable[[Progress, Array], object] | None) -> object:
    if monitor is None:
        return None
    check_callable(monitor, "monitor")

    def callback(x: int, progress: tuple[int, int, float, float, int, float]) -> None:
        monitor(Progress(*progress), read(x))

    _native.add_monitor(svi, callback)
    return callback
