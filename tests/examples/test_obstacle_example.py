"""The obstacle example against PETSc's Newton solver, against its true residual, and across groupings."""

import re
import unittest

import numpy as np
from example_case import ExampleTest
from programs import BUILD
from reports import distance_bound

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


def assert_as_close_as_residuals_imply(u, v):
    """The second difference over h^2 has its eigenvalues between 8 and 4 / h^2 in each direction."""
    weight = 1 / np.sqrt((COLUMNS + 1) * (ROWS + 1))
    modulus, lipschitz = 16 * weight, 4 * ((COLUMNS + 1) ** 2 + (ROWS + 1) ** 2) * weight
    residuals = true_residual(u) + true_residual(v)
    np.testing.assert_array_less(np.linalg.norm(u - v), distance_bound(residuals, modulus, lipschitz))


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
            self.assertLess(true_residual(u), 1.01e-10)  # NumPy rounds the residual in its own way
            assert_as_close_as_residuals_imply(u, expected)

    def test_with_noise_the_true_residual_is_under_the_tolerance_on_every_grouping(self):
        for ranks, group, tolerance in ((1, 1, 0.01), (4, 2, 0.03), (4, 4, 0.03)):
            options = ("-svi_atol", tolerance, "-svi_confidence", 0.999, "-svi_group_size", group)
            u, text = self.solution("obstacle", *GRID, *options, ranks=ranks)
            self.assertIn("CONVERGED_CERTIFIED", text)
            self.assertLess(true_residual(u), tolerance)

    def test_it_converges_with_no_options(self):
        self.assertIn("CONVERGED_CERTIFIED", self.output("obstacle"))

    def iterate(self, method, *options, ranks):
        budget = ("-svi_type", method, "-svi_atol", 1e-6, "-svi_max_evaluations", 5000)
        small_batches = () if method == "vraseg" else ("-svi_batch_max", 64)
        u, text = self.solution("obstacle", *GRID, *budget, *small_batches, *options, ranks=ranks, status=2)
        return u, re.search(r"DIVERGED_MAX_EVALUATIONS after (.*)", text)[1]

    def test_every_grouping_of_four_ranks_draws_the_same_samples(self):
        """seg's steps do not magnify another grouping's rounding, as Anderson steps may."""
        u, counts = self.iterate("seg", ranks=4)
        other_seed, _ = self.iterate("seg", "-svi_seed", 7, ranks=1)
        self.assertGreater(np.abs(other_seed - u).max(), 1e-6, "the noise must matter")
        for group in (2, 4):
            grouped, grouped_counts = self.iterate("seg", "-svi_group_size", group, ranks=4)
            self.assertEqual(grouped_counts, counts)
            np.testing.assert_allclose(grouped, u, rtol=0, atol=1e-12)

    def test_the_number_of_groups_does_not_change_the_bits(self):
        for method in ("aseg", "vraseg"):
            with self.subTest(method):
                np.testing.assert_equal(*(self.iterate(method, "-svi_group_size", 2, ranks=n) for n in (2, 4)))


if __name__ == "__main__":
    unittest.main()
