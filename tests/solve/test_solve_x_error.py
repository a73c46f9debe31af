"""svi-solve -svi_x_error: the summary, the report, groups of ranks and checkpoints."""

import unittest

import numpy as np
from programs import ROOT, ProgramTest, run
from test_solve_affine import Affine

BARS = ["-svi_x_error", "-set", "free", "-noise", 0.1]


class XError(ProgramTest):
    program = "svi-solve"
    array, problem = Affine.array, Affine.problem

    def system(self):
        return [*self.problem([[2, 1, 0], [-1, 3, 0], [0, 0, 0.1]], [0, 7, -0.3]), *BARS]

    def test_bars_are_shown_and_reported_on_request(self):
        result = run(self.program, *self.system())
        bars = result.report["x_error"]
        np.testing.assert_array_less(abs(np.array(result.report["x"]) - [1, -2, 3]), 5 * np.array(bars))
        self.assertTrue(0 < bars[0] < 0.01 and bars[2] < 0.1)
        self.assertIn("x error        " + " ".join(f"{bar:.2g}" for bar in bars), result.stdout)
        self.assertIn("-svi_x_error true", result.report["options"])
        self.assertNotIn("x_error", self.solve(*self.system(), "-svi_x_error", "false"))

    def test_a_group_shares_the_work(self):
        alone, group = self.solve(*self.system()), self.solve(*self.system(), "-svi_group_size", 2, ranks=4)
        np.testing.assert_allclose(group["x_error"], alone["x_error"], rtol=0.5)

    def test_undetermined_coordinates_are_named(self):
        result = run(self.program, *self.problem([[1, 0, 0], [0, 1, 1], [0, 1, 1]], [-1, -2, -2]), *BARS)
        self.assertEqual(result.status, 0)
        self.assertEqual([bar is None for bar in result.report["x_error"]], [False, True, True])
        self.assertIn("undetermined   x[1] x[2]\n", result.stdout)
        self.assertIn("not unique", result.stdout)

    def test_a_spent_budget_is_named(self):
        result = run(self.program, *self.system(), "-svi_max_evaluations", 40)
        self.assertEqual(result.report["x_error"], [None] * 3)
        self.assertLessEqual(result.report["evaluations"], 40)
        self.assertIn("no room for error bars", result.stdout)

    def test_the_portfolio_program_refuses(self):
        self.program = "svi-portfolio"
        self.assert_refused(
            ["-prices", ROOT / "drivers/portfolio/synthetic_prices.csv", "-svi_x_error"], "-svi_x_error"
        )

    def test_a_finished_checkpoint_gives_the_same_bars(self):
        saving = [*self.system(), "-svi_checkpoint", self.folder / "state", "-svi_restart"]
        self.solve(*saving, "-svi_x_error", "false")
        resumed, direct = self.solve(*saving), self.solve(*self.system())
        self.assertTrue(resumed["resumed"])
        self.assertEqual((resumed["x"], resumed["x_error"]), (direct["x"], direct["x_error"]))


if __name__ == "__main__":
    unittest.main(defaultTest="XError")
