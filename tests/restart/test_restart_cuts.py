"""vraseg is cut again and again, in each kind of state that it has, and ends with the bits of an uninterrupted run."""

import unittest

import checkpoint_reader
from programs import BUILD, run
from restart_case import PLANTED, RestartTest


class Cuts(RestartTest):
    def cut(self, problem, pool=True, cuts=6):
        """Resumes with ever larger budgets, at times on two ranks. Returns what the checkpoints held."""
        whole, states = run(self.program, *problem), []
        self.assertEqual(whole.status, 0, whole.stderr)
        for cut in range(1, cuts + 1):
            budget = whole.report["evaluations"] * cut**2 // (cuts**2 + 1) + 1
            self.solve(*problem, *self.saving, "-svi_max_evaluations", budget, ranks=1 + (cut == 3), status=2)
            states.append(checkpoint_reader.read(self.checkpoint, pool))
        self.assert_resumes_to(whole, *problem)
        return states

    def test_a_relative_tolerance(self):
        self.cut([*PLANTED, "-svi_atol", 0, "-svi_rtol", 1e-3])

    def test_averaging_and_pending_draws(self):
        states = self.cut(["-problem_library", BUILD / "tests/bin/newsvendor_problem.so", "-svi_atol", 0.1])
        self.assertIn("average", [state.phase for state in states])
        self.assertTrue(any(state.pending for state in states))

    def test_scaled_coordinates_and_newton_steps(self):
        n, header = 30, "%%MatrixMarket matrix array real general\n"
        scales = [10 ** (3 * i / n) for i in range(n)]
        M = [scales[i] * scales[j] * {0: 2, 1: -0.5}.get(abs(i - j), 0) for i in range(n) for j in range(n)]
        (self.folder / "M.mtx").write_text(f"{header}{n} {n}\n" + "".join(f"{entry}\n" for entry in M))
        (self.folder / "q.mtx").write_text(f"{header}{n} 1\n" + "".join(f"{-scale}\n" for scale in scales))
        problem = ["-problem", "affine", "-matrix", self.folder / "M.mtx", "-vector", self.folder / "q.mtx"]
        problem += ["-svi_atol", 1e-7, "-svi_model_solver"]
        self.assertTrue(any(state.scaled for state in self.cut([*problem, "extragradient"], pool=False)))
        self.checkpoint.unlink()
        self.assertTrue(any(state.newton for state in self.cut([*problem, "newton"], pool=False)))


if __name__ == "__main__":
    unittest.main()
