"""The obstacle example against PETSc's Newton solver, against its true residual, and across groupings."""

import re
import unittest

import numpy as np
from example_case import ExampleTest
from programs import BUILD

# Not square, and split unevenly, so that a transposed or misplaced index shows.
COLUMNS, ROWS = 19, 15
GRID = ("-da_grid_x", COLUMNS, "-da_grid_y", ROWS)
Y, X = np.mgrid[1 : ROWS + 1, 1 : COLUMNS + 1]
DOME = -0.02 - 0.1 * ((X / (COLUMNS + 1) - 0.4) ** 2 + (Y / (ROWS + 1) - 0.5) ** 2)


def true_residual(u):
    """The operator is linear in the stiffness, whose mean is one."""
    padded = np.pad(u, 1)
    laplacian = np.diff(padded, 2, axis=0)[:, 1:-1] * (ROWS + 1) ** 2
    laplacian += np.diff(padded, 2, axis=1)[1:-1] * (COLUMNS + 1) ** 2
    return np.linalg.norm(np.minimum(u - DOME, (1 - laplacian) / np.sqrt((COLUMNS + 1) * (ROWS + 1))))


class Obstacle(ExampleTest):
    def solution(self, program, *arguments, **how):
        path = self.folder / "u.bin"
        text = self.output(program, *arguments, "-solution_view", f"binary:{path}", **how)
        values = np.frombuffer(path.read_bytes()[-8 * DOME.size :], ">f8")  # the header's size depends on PetscInt
        path.unlink()
        return values.reshape(DOME.shape), text

    def test_without_noise_it_matches_vinewtonrsls(self):
        newton = BUILD / "tests" / "bin" / "obstacle_by_newton"
        expected, _ = self.solution(newton, "-columns", COLUMNS, "-rows", ROWS, "-pc_type", "lu", "-snes_rtol", 1e-12)
        self.assertLess(true_residual(expected), 1e-10)
        self.assertTrue(0.05 < np.mean(expected - DOME < 1e-12) < 0.5, "the dome must be touched, in part")
        for ranks in (1, 4):
            options = ("-noise", 0, "-svi_atol", 1e-10, "-svi_group_size", ranks)
            u, _ = self.solution("obstacle", *GRID, *options, ranks=ranks)
            np.testing.assert_allclose(u, expected, rtol=0, atol=1e-9)

    def test_with_noise_the_true_residual_is_under_the_tolerance(self):
        u, text = self.solution("obstacle", *GRID)
        self.assertIn("CONVERGED_CERTIFIED", text)
        self.assertLess(true_residual(u), 1e-2)

    def test_it_converges_with_no_options(self):
        self.assertIn("CONVERGED_CERTIFIED", self.output("obstacle"))

    def test_every_grouping_of_four_ranks_gives_the_same_iterate(self):
        for method in ("seg", "aseg", "vraseg"):
            options = (*GRID, "-svi_type", method, "-svi_max_it", 20, "-svi_batch_max", 64)
            runs = [self.solution("obstacle", *options, "-svi_group_size", n, ranks=4, status=2) for n in (1, 2, 4)]
            other_seed, _ = self.solution("obstacle", *options, "-svi_seed", 7, status=2)
            with self.subTest(method):
                self.assertGreater(np.abs(other_seed - runs[0][0]).max(), 1e-6, "the noise must matter")
                self.assertEqual(len({re.search(r"(\d+) evaluations", text)[1] for _, text in runs}), 1)
                for u, text in runs:
                    self.assertIn("DIVERGED_MAX_IT after 20 iterations", text)
                    np.testing.assert_allclose(u, runs[0][0], rtol=0, atol=1e-8)


if __name__ == "__main__":
    unittest.main()
