"""The method that svi-portfolio takes for many assets."""

import unittest

import numpy as np
from programs import run
from reports import outcome
from test_portfolio import PortfolioTest, factor_returns

RETURNS = factor_returns(100, 120)


class ActiveSet(PortfolioTest):
    def setUp(self):
        super().setUp()
        self.problem = ["-returns", self.write_returns(RETURNS), "-train_periods", 100, "-risk_aversion", 200]

    def test_it_agrees_with_vraseg_in_few_iterations_on_any_ranks(self):
        result = run(self.program, *self.problem, "-frontier", 3, "-malloc_dump")
        self.assertNotIn(" bytes ", result.stdout + result.stderr)
        report, other = result.report, self.solve(*self.problem, "-frontier", 3, "-svi_type", "vraseg")
        self.assertEqual((report["method"], other["method"]), ("active_set", "vraseg"))
        self.assert_optimal(report, RETURNS, 0.2, 200)
        self.assertLess(report["iterations"], 10)
        np.testing.assert_allclose(report["x"], other["x"], rtol=0, atol=1e-7)
        np.testing.assert_allclose(*([p["variance"] for p in r["frontier"]] for r in (report, other)), rtol=1e-6)
        self.assertEqual(outcome(self.solve(*self.problem, "-frontier", 3, ranks=3)), outcome(report))

    def test_a_spent_budget_leaves_the_residual_of_all_assets(self):
        report = self.solve(*self.problem, "-max_weight", 1, "-svi_max_it", 1, status=2)
        weights = np.array(report["x"])
        moved = weights - 200 * np.cov(RETURNS.T) @ weights + RETURNS.mean(axis=0)
        shift = max((np.cumsum(np.sort(moved)[::-1]) - 1) / np.arange(1, 121))
        self.assertEqual((report["method"], report["reason"]), ("active_set", "DIVERGED_MAX_IT"))
        for key in ("residual", "true_residual"):
            self.assertAlmostEqual(report[key], np.linalg.norm(np.maximum(moved - shift, 0) - weights), delta=1e-13)

    def test_a_checkpoint_is_resumed_by_the_method_that_wrote_it(self):
        for method in ("active_set", "vraseg"):
            saving = ["-svi_checkpoint", self.folder / method, "-svi_restart"]
            whole = self.solve(*self.problem, "-svi_type", method)
            self.solve(*self.problem, "-svi_type", method, *saving, "-svi_max_it", 1, status=2)
            resumed = self.solve(*self.problem, *saving, ranks=2)
            self.assertTrue(resumed["resumed"])
            self.assertEqual(outcome(resumed, "by_iteration"), outcome(whole, "by_iteration"))

    def test_an_option_of_vraseg_chooses_it(self):
        self.assertEqual(self.solve(*self.problem, "-svi_vraseg_depth", 5)["method"], "vraseg")

    def test_a_tolerance_below_rounding_ends_soon(self):
        report = self.solve(*self.problem, "-svi_atol", 0, status=2)
        self.assertEqual(report["reason"], "DIVERGED_STAGNATION")
        self.assertLess(report["iterations"], 60)

    def test_more_holdings_than_it_pivots_on(self):
        returns = np.random.default_rng(1).normal(0, 0.02, (1000, 320))
        np.save(self.folder / "table.npy", returns)
        report = self.solve("-returns", self.folder / "table.npy", "-train_periods", 1000, "-risk_aversion", 1e4)
        self.assertGreater(sum(weight > 0 for weight in report["weights"].values()), 256)
        self.assert_optimal(report, returns, 0.2, 1e4)

    def test_a_table_too_wide_for_a_covariance_is_refused(self):
        np.save(self.folder / "table.npy", factor_returns(10, 2001))
        result = run(self.program, "-returns", self.folder / "table.npy", "-svi_type", "active_set")
        self.assertEqual(result.status, 1)
        self.assertIn("too wide", result.stderr)


if __name__ == "__main__":
    unittest.main()
