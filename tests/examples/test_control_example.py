"""The control example against its true residual, from dense solves of the PDE as it is usually written."""

import unittest

import numpy as np
from example_case import ExampleTest

COLUMNS, ROWS = 9, 7  # not square, so that a transposed index shows
ALPHA, SIGMA, WAVES, SAMPLES = 1e-3, 0.5, 4, 4000
Y, X = np.meshgrid(np.linspace(0, 1, ROWS), np.linspace(0, 1, COLUMNS), indexing="ij")
INSIDE = np.pad(np.ones((ROWS - 2, COLUMNS - 2), bool), 1)
TARGET = 0.2 * X * np.sin(2 * np.pi * X) * np.sin(np.pi * Y)


def stiffness_matrices():
    waves = [(across, up) for across in range(WAVES) for up in range(WAVES)]
    modes = [np.cos(across * np.pi * X) * np.cos(up * np.pi * Y) / (1 + across + up) for across, up in waves]
    normals = np.random.default_rng(0).standard_normal((SAMPLES // 2, len(modes)))
    log_a = SIGMA * np.tensordot(np.vstack([normals, -normals]), modes, 1)
    hats = np.eye(X.size).reshape(ROWS, COLUMNS, -1)[..., INSIDE.ravel()]
    total = 0
    for axis, points in enumerate((ROWS, COLUMNS)):
        slopes = (points - 1) * np.diff(hats, axis=axis).reshape(-1, hats.shape[-1])
        between = np.exp(np.delete(log_a, 0, axis + 1) - np.diff(log_a, axis=axis + 1) / 2).reshape(SAMPLES, 1, -1)
        total = total + (slopes.T * between) @ slopes
    return total


def true_residual(u):
    inverses = np.linalg.inv(stiffness_matrices())
    adjoint = np.zeros_like(u)
    adjoint[INSIDE] = np.einsum("sij,sj->i", inverses, inverses @ u[INSIDE] - TARGET[INSIDE]) / SAMPLES
    return np.linalg.norm(np.clip(-adjoint / ALPHA, -1, 1) - u) / np.sqrt((ROWS - 1) * (COLUMNS - 1))


class Control(ExampleTest):
    def test_the_true_residual_is_under_the_tolerance(self):
        path = self.folder / "u.bin"
        options = ("-da_grid_x", COLUMNS, "-da_grid_y", ROWS, "-svi_atol", 0.03, "-svi_confidence", 0.999)
        options += ("-pc_type", "cholesky", "-solution_view", f"binary:{path}")
        self.assertIn("CONVERGED_CERTIFIED", self.output("control", *options))
        u = np.frombuffer(path.read_bytes()[-8 * X.size :], ">f8").reshape(X.shape)
        self.assertTrue(0 < np.mean(np.abs(u) > 1 - 1e-9) < 0.5, "the bounds must be reached, in part")
        self.assertGreater(true_residual(np.zeros_like(u)), 0.3)
        self.assertLess(true_residual(u), 0.03)


if __name__ == "__main__":
    unittest.main()
