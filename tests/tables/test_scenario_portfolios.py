"""svi-portfolio on binary tables, against NumPy and against the same returns as text."""

import unittest

import numpy as np
from petsc_binary import MATRIX, VECTOR, encode
from programs import ProgramTest, run


def draw(rows, assets):
    random = np.random.default_rng(5)
    return 0.05 * random.standard_normal((rows, assets)) + 0.03 * random.standard_normal((rows, 1)) + 0.002


def figures(report):
    """All but what depends on the clock, the ranks or the file's name."""
    keys = ["x", "weights", "objective", "in_sample", "out_of_sample", "naive", "naive_levels", "by_period"]
    keys += ["by_iteration", "frontier", "dropped", "iterations", "evaluations", "residual", "true_residual"]
    return {key: report.get(key) for key in keys}


class BinaryTables(ProgramTest):
    program = "svi-portfolio"

    def npy(self, values, version=(1, 0)):
        with (self.folder / "table.npy").open("wb") as file:
            np.lib.format.write_array(file, values, version)
        return self.folder / "table.npy"

    def raw(self, content):
        (self.folder / "table").write_bytes(content)
        return self.folder / "table"

    def petsc(self, integers, values, width=4):
        return self.raw(encode(integers, values, width))

    def assert_optimal(self, report, returns, risk_aversion):
        split = report["train_periods"]
        weights = np.array(list(report["weights"].values()))
        mean = returns[:split].mean(axis=0)
        centred = returns[:split] - mean
        product = centred.T @ (centred @ weights) / (split - 1)
        gradient = risk_aversion * product - mean
        # Against the best vertex of the capped simplex, which bounds the objective's excess.
        self.assertLess(gradient @ weights - 0.2 * np.sort(gradient)[:5].sum(), 1e-9 * np.abs(gradient).max())
        self.assertAlmostEqual(weights.sum(), 1, delta=1e-12)
        self.assertTrue(weights.min() >= 0 and weights.max() <= 0.2)
        np.testing.assert_allclose(report["in_sample"]["mean"], mean @ weights, rtol=1e-11)
        np.testing.assert_allclose(report["in_sample"]["variance"], product @ weights, rtol=1e-11)
        for key, gains in ("out_of_sample", returns[split:] @ weights), ("naive", returns[split:].mean(axis=1)):
            np.testing.assert_allclose(report[key]["sharpe"], gains.mean() / gains.std(ddof=1), rtol=1e-9)
            np.testing.assert_allclose(report[key]["cumulative_return"], gains.sum(), rtol=1e-9)
        np.testing.assert_allclose(report["by_period"][-1]["naive"], gains.sum(), rtol=1e-9)

    def test_every_layout_gives_the_same_bits(self):
        returns = draw(700, 9).astype("f4").astype("f8")
        options = ["-risk_aversion", 5, "-train_periods", 601]
        expected = self.solve("-returns", self.npy(returns), *options)
        self.assert_optimal(expected, returns, 5)
        aij = [MATRIX, 700, 9, 6300, *[9] * 700, *list(range(9)) * 700]
        for name, write in {
            "big-endian": lambda: self.npy(returns.astype(">f8"), (2, 0)),
            "single": lambda: self.npy(returns.astype("<f4"), (3, 0)),
            "Fortran": lambda: self.npy(np.asfortranarray(returns)),
            "Fortran, big-endian single": lambda: self.npy(np.asfortranarray(returns, ">f4")),
            "native, 64-bit": lambda: self.petsc([MATRIX, 700, 9, -1], returns, 8),
            "AIJ, 64-bit": lambda: self.petsc(aij, returns, 8),
        }.items():
            with self.subTest(name):
                self.assertEqual(figures(self.solve("-returns", write(), *options)), figures(expected))

    def test_filters_and_frontier_match_text_on_any_ranks(self):
        returns = draw(900, 12)
        returns[:200, 3] = 0
        returns[850:, 4] = 0
        options = ["-max_zero_returns", 0.03, "-top", 8, "-frontier", 3, "-risk_aversion", 5]
        lines = [[f"column_{i}" for i in range(12)], *returns.tolist()]
        path = self.write("table.csv", "".join(",".join(map(str, line)) + "\n" for line in lines))
        text = self.solve("-returns", path, *options)
        report = self.solve("-returns", self.npy(returns), *options)
        self.assertEqual(report["dropped"]["max_zero_returns"], ["column_3"])
        self.assertEqual(report["dropped"], text["dropped"])
        self.assert_optimal(report, returns[:, [int(name[7:]) for name in report["weights"]]], 5)
        for key in "mean", "variance":
            np.testing.assert_allclose(*([point[key] for point in r["frontier"]] for r in (report, text)), rtol=1e-6)
        self.assertEqual(figures(self.solve("-returns", self.npy(returns), *options, ranks=3)), figures(report))

    def test_products_by_strips_and_whole(self):
        for assets in 5, 16, 19, 100, 257:
            returns = draw(4500, assets)
            options = ["-returns", self.npy(returns), "-risk_aversion", 5]
            for kernels in ("avx512", "portable") if assets == 19 else ("avx512",):
                with self.subTest(assets=assets, kernels=kernels):
                    report = run(self.program, *options, environment={"SVI_KERNELS": kernels}).report
                    self.assert_optimal(report, returns, 5)
                    self.assertGreater(report["wall_seconds"]["solve"], report["seconds"])

    def test_a_table_too_wide_for_a_covariance(self):
        returns = draw(60, 2001)
        report = self.solve("-returns", self.npy(returns), "-risk_aversion", 5)
        self.assert_optimal(report, returns, 5)
        self.assertGreater(report["evaluations"], 50 * report["iterations"])
        other = self.solve("-returns", self.npy(returns), "-risk_aversion", 5, ranks=3)
        self.assertEqual(figures(other), figures(report))

    def test_a_mean_that_dwarfs_the_deviations_and_no_periods_held_out(self):
        returns = 1e6 + draw(500, 5)
        result = run(self.program, "-returns", self.npy(returns), "-train_periods", 500, "-malloc_dump")
        self.assertNotIn(" bytes ", result.stdout + result.stderr)
        variance = (returns - 1e6).mean(axis=1).var(ddof=1)
        np.testing.assert_allclose(result.report["in_sample"]["variance"], variance, rtol=1e-12)
        self.assertIsNone(result.report["out_of_sample"]["sharpe"])

    def test_a_bad_value_is_named_once(self):
        for row, value, cause in (500, np.nan, "is NaN"), (599, -np.inf, "is infinite"):
            returns = draw(600, 6)
            returns[row, 4] = value
            self.assert_refused(["-returns", self.npy(returns)], f"row {row}, column 4", cause, ranks=3)
        self.assert_refused(["-returns", self.npy(1e200 * draw(50, 6))], "overflows")

    def test_bad_files_are_refused_by_name(self):
        returns = draw(4, 5)
        good = self.npy(returns).read_bytes()
        for cause, write in {
            "integers ('<i8')": lambda: self.npy(returns.astype("<i8")),
            "records": lambda: self.npy(np.zeros(3, [("a", "f8")])),
            "3-dimensional": lambda: self.npy(returns[None]),
            "cut short": lambda: self.raw(good[:-1]),
            "more than one table": lambda: self.raw(good + good),
            "version is 4.0": lambda: self.raw(good.replace(b"NUMPY\1", b"NUMPY\4")),
            "the header claims": lambda: self.raw(
                good.replace(b"(4, 5), }" + b" " * 20, b"(" + b"9" * 21 + b", 5), }")
            ),
            "PETSc vector": lambda: self.petsc([VECTOR, 2], [1, 2]),
            "must be dense": lambda: self.petsc([MATRIX, 2, 2, 1, 1, 0, 0], [1]),
            "each column in order": lambda: self.petsc([MATRIX, 4, 5, 20, *[5] * 4, *[0] * 20], returns),
        }.items():
            with self.subTest(cause):
                self.assert_refused(["-returns", write()], cause)

    def test_what_needs_text_is_refused(self):
        path = self.npy(draw(40, 5))
        self.assert_refused(["-prices", path], "-returns")
        self.assert_refused(["-returns", path, "-protocol", "paper"], "text files only")
        self.assert_refused(["-returns", path, "-return_units", "percent"], "-return_units")


if __name__ == "__main__":
    unittest.main()
