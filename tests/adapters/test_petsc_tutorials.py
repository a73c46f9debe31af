"""PETSc's tutorials, unchanged, give with -dll_append the answers that they give with PETSc's own solvers."""

import re
import sys
import unittest

import numpy as np
from programs import BUILD, run

APPEND = ["-dll_append", BUILD / "lib" / "libsvi.so"]
PROGRAMS = {name: BUILD / "tests" / "bin" / f"petsc_{name}" for name in ["minsurf1", "blackscholes", "ex9", "ex58"]}


class Tutorials(unittest.TestCase):
    def output(self, name, host, *arguments, ranks=1):
        result = run(str(PROGRAMS[name]), f"-{host}_converged_reason", *arguments, ranks=ranks)
        self.assertEqual(result.status, 0, result.stdout[-2000:] + result.stderr)
        self.assertNotIn("DIVERGED", result.stdout)
        return result.stdout

    def solve(self, name, host, *arguments, ranks=1):
        """The solution after each solve, to the six digits that PETSc prints, and all of the output."""
        output = self.output(name, host, f"-{host}_view_solution", *arguments, ranks=ranks)
        # Tao views a solution before it gives the reason, and an older Tao also views each iterate.
        parts = output.split("CONVERGED_")
        views = [part.split("Vec Object")[-1] for part in (parts[:-1] if host == "tao" else parts[-1:])]
        return np.array([re.findall(r"(?m)^-?\d[-+.e\d]*$", view) for view in views], dtype=float), output

    def compare(self, name, host, problem, reference, shape, ranks=1):
        expected, _ = self.solve(name, host, *problem, *reference)
        actual, output = self.solve(name, host, *problem, *APPEND, f"-{host}_type", "svi", ranks=ranks)
        self.assertEqual(actual.shape, shape)
        # Two ranks print a grid in the same order as one.
        np.testing.assert_allclose(actual, expected, rtol=1e-5, atol=1e-6)
        return output

    def test_minsurf1(self):
        self.compare("minsurf1", "tao", ["-mx", 12, "-my", 9], ["-tao_fmin", 1e-14, "-tao_max_it", 50], (1, 108))

    def test_blackscholes(self):
        self.compare("blackscholes", "tao", [], ["-tao_fmin", 1e-12, "-tao_max_it", 50], (9, 151))

    def test_ex9(self):
        self.compare("ex9", "snes", ["-snes_grid_sequence", 3], [], (1, 33 * 33), ranks=2)

    def test_their_jacobians_spare_function_calls(self):
        """Without Newton steps these take 100 to 300."""
        for name, host, problem in [
            ("ex9", "snes", ["-da_refine", 5]),
            ("ex9", "snes", ["-da_refine", 5, "-svi_pc_type", "mg", "-svi_pc_mg_levels", 4]),
            ("ex58", "snes", ["-da_refine", 4]),
            ("minsurf1", "tao", ["-mx", 40, "-my", 40]),
        ]:
            output = self.output(name, host, *problem, *APPEND, f"-{host}_type", "svi", "-svi_view")
            self.assertIn("CONVERGED_", output)
            self.assertIn("Newton steps", output)
            self.assertLess(int(re.search(r"evaluations (\d+), Anderson", output)[1]), 40, name)

    def test_a_matrix_free_jacobian_is_no_obstacle(self):
        expected, _ = self.solve("ex9", "snes", "-da_refine", 2)
        actual, _ = self.solve("ex9", "snes", "-da_refine", 2, "-snes_mf", *APPEND, "-snes_type", "svi")
        np.testing.assert_allclose(actual, expected, rtol=1e-5, atol=1e-6)

    def test_ex58_and_its_monitor(self):
        problem, newton = ["-da_refine", 2, "-snes_vi_monitor"], ["-snes_type", "vinewtonrsls"]
        ours = self.compare("ex58", "snes", problem, newton, (1, 13 * 13))
        _, theirs = self.solve("ex58", "snes", *problem, *newton)
        for pattern, index in [(r"VI Function norm (\S+)", 0), (r"Active lower constraints (\S+)", -1)]:
            self.assertEqual(re.findall(pattern, ours)[index], re.findall(pattern, theirs)[index])


if __name__ == "__main__":
    if not all(path.exists() for path in PROGRAMS.values()):
        print("Skipped: this PETSc came without the sources of its tutorials.")
        sys.exit(77)
    unittest.main()
