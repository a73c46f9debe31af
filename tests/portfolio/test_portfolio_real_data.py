"""svi-portfolio on OR-Library's files, which SVI_TEST_DATA locates."""

import os
import sys
import unittest
from pathlib import Path

import numpy as np
from programs import ProgramTest

DATA = os.environ.get("SVI_TEST_DATA", "")

# From CVXOPT's interior-point method, with 260 training periods, a cap of 0.2 and a risk aversion of 1.
OPTIMA = {1: -0.00666775686576, 2: -0.00711923893633, 5: -0.00285028489537, 6: -0.00879936822128, 7: -0.011193796282}


def market(number):
    return Path(DATA) / "orlib" / f"indtrack{number}.txt"


class RealData(ProgramTest):
    program = "svi-portfolio"

    def test_objectives_are_the_exact_optima(self):
        for number, optimum in OPTIMA.items():
            with self.subTest(number):
                report = self.solve("-prices", market(number), ranks=2 if number == 5 else 1)
                weights = report["weights"].values()
                self.assertEqual(report["train_periods"], 260)
                self.assertAlmostEqual(report["objective"] / optimum, 1, delta=1e-9)
                self.assertAlmostEqual(sum(weights), 1, delta=1e-12)
                self.assertTrue(all(0 <= weight <= 0.2 for weight in weights))

    def test_lands_on_the_published_frontiers(self):
        """Their variances are divided by the 290 periods, and ours by 289. Their assets' means have six decimals,
        which moves the variance at a given mean by up to 2e-3 where a frontier is steep. So the distance to the curve
        is the smaller of the relative errors in variance and in mean."""
        for number in (1, 2, 5):
            means, variances = np.loadtxt(market(number).with_name(f"portef{number}.txt"))[::-1].T
            for aversion in (0.3, 1, 3, 10, 30, 100, 1000):
                with self.subTest(number=number, aversion=aversion):
                    options = ["-max_weight", 1, "-train_periods", 290, "-risk_aversion", aversion]
                    found = self.solve("-prices", market(number), *options)["in_sample"]
                    mean, variance = found["mean"], found["variance"] * 289 / 290
                    across = variance / np.interp(mean, means, variances) - 1
                    along = mean / np.interp(variance, variances, means) - 1
                    self.assertLess(min(abs(across), abs(along)), 3e-4)

    def test_naive_sharpe_ratios_are_the_papers(self):
        for number, sharpe in {2: 0.2701, 5: -0.2135}.items():
            report = self.solve("-prices", market(number), "-train_periods", 259)
            self.assertEqual(round(report["naive"]["sharpe"], 4), sharpe)

    def test_paper_protocol_agrees_with_a_numpy_implementation(self):
        for number, sharpe in {2: 0.259, 5: 0.057}.items():
            report = self.solve("-prices", market(number), "-train_periods", 259, "-protocol", "paper")
            self.assertAlmostEqual(report["out_of_sample"]["sharpe"], sharpe, delta=1e-3)


if __name__ == "__main__":
    if not DATA:
        sys.exit(77)
    unittest.main()
