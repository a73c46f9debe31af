"""A program that was not linked to SVI gets it through -dll_append."""

import re
import unittest

import numpy as np
from programs import BUILD, ProgramTest, run

APPEND = ["-dll_append", BUILD / "lib" / "libsvi.so"]
OBSTACLE = str(BUILD / "tests" / "bin" / "stock_obstacle")


class StockPrograms(ProgramTest):
    def solution(self, *arguments, program=OBSTACLE, ranks=2):
        result = run(program, "-malloc_dump", *arguments, ranks=ranks)
        self.output = result.stdout + result.stderr
        self.assertEqual(result.status, 0, self.output)
        self.assertRegex(self.output, r"(?m)^(reason )?CONVERGED_")
        self.assertNotRegex(self.output, r"\[ *\d+\] *\d+ bytes")
        return np.array(re.findall(r"(?m)^-?\d[-+.e\d]*$", result.stdout), dtype=float)

    def assert_same(self, actual, expected, size, tolerance):
        self.assertEqual(len(actual), size)
        np.testing.assert_allclose(actual, expected, rtol=0, atol=tolerance)

    def test_snes_matches_newton_with_no_other_option(self):
        newton = self.solution("-snes_rtol", 1e-12)
        self.assert_same(self.solution(*APPEND, "-snes_type", "svi", "-snes_view"), newton, 25 * 21, 2e-6)
        self.assertIn("vraseg", self.output)

    def test_grid_sequencing(self):
        options = ["-da_grid_x", 7, "-da_grid_y", 7, "-snes_grid_sequence", 1, "-snes_rtol", 1e-12]
        self.assert_same(self.solution(*options, *APPEND, "-snes_type", "svi"), self.solution(*options), 169, 1e-9)

    def test_coarse_solver_of_fas(self):
        # The last cycles hand the coarse solver a start that is within rounding error of its relative tolerance.
        grid = ["-loaded", "-da_grid_x", 9, "-da_grid_y", 9, "-da_refine", 1, "-snes_rtol", 1e-12]
        newton = self.solution(*grid, "-snes_type", "newtonls", ranks=1)
        fas = ["-snes_type", "fas", "-fas_coarse_snes_type", "svi", "-fas_coarse_snes_converged_reason"]
        # With the line search of its default smoother, the FAS of PETSc 3.26 stalls whatever the coarse solver.
        fas += ["-fas_levels_snes_linesearch_type", "basic", "-fas_levels_snes_linesearch_damping", 0.2]
        self.assert_same(self.solution(*grid, *APPEND, *fas, ranks=1), newton, 17 * 17, 1e-11)
        self.assertNotIn("DIVERGED", self.output)
        self.assertIn("CONVERGED_SNORM_RELATIVE", self.output)
        self.assertLess(max(map(int, re.findall(r"iterations (\d+)", self.output))), 1000)

    def test_tao_matches_tron(self):
        tron = self.solution("-minimise")
        self.assert_same(self.solution("-minimise", *APPEND, "-tao_type", "svi", "-tao_view"), tron, 25 * 21, 2e-6)
        self.assertIn("vraseg", self.output)

    def test_example_solves_the_mean_problem(self):
        # Under the mean load of 16 the string is a parabola that meets the obstacle at a quarter of its length.
        place = np.arange(1, 16) / 16
        exact = 8 * np.maximum(0.25 - np.minimum(place, 1 - place), 0) ** 2 - 0.5
        self.assert_same(self.solution(program=str(BUILD / "examples" / "snes_route"), ranks=1), exact, 15, 2e-3)


if __name__ == "__main__":
    unittest.main()
