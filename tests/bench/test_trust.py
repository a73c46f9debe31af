"""A quick part of svi-trust's measurements, and proof that it can find fault."""

import unittest

from programs import ProgramTest, run

# With one sample an iteration, the paper's rule stops by luck long before the true residual is small.
LUCKY = ["-svi_type", "aseg", "-svi_stop", "sample", "-svi_batch_type", "constant", "-svi_batch_size", 1]
LUCKY += ["-svi_gamma", 0.02, "-svi_atol", 4]


def values(report, name):
    return [figure["value"] for figure in report if figure["figure"] == name]


class Trust(ProgramTest):
    program = "svi-trust"

    def test_converged_runs_are_right(self):
        """Twenty seeds are too few to judge one problem's share of wrong claims, so the six are pooled."""
        report = run(self.program, "-section", "coverage", "-seeds", 20, ranks=2).report
        self.assertEqual(values(report, "percent converged"), [100] * 6)
        self.assertLessEqual(sum(values(report, "percent of those wrong")) / 6, 5)

    def test_evaluations_are_near_the_floor(self):
        ratios = values(self.solve("-section", "floor", "-n", 20, "-floor", 1e5), "median evaluations / floor")
        self.assertEqual(len(ratios), 5)
        self.assertTrue(all(1 < ratio <= 4 for ratio in ratios), ratios)

    def test_scale_does_not_matter(self):
        factors = values(self.solve("-section", "scale", "-seeds", 3), "factor in median evaluations")
        self.assertEqual(len(factors), 4)
        self.assertLess(max(factors), 2)

    def test_aseg_takes_many_times_more(self):
        """The target of 50 is for n = 100, which is too slow for a test. The gap is smaller at n = 20."""
        report = run(self.program, "-section", "paper", "-n", 20, "-seeds", 1).report
        self.assertGreater(values(report, "times fewer than aseg")[0], 10)

    def test_figures_do_not_depend_on_the_ranks(self):
        arguments = ["-section", "coverage", "-family", "skew-orthant", "-seeds", 4]
        self.assertEqual(self.solve(*arguments), self.solve(*arguments, ranks=3))

    def test_wrong_claims_and_spent_budgets_miss_the_targets(self):
        arguments = ["-section", "coverage", "-family", "skew-orthant", "-seeds", 10]
        self.assertGreater(values(self.solve(*arguments, *LUCKY, status=2), "percent of those wrong")[0], 5)
        report = self.solve(*arguments, "-svi_max_evaluations", 5000, status=2)
        self.assertEqual((values(report, "percent converged"), values(report, "median evaluations")), ([0], [None]))

    def test_bad_input(self):
        self.assert_refused(["-section", "scale", "-family", "game"], "-family")
        self.assert_refused(["-seed", 3], "did you mean")


if __name__ == "__main__":
    unittest.main()
