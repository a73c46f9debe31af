"""Compares SVI's Newton steps with vinewtonrsls on obstacle problems, and with extragradient on a random one."""

from functools import partial

from contenders import run_program
from timing import BenchmarkError, Run, Table

MOST_STEPS = 40
# With GAMG, the vinewtonrsls of PETSc 3.18 fails when the size of its matrix changes.
LINEAR_SOLVERS = {
    "LU": "-{0}ksp_type preonly -{0}pc_type lu",
    "CG and ICC": "-{0}ksp_type cg -{0}pc_type icc",
    "CG and BoomerAMG": "-{0}ksp_type cg -{0}pc_type hypre",
}
# dimension, points a side, linear solver
GRIDS = [(1, 100, "LU"), (1, 10000, "LU"), (2, 33, "LU")]
GRIDS += [(2, points, solver) for points in (129, 513) for solver in LINEAR_SOLVERS]
# With its default line search it stalls on a fine mesh in one dimension.
PEER = "-snes_type vinewtonrsls -snes_linesearch_type basic"
RANDOM = "-noise 0.5 -svi_atol 0.02"


def solve(options: str, reports: list[dict[str, float]], turn: int) -> Run:
    result = run_program("svi-bench-obstacle", f"{options} -svi_seed {turn}" if "-noise" in options else options)
    report = result.report
    if not report["converged"]:
        raise BenchmarkError(f"this did not converge: svi-bench-obstacle {options}")
    reports.append(report)
    note = f"{report['newton_steps']} Newton steps, {report['evaluations']:,} evaluations"
    return Run(report["seconds"], result.megabytes, note)


def scaled(points: int, dimension: int, scale: float) -> int:
    return max(5, round(points * min(scale, 1) ** (1 / dimension)))


def compare_newton(dimension: int, points: int, solver: str, repeats: int) -> None:
    grid = f"-dimension {dimension} -points {points}"
    ours: list[dict[str, float]] = []
    theirs: list[dict[str, float]] = []
    contenders = {
        "svi": partial(solve, f"{grid} {LINEAR_SOLVERS[solver].format('svi_')}", ours),
        "vinewtonrsls": partial(solve, f"{grid} {PEER} {LINEAR_SOLVERS[solver].format('')}", theirs),
    }
    slow = ["vinewtonrsls"] if points**dimension > 50000 or points > 5000 else []
    table = Table(f"Obstacle, {points}^{dimension} points, by {solver}", contenders, repeats, once=slow)
    if abs(ours[0]["mean"] / theirs[0]["mean"] - 1) > 1e-4:
        raise BenchmarkError(f"the two answers differ with {grid}")
    table.compare("svi", "vinewtonrsls", target=1, goal=2)
    table.remark(f"at most {MOST_STEPS} Newton steps: {'met' if ours[0]['newton_steps'] <= MOST_STEPS else 'MISSED'}")


def compare_obstacles(repeats: int, scale: float) -> None:
    for dimension, points, solver in GRIDS:
        compare_newton(dimension, scaled(points, dimension, scale), solver, repeats)


def compare_random_obstacles(repeats: int, scale: float) -> None:
    coarse, fine = scaled(33, 2, scale), scaled(257, 2, scale)
    reports: dict[str, list[dict[str, float]]] = {"coarse": [], "fine": []}
    contenders = {
        "coarse": partial(solve, f"{RANDOM} -points {coarse}", reports["coarse"]),
        "fine": partial(solve, f"{RANDOM} -points {fine}", reports["fine"]),
        "fine, extragradient": partial(solve, f"{RANDOM} -points {fine} -svi_model_solver extragradient", []),
    }
    title = f"Obstacle with a lognormal coefficient, {coarse}^2 and {fine}^2 points"
    table = Table(title, contenders, repeats, once=["fine, extragradient"])
    table.compare("fine", "fine, extragradient")
    evaluations = {name: sum(report["evaluations"] for report in runs) for name, runs in reports.items()}
    table.remark(f"evaluations, fine over coarse: {evaluations['fine'] / evaluations['coarse']:.2f}, target at most 2")
