"""The benchmark's peers that need no virtual environment do the work that they are said to."""

import json
import subprocess
import sys
import unittest
from pathlib import Path

from programs import ProgramTest, run

PEER = Path(__file__).resolve().parents[2] / "drivers" / "bench" / "peer.py"
FIXED = ["-n", 12, "-svi_atol", 0, "-svi_max_it", 3, "-svi_batch_type", "constant", "-svi_batch_size", 700]
FIXED += ["-svi_final_bound", "false"]
PLANTED = ["-n", 12, "-planted", "-problem_seed", 1]


class BareKernel(ProgramTest):
    program = "svi-bare-kernel"

    def test_it_makes_a_pass_for_each_point_of_example_1(self):
        solve = run("svi-solve", "-paper", *FIXED).report
        self.assertEqual(run(self.program, *FIXED).report["samples"], solve["evaluations"])

    def test_it_makes_a_pass_for_each_batch_of_example_2(self):
        self.assertEqual(run(self.program, "-problem", "fractional", *FIXED).report["passes"], 2 * 3 + 1)


class SampleAverage(ProgramTest):
    program = "svi-sample-average"

    def residuals(self, *arguments):
        newton = ["-snes_linesearch_type", "basic", "-snes_atol", 1e-10, "-snes_rtol", 0, "-snes_stol", 0]
        solves = run(self.program, *PLANTED, *newton, "-seeds", 10, *arguments).report["solves"]
        self.assertTrue(all(solve["converged"] for solve in solves))
        return [solve["true_residual"] for solve in solves]

    def test_a_hundred_times_the_samples_give_a_tenth_of_the_residual(self):
        ratio = sum(self.residuals("-samples", 200)) / sum(self.residuals("-samples", 20000))
        self.assertTrue(7 < ratio < 14, ratio)

    def test_shortcuts_leave_the_answer_alone(self):
        plain = self.residuals("-samples", 2000, "-slope_samples", 2000)
        quick = self.residuals("-samples", 2000, "-warm_samples", 300, "-keep_megabytes", 1)
        for one, other in zip(plain, quick, strict=True):
            self.assertAlmostEqual(one, other, delta=1e-9)

    def test_bad_input(self):
        self.assert_refused(["-samples", 10, "-warm_samples", 11], "-warm_samples")


class NumPy(ProgramTest):
    def test_it_reaches_the_solution_that_svi_plants(self):
        command = [sys.executable, "-B", PEER, "NumPy", "complementarity", "12", "1", "--planted", "0.1"]
        theirs = json.loads(subprocess.run(command, capture_output=True, check=True).stdout)["x"]
        ours = run("svi-solve", *PLANTED, "-svi_atol", 0.03).report["x"]
        self.assertLess(max(abs(a - b) for a, b in zip(ours, theirs, strict=True)), 0.13)


if __name__ == "__main__":
    unittest.main()
