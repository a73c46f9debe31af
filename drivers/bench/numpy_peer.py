"""One timed NumPy solve in a process of its own: numpy_peer.py PROBLEM N ITERATIONS BATCH_SIZE SEED REPORT.json"""

import json
import sys
import time
from pathlib import Path

import numpy as np
from aseg import solve, true_residual
from examples import EXAMPLES


def main(name: str, n: str, iterations: str, batch_size: str, seed: str, path: str) -> None:
    problem = EXAMPLES[name](int(n), int(seed))
    rng = np.random.Generator(np.random.SFC64(int(seed)))
    begin = time.perf_counter()
    solution = solve(problem, rng, int(iterations), int(batch_size))
    report = {
        "seconds": time.perf_counter() - begin,
        "iterations": len(solution.residuals) - 1,
        "residual": solution.residuals[-1],
        "evaluations": solution.evaluations,
        "true_residual": true_residual(problem, solution.x),
        "x": solution.x.tolist(),
    }
    Path(path).write_text(json.dumps(report))


if __name__ == "__main__":
    main(*sys.argv[1:])
