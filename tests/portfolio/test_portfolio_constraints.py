"""svi-portfolio's -min_weight and -constraints."""

import gzip
import unittest
from dataclasses import replace

import numpy as np
from constrained import Problem
from programs import run
from reports import outcome
from test_portfolio import PortfolioTest, factor_returns

RETURNS = factor_returns(60, 6) + np.linspace(0.02, 0, 6)
ASSETS = (
    "asset,sector,country,min,max\nA0,Tech,US,,\nA1,Tech,DE,,\nA2,Oil,US,,\nA3,Oil,DE,,\nA4,Food,US,,\nA5,Food,DE,,\n"
)
FILE = ASSETS.replace("A4,Food,US,,", "A4,Food,US,-0.1,0.7").replace("A5,Food,DE,,", "A5,Food,DE,0.125,")
FILE += "Tech,,,,0.3\nOil,,,0.1,0.2\n,,US,0.6,\n"
PROBLEM = Problem(
    RETURNS,
    5,
    np.array([0, 0, 0, 0, -0.1, 0.125]),
    np.array([0.5, 0.5, 0.5, 0.5, 0.7, 0.5]),
    np.array([[0, 0], [0, 1], [1, 0], [1, 1], [2, 0], [2, 1]]),
    {(0, 0): (-9, 0.3), (0, 1): (0.1, 0.2), (1, 0): (0.6, 9)},
)


class Constraints(PortfolioTest):
    def options(self, text=None):
        file = ["-constraints", self.write("limits.csv", text)] if text else []
        common = ["-train_periods", 60, "-max_weight", 0.5, "-risk_aversion", 5]
        return ["-returns", self.write_returns(RETURNS), *common, *file]

    def assert_frontier_is_efficient(self, report, problem):
        for point in report["frontier"]:
            weights = np.array([point["weights"].get(name, 0) for name in report["weights"]])
            there = replace(problem, aversion=point["risk_aversion"] or 1e12)
            self.assertLess(problem.violation(weights), 1e-9)
            self.assertAlmostEqual(there.objective(weights), there.objective(there.solve()), delta=1e-8 * there.scale())
            self.assertAlmostEqual(point["variance"], (RETURNS @ weights).var(ddof=1), delta=1e-14)
        highest = RETURNS.mean(axis=0) @ replace(problem, aversion=0).solve()
        self.assertAlmostEqual(report["frontier"][-1]["mean"], highest, delta=1e-9)

    def test_bounds_and_groups_hold_for_the_portfolio_and_the_frontier(self):
        result = run(self.program, *self.options(FILE), "-frontier", 4, "-malloc_dump")
        report = result.report
        self.assertEqual((result.status, result.stderr), (0, ""))
        self.assertNotIn(" bytes ", result.stdout)
        np.testing.assert_allclose(list(report["weights"].values()), PROBLEM.solve(), rtol=0, atol=1e-8)
        self.assertIn("30.0000%  Tech, at most 30%", result.stdout)
        limits = [(group["name"], group["min"], group["max"]) for group in report["groups"]]
        self.assertEqual(limits, [("Tech", None, 0.3), ("Oil", 0.1, 0.2), ("US", 0.6, None)])
        self.assertAlmostEqual(report["groups"][2]["weight"], sum(report["x"][::2]), delta=1e-14)
        self.assert_frontier_is_efficient(report, PROBLEM)
        self.assertEqual(outcome(self.solve(*self.options(FILE), "-frontier", 4, ranks=3)), outcome(report))

    def test_a_minimum_weight_and_a_short_limit(self):
        for least in (0.05, -0.1):
            result = run(self.program, *self.options(), "-min_weight", least, "-frontier", 3)
            problem = replace(PROBLEM, lower=np.full(6, least), upper=np.full(6, 0.5), limits={})
            np.testing.assert_allclose(result.report["x"], problem.solve(), rtol=0, atol=1e-8)
            self.assertIn(f"{least:.4%}  A5", result.stdout)
            self.assert_frontier_is_efficient(result.report, problem)
            start = np.array([0.5, 0.3, *[0.05] * 4] if least > 0 else [0.5, 0.5, 0.3, *[-0.1] * 3])
            start = start[np.argsort(np.argsort(-RETURNS.mean(axis=0)))]
            self.assertAlmostEqual(result.report["by_iteration"][0]["objective"], problem.objective(start), delta=1e-14)

    def test_a_table_too_wide_for_a_covariance_and_a_resumed_solve(self):
        returns = factor_returns(12, 2001)
        np.save(self.folder / "table.npy", returns)
        options = ["-returns", self.folder / "table.npy", "-train_periods", 12, "-min_weight", 2e-4]
        saving = ["-svi_checkpoint", self.folder / "state", "-svi_restart"]
        self.solve(*options, *saving, "-svi_max_it", 1, status=2)
        weights = np.array(self.solve(*options, *saving)["x"])
        gradient = np.cov(returns.T) @ weights - returns.mean(axis=0)
        self.assertLess(gradient[weights > 2.001e-4].max() - gradient[weights < 0.1999].min(), 1e-10)
        self.assertEqual(weights.min(), 2e-4)

    def test_limits_that_leave_no_choice(self):
        fixed = "asset,min\nA0,0.1\nA1,0.2\nA2,0.3\nA3,0.3\nA4,0.1\n"
        self.assertEqual(self.solve(*self.options(fixed))["x"], [0.1, 0.2, 0.3, 0.3, 0.1, 0])
        report = self.solve(*self.options(ASSETS + "Tech,,,0.1,0.1\nOil,,,0.2,0.2\nFood,,,0.7,0.7\n"))
        np.testing.assert_allclose([group["weight"] for group in report["groups"]], [0.1, 0.2, 0.7], rtol=0, atol=1e-9)

    def test_a_spreadsheets_spelling(self):
        text = (
            "Anlagerichtlinien 2024\r\n\r\nBranche;Ticker;Land;Upper bound (%);MIN\r\n"
            "Tech;a0;US;;\r\ntech;A1;DE;-;\r\nÖl;A2;US;;\r\nÖl;A3;DE;;\r\nÖl;GONE;DE;;\r\n"
            "Food;A4;US;70;(10 %)\r\nFood;A5;DE;;12,5%\r\nTECH;;;30;\r\n;Öl;;20;0,1\r\n;;US;;60%\r\n# checked;;;;\r\n"
        )
        path = self.folder / "limits.gz"
        path.write_bytes(gzip.compress(text.encode("utf-16")))
        report = self.solve(*self.options(), "-constraints", path)
        np.testing.assert_allclose(report["x"], PROBLEM.solve(), rtol=0, atol=1e-8)
        self.assertEqual(report["warnings"], ["-constraints names what is no asset: GONE"])

    def test_a_dropped_asset_may_be_listed_but_not_required(self):
        self.assertNotIn("A1", self.solve(*self.options(FILE), "-exclude", "A1")["weights"])
        self.assert_refused([*self.options(FILE), "-exclude", "A5"], "line 7: A5 must be held")

    def test_limits_that_cannot_be_met_are_named(self):
        for text, cause in [
            ("asset,min\nA1,60%\n", "A1 has a minimum of 60%, above its maximum of 50%"),
            ("asset,min\nA1,0.5\nA2,0.4\nA3,0.2\n", "add up to 110%, so the weights cannot add up to 100%: A1 50%, A2"),
            (FILE + "Food,,,,0.01\n", "Food has a maximum of 1%, but the minimum weights of its assets add up to 2.5%"),
            (
                FILE + "Food,,,,0.4\n",
                "add up to 90%, so the weights cannot add up to 100%: Tech 30%, Oil 20%, Food 40%",
            ),
        ]:
            with self.subTest(cause):
                self.assert_refused(self.options(text), "limits.csv", cause)
        crossed = ASSETS.replace("Tech,DE", "Tech,US") + "Tech,,,0.6,\nUS,,,,0.5\nOil,,,,0.9\n"
        self.assert_refused(self.options(crossed), "meet all of these: Tech at least 60%; US at most 50%", ranks=2)
        self.assert_refused([*self.options(), "-min_weight", 0.2], "6 assets", "lower it to 0.166666")
        self.solve(*self.options(), "-min_weight", 0.166666)

    def test_nothing_in_the_file_is_passed_over(self):
        for text, cause in [
            ("A1,0,0.5\n", "no column is headed min or max"),
            ("asset,max\nB1,0.5\n", "names none of the assets"),
            ("asset,min,mxa\nA1,0,0.3\n", 'line 2: 0.3 in column 3 ("mxa")'),
            ("asset,max\nA1,0,3\n", "line 2: 3 in column 3"),
            ("asset,max\nA1,30\n", "line 2: write 30 as a fraction"),
            ("asset,max\nA1,half\n", '"half" is not a number'),
            ("asset,max\nA1,0.3\na1,0.2\n", "lines 2 and 3"),
            (FILE + "Tehc,,,,0.3\n", 'line 11: "Tehc" is neither'),
            (FILE + "tech,,,,0.2\n", "line 11 is the second"),
            (FILE + ",Food,DE,,0.2\n", "several columns"),
        ]:
            with self.subTest(cause):
                self.assert_refused(self.options(text), cause)
        self.assert_refused([*self.options(FILE), "-protocol", "paper"], "-constraints does not apply")


if __name__ == "__main__":
    unittest.main()
