"""svi-portfolio on OR-Library's files and Chinese shares, which SVI_TEST_DATA locates."""

import csv
import os
import sys
import unittest
from pathlib import Path

import numpy as np
from constrained import Problem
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


class Constrained(ProgramTest):
    program = "svi-portfolio"

    def check(self, path):
        copy = self.folder / "prices.csv"
        plain = self.solve("-prices", path, "-table_csv", copy)
        names, assets = list(plain["weights"]), np.arange(len(plain["weights"]))
        prices = np.loadtxt(copy, delimiter=",", skiprows=1, usecols=assets + 1, encoding="utf-8-sig")
        returns = np.diff(np.log(prices), axis=0)[: plain["train_periods"]]
        sectors = {(0, 0): (0.2, 1), (0, 1): (0.1, 0.1), **{(0, sector): (0, 0.15) for sector in range(2, 9)}}
        for aversion, least, limits in [(1, 0, sectors), (30, -0.01, {}), (30, 0.001, {**sectors, (1, 0): (0, 0.25)})]:
            with self.subTest(aversion=aversion, least=least):
                lower, upper = np.where(assets % 50, least, 0.02), np.where(assets % 3, 0.1, 0.05)
                problem = Problem(returns, aversion, lower, upper, np.array([assets % 9, assets % 2]).T, limits)
                file = self.write("limits.csv", problem.as_csv(names))
                report = self.solve("-prices", path, "-risk_aversion", aversion, "-constraints", file)
                optimum = problem.solve()
                self.assertAlmostEqual(report["objective"] / problem.objective(optimum), 1, delta=1e-8)
                np.testing.assert_allclose(report["x"], optimum, rtol=0, atol=1e-8)

    def test_indtrack5(self):
        self.check(market(5))

    def test_csi300(self):
        self.check(Path(DATA) / "china" / "csi300_close_wide_adjusted_2016_2021.csv")


def read_rows(path):
    with path.open(encoding="utf-8-sig", newline="") as file:
        return list(csv.DictReader(file))


class ChineseShares(ProgramTest):
    program = "svi-portfolio"

    def check_runs(self, path, quotes, top):
        """quotes[name][date] is a price. The program chooses the assets and the first date, and gaps are filled."""
        whole = self.solve("-prices", path, "-risk_aversion", 10)
        options = ["-max_zero_returns", 0.1, "-top", top, "-frontier", 5]
        filtered = self.solve("-prices", path, "-risk_aversion", 10, *options, ranks=2)
        dates, train = sorted(set().union(*quotes.values())), whole["train_periods"]
        returns = {}
        for name in whole["weights"]:
            last = np.nan
            prices = [last := quotes[name].get(date, last) for date in dates]
            returns[name] = np.diff(np.log(prices))[-whole["periods"] :]

        traded = [name for name, column in returns.items() if np.mean(column[:train] == 0) <= 0.1]
        self.assertTrue(top < len(traded) < len(returns))
        best = sorted(traded, key=lambda name: -returns[name][:train].mean())[:top]
        self.assertCountEqual(filtered["weights"], best)
        for report in (whole, filtered):
            table = np.array([returns[name] for name in report["weights"]])
            weights = np.array(list(report["weights"].values()))
            gradient = 10 * np.cov(table[:, :train]) @ weights - table[:, :train].mean(axis=1)
            self.assertLess(gradient @ weights - np.sort(gradient)[:5].mean(), 1e-11)  # bounds the objective's excess
            self.assertEqual([entry["date"] for entry in report["by_period"]], dates[train - whole["periods"] :])
            found = [entry["portfolio"] for entry in report["by_period"]]
            np.testing.assert_allclose(found, np.cumsum(weights @ table[:, train:]), 0, 1e-12)
        return whole

    def test_csi300(self):
        path = Path(DATA) / "china" / "csi300_close_wide_adjusted_2016_2021.csv"
        rows = read_rows(path)
        quotes = {name: {row["tradeDate"]: float(row[name]) for row in rows if row[name]} for name in list(rows[0])[1:]}
        report = self.check_runs(path, quotes, 100)
        self.assertIn("000001", report["weights"])
        self.assertEqual(report["warnings"], [])

    def test_folder_of_unadjusted_prices(self):
        folder = Path(DATA) / "china" / "per_stock"
        quotes = {path.stem: {row["date"]: float(row["close"]) for row in read_rows(path)} for path in folder.iterdir()}
        report = self.check_runs(folder, quotes, 6)
        self.assertCountEqual(report["weights"], quotes)
        for jump in ["sz.000157 falls 61% on 2010-08-27", "sh.600000 falls 30% on 2009-06-09", "sh.600000 falls 24%"]:
            self.assertIn(jump, " ".join(report["warnings"]))


if __name__ == "__main__":
    if not DATA:
        sys.exit(77)
    unittest.main()
