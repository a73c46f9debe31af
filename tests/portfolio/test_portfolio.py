"""svi-portfolio on generated data, checked with NumPy."""

import math
import subprocess
import sys
import unittest

import numpy as np
from programs import ROOT, ProgramTest, run

SYNTHETIC = ROOT / "drivers" / "portfolio" / "synthetic_prices.csv"
RETURNS = np.diff(np.log(np.loadtxt(SYNTHETIC, delimiter=",", skiprows=1, usecols=range(1, 21))), axis=0)


def factor_returns(periods, assets):
    generator = np.random.default_rng(0)
    market = generator.normal(0.001, 0.02, (periods, 1)) * generator.uniform(0.5, 1.5, assets)
    return market + generator.normal(0, 1, (periods, assets)) * generator.uniform(0.01, 0.05, assets)


def paper_system(returns, cap):
    """The matrix and the vector of the paper's complementarity problem."""
    n = returns.shape[1]
    constraints = np.vstack([np.ones(n), -np.ones(n), -np.eye(n)])
    matrix = np.block([[np.cov(returns.T), -constraints.T], [constraints, np.zeros((n + 2, n + 2))]])
    return matrix, np.concatenate([-returns.mean(axis=0), [-1, 1], np.full(n, cap)])


class PortfolioTest(ProgramTest):
    program = "svi-portfolio"

    def write_returns(self, returns):
        path = self.folder / "returns.csv"
        names = ",".join(f"A{i}" for i in range(returns.shape[1]))
        np.savetxt(path, returns, delimiter=",", header=names, comments="")
        return path

    def assert_optimal(self, report, returns, cap, aversion):
        """By convexity, the objective is within g'w - min g'v of its optimum, g being its gradient at w."""
        weights = np.array(list(report["weights"].values()))
        covariance, mean = np.cov(returns.T), returns.mean(axis=0)
        gradient = aversion * covariance @ weights - mean
        vertex = np.clip(1 - cap * np.arange(len(weights)), 0, cap)
        size = aversion * weights @ covariance @ weights + abs(mean @ weights)
        self.assertTrue(report["converged"])
        self.assertTrue(weights.min() >= 0 and weights.max() <= cap)
        self.assertAlmostEqual(weights.sum(), 1, delta=1e-12)
        self.assertLess(gradient @ weights - np.sort(gradient) @ vertex, 1e-8 * size)
        objective = aversion / 2 * weights @ covariance @ weights - mean @ weights
        self.assertAlmostEqual(report["objective"], objective, delta=1e-11 * size)


class Optimum(PortfolioTest):
    def test_funds_that_nearly_cancel(self):
        path = ROOT / "tests" / "portfolio" / "inverse_funds.csv"
        report = self.solve("-prices", path, "-max_weight", 1, "-risk_aversion", 1000)
        self.assertLessEqual(report["objective"], 0.00400226053)
        returns = np.diff(np.log(np.loadtxt(path, delimiter=",", skiprows=1, usecols=range(1, 6))), axis=0)
        self.assert_optimal(report, returns[: report["train_periods"]], 1, 1000)

    def test_a_start_that_meets_the_tolerance_is_pointed_out(self):
        notice, options = "The start already met the tolerance", ["-prices", SYNTHETIC, "-risk_aversion"]
        self.assertRegex(run(self.program, *options, 100, "-svi_atol", 1).stdout, f"{notice}.*-svi_rtol")
        self.assertIn(f"{notice}, which is fitted", run(self.program, *options, 0).stdout)
        self.assertNotIn(notice, run(self.program, *options, 100).stdout)

    def test_a_relative_tolerance_is_honoured(self):
        options = ["-prices", SYNTHETIC, "-risk_aversion", 100]
        start = self.solve(*options, "-svi_max_it", 0, status=2)["true_residual"]
        result = run(self.program, *options, "-svi_rtol", 1e-3)
        report = result.report
        self.assertAlmostEqual(report["tolerance"], 1e-3 * start, delta=1e-12 * start)
        self.assertLessEqual(report["true_residual"], report["tolerance"])
        self.assertLess(report["iterations"], self.solve(*options)["iterations"])
        self.assertIn(f"Tolerance: {report['tolerance']:.3e}, from -svi_rtol", result.stdout)

    def test_any_scale_and_risk_aversion(self):
        for scale, aversion in [(1, 0), (1, 1e-3), (1, 30), (1, 1e9), (1e-6, 1), (1e-6, 1e7), (100, 1)]:
            with self.subTest(scale=scale, aversion=aversion):
                returns = scale * factor_returns(120, 30)
                path = self.write_returns(returns)
                report = self.solve("-returns", path, "-risk_aversion", aversion, "-max_weight", 0.15)
                self.assert_optimal(report, returns[:106], 0.15, aversion)

    def test_more_assets_than_periods(self):
        returns = factor_returns(16, 80)
        path = self.write_returns(returns)
        for cap in [1, 0.2, 0.02]:  # few holdings use the covariance's columns, and many use the returns
            with self.subTest(cap):
                report = self.solve("-returns", path, "-max_weight", cap, "-risk_aversion", 20)
                self.assert_optimal(report, returns[:14], cap, 20)

    def test_two_assets_in_closed_form(self):
        """Uncorrelated, with variances 4/3 and 16/3 and means 0 and 2: 4 w / 3 = 16 (1 - w) / 3 - 2 at w = 1/2."""
        path = self.write("two.csv", "A,B\n1,4\n-1,4\n1,0\n-1,0\n")
        result = run(self.program, "-returns", path, "-max_weight", 1, "-train_periods", 4)
        self.assertAlmostEqual(result.report["weights"]["A"], 0.5, delta=1e-9)
        self.assertEqual(set(result.report["out_of_sample"].values()) | set(result.report["naive"].values()), {None})
        self.assertIn("all periods were used for training", result.stdout)

    def test_constant_prices_and_caps_that_just_reach_one(self):
        path = self.write("flat.csv", "E,D,C,B,A\n" + "7,2,3,4,5\n" * 30)
        report = self.solve("-prices", path)
        self.assertEqual(list(report["weights"]), list("EDCBA"))
        np.testing.assert_allclose(list(report["weights"].values()), 0.2, rtol=1e-14)
        self.assertIsNone(report["naive"]["sharpe"])

    def test_figures_of_the_shipped_prices(self):
        result = run(self.program, "-prices", SYNTHETIC, "-malloc_dump")
        report = result.report
        self.assertEqual((result.status, result.stderr), (0, ""))
        self.assertNotIn(" bytes ", result.stdout)
        self.assert_optimal(report, RETURNS[:232], 0.2, 1)
        weights = np.array(report["x"])
        gains = RETURNS[:232] @ weights
        np.testing.assert_allclose(list(report["in_sample"].values()), [gains.mean(), gains.var(ddof=1)], rtol=1e-10)
        for key, gains in {"out_of_sample": RETURNS[232:] @ weights, "naive": RETURNS[232:].mean(axis=1)}.items():
            self.assertAlmostEqual(report[key]["sharpe"], gains.mean() / gains.std(ddof=1), delta=1e-12)
            self.assertAlmostEqual(report[key]["annual_return"], 50 * gains.mean(), delta=1e-12)
            self.assertAlmostEqual(report[key]["cumulative_return"], gains.sum(), delta=1e-12)
            self.assertIn(f"{report[key]['compounded_return']:.2%}", result.stdout)
        for name, weight in report["weights"].items():
            self.assertEqual(name in result.stdout, weight > 1e-6)

    def test_shipped_prices_come_from_their_generator(self):
        generated = subprocess.check_output([sys.executable, SYNTHETIC.with_name("make_synthetic_prices.py")])
        self.assertEqual(generated, SYNTHETIC.read_bytes())

    def test_same_bits_on_any_number_of_ranks(self):
        for protocol in [["-risk_aversion", 5], ["-protocol", "paper", "-svi_max_it", 40]]:
            one, three = (self.solve("-prices", SYNTHETIC, *protocol, ranks=ranks) for ranks in (1, 3))
            for key in ["x", "objective", "iterations", "out_of_sample"]:
                self.assertEqual(one[key], three[key])

    def test_residuals_are_those_of_the_gradient_itself(self):
        report = self.solve("-prices", SYNTHETIC, "-max_weight", 1, "-risk_aversion", 50, "-svi_atol", 1e-4)
        weights = np.array(report["x"])
        moved = weights - 50 * np.cov(RETURNS[:232].T) @ weights + RETURNS[:232].mean(axis=0)
        shift = max((np.cumsum(np.sort(moved)[::-1]) - 1) / np.arange(1, 21))
        residual = np.linalg.norm(np.maximum(moved - shift, 0) - weights)
        self.assertEqual(report["method"], "vraseg")
        self.assertTrue(1e-9 < residual < 1e-4)
        for key in ("residual", "residual_bound", "true_residual"):
            self.assertAlmostEqual(report[key], residual, delta=1e-13)

    def test_a_spent_budget_is_status_2(self):
        report = self.solve("-prices", SYNTHETIC, "-risk_aversion", 50, "-svi_max_it", 2, status=2)
        self.assertEqual(report["reason"], "DIVERGED_MAX_IT")
        self.assertAlmostEqual(sum(report["weights"].values()), 1, delta=1e-12)


class PaperProtocol(PortfolioTest):
    def test_batches_follow_the_paper(self):
        """Extragradient steps on the explicit matrices, with a gamma that the line search always accepts."""
        x = np.concatenate([np.full(20, 1 / 20), np.zeros(22)])
        for k in range(30):
            size = min(116, 2 * math.ceil((k + 2.0001) ** 2 * math.log(k + 2.0001) ** 2.0002))
            matrix, vector = paper_system(RETURNS[116 : 116 + size], 0.06)
            middle = np.maximum(x - 0.02 * (matrix @ x + vector), 0)
            matrix, vector = paper_system(RETURNS[:size], 0.06)
            x = np.maximum(x - 0.02 * (matrix @ middle + vector), 0)
        options = ["-max_weight", 0.06, "-svi_type", "seg", "-svi_gamma", 0.02, "-svi_max_it", 30]
        report = self.solve("-prices", SYNTHETIC, "-protocol", "paper", *options)
        np.testing.assert_allclose(report["x"], x, rtol=0, atol=1e-13)

    def test_runs_its_2000_iterations(self):
        result = run(self.program, "-prices", SYNTHETIC, "-protocol", "paper")
        report = result.report
        self.assertEqual(result.status, 0)
        self.assertNotRegex(result.stdout, "not converged|Raise")
        self.assertIn(f"{report['out_of_sample']['sharpe']:.4f}", result.stdout)
        self.assertEqual(report["residual_bound"], report["true_residual"])
        x = np.array(report["x"])
        matrix, vector = paper_system(RETURNS[:232], 0.2)
        self.assertEqual((report["method"], report["iterations"], report["converged"]), ("aseg", 2000, False))
        self.assertAlmostEqual(report["true_residual"], np.linalg.norm(np.minimum(x, matrix @ x + vector)), delta=1e-12)
        self.assertEqual(list(report["weights"].values()), report["x"][:20])


class BadInput(PortfolioTest):
    def test_options(self):
        for options, cause in [
            (["-max_weight", 0.04], "20 assets cannot sum to one under -max_weight 0.04: raise it to 0.05"),
            (["-max_weight", 20], "-max_weight"),
            (["-risk_aversion", -1], "-risk_aversion"),
            (["-periods_per_year", 0], "-periods_per_year"),
            (["-train_periods", 1], "-train_periods"),
            (["-train_periods", 261], "260 periods"),
            (["-protocol", "papre"], "papre"),
            (["-protocol", "paper", "-svi_batch_max", 117], "-svi_batch_max"),
            (["-max_wieght", 0.5], "-max_wieght"),
            (["-returns", SYNTHETIC], "not both"),
            (["-json", self.folder / "absent" / "out.json"], "-json"),
        ]:
            with self.subTest(options):
                self.assert_refused(["-prices", SYNTHETIC, *options], cause)
        self.assert_refused([], "-prices")

    def test_files(self):
        self.assert_refused(["-prices", self.folder / "absent.csv"], "absent.csv", "No such file")
        self.assert_refused(["-prices", self.folder], "directory")
        for option, text, cause in [
            ("-prices", SYNTHETIC.read_text()[:1000], "truncated"),
            ("-prices", "A,B\n1,2\n3,4\n", "at least 2 periods"),
            ("-prices", "PK\3\4\0\0", "not plain text"),
            ("-returns", "1 2\n1 1 1\n2 2 2", "use -prices"),
            ("-returns", "A,B\n1e200,2\n3,4\n", "overflows"),
        ]:
            with self.subTest(cause):
                self.assert_refused([option, self.write("bad.csv", text)], "bad.csv", cause)

    def test_one_message_from_many_ranks(self):
        path = self.write("bad.csv", "A,B\n5,2\n3,-4\n")
        self.assert_refused(["-prices", path], "line 3", "price of B", "not positive", ranks=3)


if __name__ == "__main__":
    unittest.main()
