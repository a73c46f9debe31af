"""solve(), for problems on NumPy arrays."""

from collections.abc import Callable
from contextlib import suppress
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from . import _native, operators
from .array_problem import ArrayProblem, Jacobian
from .arrays import Array, Objects, as_array, as_real, as_whole, check_callable
from .operators import DrewAfterAll, Operator
from .options import Options, parse
from .ranks import Together, as_comm, check_same, largest, lock
from .result import Progress, Result
from .sets import Constraints, Sets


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
    constraints: Constraints | None = None,
    metric: ArrayLike | None = None,
    jacobian: Jacobian | None = None,
    x_error: bool = False,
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
        projection: in place of either, your own projection on a closed convex set.
        constraints: lower <= A x <= upper, on top of those.
        metric: the diagonal of a lumped mass matrix, in which steps, projections and the residual are measured.
        jacobian: of the mean operator, or near that, for Newton steps: a dense or sparse matrix, or jacobian(x).
        x_error: whether to find a standard error for each coordinate of x.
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
            chosen = Options(as_options(atol, rtol, seed, x_error) | parse(options))
        objects.enter_context(chosen.applied())
        problem = ArrayProblem(everyone, objects, start, chosen)
        with Together(everyone):
            problem.set_feasible(lower, upper, sets, projection)
            if constraints is not None:
                problem.set_constraints(constraints)
            if metric is not None:
                problem.set_metric(metric)
            if monitor is not None:
                problem.set_monitor(monitor)
        check_same(everyone, f"{problem.n} unknowns {_native.settings(problem.svi).strip()}")
        inside = problem.projected_start()
        with Together(everyone):
            if jacobian is not None:
                problem.set_jacobian(jacobian, inside)
            drawn = operators.probe(operator, inside)
        drawn = largest(everyone, drawn)
        if not drawn:
            with suppress(DrewAfterAll):
                return problem.solve_deterministic(operator)
        return problem.solve_sampled(operator, width or operators.default_block(problem.n + drawn))


def as_start(x0: ArrayLike) -> Array:
    start = as_array(x0, "x0")
    if start.ndim != 1 or not start.size:
        raise ValueError(f"x0 must have shape (n,) with n >= 1, not {start.shape}")
    if not np.isfinite(start).all():
        raise ValueError("x0 holds a NaN or an infinity")
    return start.copy()


def as_options(atol: float | None, rtol: float | None, seed: int | None, x_error: bool) -> dict[str, str]:
    reals = {"atol": atol, "rtol": rtol}
    options = {f"-svi_{name}": repr(as_real(value, name)) for name, value in reals.items() if value is not None}
    if not isinstance(x_error, bool | np.bool_):
        raise TypeError(f"x_error must be True or False, not {type(x_error).__name__}")
    if x_error:
        options["-svi_x_error"] = "true"
    return options if seed is None else options | {"-svi_seed": str(as_whole(seed, "seed"))}
