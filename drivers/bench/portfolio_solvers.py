"""The capped Markowitz problem by OSQP, Clarabel and CVXOPT, each through its own interface. A solver imports its
package when it is called, so that a whole process pays for one of them only."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]
CAP = 0.2


@dataclass(frozen=True)
class Program:
    """Minimise w'Pw / 2 + linear'w. `matrix` is P, or if `factored` an F with P = F'F."""

    matrix: Array
    linear: Array
    factored: bool


def sparse_form(program: Program, bound_signs: tuple[int, ...]) -> tuple[Any, Array, Any, Array]:
    """The upper triangle of the quadratic term, the linear term, the constraints' matrix, and the right side of its
    equations. Those are y = Fw, for a factor, and the budget. A row of each sign for each weight follows them."""
    from scipy.sparse import csc_matrix

    n = program.linear.size
    extra = len(program.matrix) if program.factored else 0
    size, depth = n + extra, extra + 1 + len(bound_signs)
    if program.factored:
        starts = np.concatenate([np.zeros(n, int), np.arange(extra + 1)])
        quadratic = csc_matrix((np.ones(extra), np.arange(n, size), starts), (size, size))
    else:
        columns, rows = np.tril_indices(n)
        quadratic = csc_matrix((program.matrix[columns, rows], rows, np.arange(n + 1).cumsum()), (n, n))

    values, places = np.empty((n, depth)), np.empty((n, depth), np.int32)
    values[:, :extra], values[:, extra:] = program.matrix[:extra].T, (1, *bound_signs)
    places[:, : extra + 1] = np.arange(extra + 1)
    places[:, extra + 1 :] = extra + 1 + np.arange(n)[:, None] + n * np.arange(len(bound_signs))
    starts = np.concatenate([depth * np.arange(n), depth * n + np.arange(extra + 1)])
    entries = np.append(values, np.full(extra, -1.0)), np.append(places, np.arange(extra, dtype=np.int32)), starts
    constraints = csc_matrix(entries, (extra + 1 + n * len(bound_signs), size))
    return quadratic, np.append(program.linear, np.zeros(extra)), constraints, np.append(np.zeros(extra), 1)


def by_osqp(program: Program, tolerance: float, options: dict[str, Any]) -> Array:
    import osqp

    n = program.linear.size
    quadratic, linear, constraints, right = sparse_form(program, (1,))
    solver = osqp.OSQP(algebra="builtin")
    lower, upper = np.append(right, np.zeros(n)), np.append(right, np.full(n, CAP))
    settings = {"eps_abs": tolerance, "eps_rel": tolerance, "check_termination": 5, "verbose": False}
    solver.setup(quadratic, linear, constraints, lower, upper, **settings, **options)
    return np.array(solver.solve(raise_error=False).x[:n], float)


def by_clarabel(program: Program, tolerance: float, options: dict[str, Any]) -> Array:
    import clarabel

    n = program.linear.size
    quadratic, linear, constraints, right = sparse_form(program, (-1, 1))
    settings = clarabel.DefaultSettings()
    tolerances = dict.fromkeys(("tol_gap_abs", "tol_gap_rel", "tol_feas"), tolerance)
    for name, value in {"verbose": False, "max_threads": 1, **tolerances, **options}.items():
        setattr(settings, name, value)
    cones = [clarabel.ZeroConeT(right.size), clarabel.NonnegativeConeT(2 * n)]
    right = np.concatenate([right, np.zeros(n), np.full(n, CAP)])
    return np.array(clarabel.DefaultSolver(quadratic, linear, constraints, right, cones, settings).solve().x[:n])


def invert(program: Program, diagonal: Array) -> Callable[[Array], Array]:
    """Solves with P + diag(diagonal), by Woodbury's identity where P is factored."""
    from scipy.linalg.lapack import dpotrf, dpotrs

    if not program.factored:
        whole = dpotrf((program.matrix + np.diag(diagonal)).T, lower=True, clean=False, overwrite_a=True)[0]
        return lambda right: np.asarray(dpotrs(whole, right, lower=True)[0])
    root = 1 / np.sqrt(diagonal)
    scaled = program.matrix * root
    core = dpotrf((scaled @ scaled.T + np.eye(len(scaled))).T, lower=True, clean=False, overwrite_a=True)[0]
    return lambda right: np.asarray(
        root * (root * right - dpotrs(core, scaled @ (root * right), lower=True)[0] @ scaled)
    )


def by_cvxopt(program: Program, tolerance: float, options: dict[str, Any]) -> Array:
    """With a solver of the Newton equations that knows the constraints, as CVXOPT's manual advises."""
    from cvxopt import matrix, solvers, spmatrix

    n = program.linear.size

    def view(vector: Any) -> Array:
        return np.asarray(vector)[:, 0]

    def multiply(x: Any, y: Any, alpha: float = 1.0, beta: float = 0.0) -> None:
        product = program.matrix @ view(x)
        view(y)[:] = alpha * (product @ program.matrix if program.factored else product) + beta * view(y)

    def factorise(scaling: dict[str, Any]) -> Callable[[Any, Any, Any], None]:
        inverse = view(scaling["di"]).copy()
        solve = invert(program, np.square(inverse).reshape(2, n).sum(axis=0))
        along_budget = solve(np.ones(n))

        def step(x: Any, y: Any, z: Any) -> None:
            pulls = inverse**2 * view(z)
            free = solve(view(x) - pulls[:n] + pulls[n:])
            y[0] = float((free.sum() - y[0]) / along_budget.sum())
            view(x)[:] = move = free - y[0] * along_budget
            view(z)[:] = inverse * (np.concatenate([-move, move]) - view(z))

        return step

    bounds = spmatrix([-1.0] * n + [1.0] * n, range(2 * n), [*range(n)] * 2), matrix([0.0] * n + [CAP] * n)
    settings = {"show_progress": False, **dict.fromkeys(("abstol", "reltol", "feastol"), tolerance), **options}
    budget = matrix(1.0, (1, n)), matrix(1.0)
    found = solvers.coneqp(
        multiply, matrix(program.linear), *bounds, None, *budget, kktsolver=factorise, options=settings
    )
    return view(found["x"])


SOLVERS = {"OSQP": by_osqp, "Clarabel": by_clarabel, "CVXOPT": by_cvxopt}

# What each solver is tried with, the likeliest first.
OPTIONS: dict[str, list[dict[str, Any]]] = {
    "OSQP": [
        *({"polishing": True, "scaling": 0, "rho": rho} for rho in (1.0, 10.0, 0.1)),
        {"polishing": True, "scaling": 10, "rho": 0.1},
        {"polishing": False, "scaling": 0, "rho": 1.0},
    ],
    "Clarabel": [
        {"direct_solve_method": method, "iterative_refinement_enable": refined}
        for method, refined in (("faer", False), ("qdldl", False), ("faer", True))
    ],
    "CVXOPT": [{"refinement": 0}, {"refinement": 1}],
}
