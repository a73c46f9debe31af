"""A quick part of svi-trust's measurements, and proof that it can find fault."""

import re
import unittest
from pathlib import Path

from programs import ProgramTest, run

# With one sample an iteration, the paper's rule stops by luck long before the true residual is small.
LUCKY = ["-svi_type", "aseg", "-svi_stop", "sample", "-svi_batch_type", "constant", "-svi_batch_size", 1]
LUCKY += ["-svi_gamma", 0.02, "-svi_atol", 4]


def values(report, name):
    return [figure["value"] for figure in report if figure["figure"] == name]


def runs(result):
    """The lines of -runs, each as a dictionary."""
    lines = [line for line in result.stdout.splitlines() if line.startswith("    seed")]
    return [dict(re.findall(r"([a-z]+) +(\S+)", line)) for line in lines]


class Trust(ProgramTest):
    program = "svi-trust"

    def test_converged_runs_are_right(self):
        """Twenty seeds are too few to judge one problem's share of wrong claims, so the six are pooled."""
        report = run(self.program, "-section", "coverage", "-seeds", 20, ranks=2).report
        self.assertEqual(values(report, "percent converged"), [100] * 6)
        self.assertLessEqual(sum(values(report, "percent of those wrong")) / 6, 5)

    def test_evaluations_are_near_the_floor_if_plain_and_under_it_if_stratified(self):
        for sampling, least, most in [("plain", 1, 3), ("stratified", 0, 0.5)]:
            report = self.solve("-section", "floor", "-n", 20, "-floor", 1e5, "-svi_sampling", sampling)
            ratios = values(report, "median evaluations / floor")
            self.assertEqual(len(ratios), 5)
            self.assertTrue(all(least < ratio <= most for ratio in ratios), ratios)

    def test_the_collection_is_solved(self):
        """Four seeds of each family, at a coarse tolerance."""
        page = (Path(__file__).parents[2] / "docs" / "collection.md").read_text().split("## The families")[1]
        monotone = re.findall(r"^\| `([a-z0-9-]+)` \|[^†\n]*\|$", page, re.MULTILINE)
        families = [*monotone, "kojima-shindo"]
        self.assertGreater(len(families), 70)
        result = run(self.program, "-family", ",".join(families), "-seeds", 4, "-floor", 2000, "-runs", ranks=2)
        self.assertEqual(len(runs(result)), 4 * len(families))
        converged = values(result.report, "percent converged")
        self.assertGreaterEqual(sum(converged) / len(converged), 99, result.stdout)
        wrong = [figure for figure in result.report if figure["figure"] == "percent of those wrong"]
        shares = [figure["value"] or 0 for figure in wrong if not figure["case"].startswith("rare-loss")]
        self.assertLessEqual(sum(shares) / len(shares), 5)

    def test_a_large_operator_with_bounds_costs_no_more(self):
        report = self.solve("-family", "obstacle-1d,obstacle-stiff", "-n", 40, "-seeds", 9)
        plain, stiff = values(report, "median evaluations")
        self.assertLess(stiff, 2 * plain)

    def test_scale_does_not_matter(self):
        factors = values(self.solve("-section", "scale", "-seeds", 3), "factor in median evaluations")
        self.assertEqual(len(factors), 4)
        self.assertLess(max(factors), 2)

    def test_error_bars_cover_the_solution(self):
        report = run(self.program, "-section", "bars", "-seeds", 12, "-floor", 1000, "-n", 4).report
        covered = values(report, "percent within two bars")
        self.assertEqual(len(covered), 5)
        self.assertTrue(85 < sum(covered) / 5 < 100, covered)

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

    def test_bad_input_for_the_collection(self):
        self.assert_refused(["-family", "qp,qq"], "'qq'")
        self.assert_refused(["-family", ","], "-family")
        self.assert_refused(["-section", "coverage", "-family", "game,qp"], "-family qp")
        self.assert_refused(["-family", "qp,two", "-n", 5], "-family two", "-n")
        self.assert_refused(["-family", "qp", "-svi_atol", 1], "-svi_atol")
        self.assert_refused(["-family", "qp", "-against", "-svi_vraseg_dept 0"], "did you mean -svi_vraseg_depth")
        self.assert_refused(["-family", "qp", "-against", "-svi_vraseg_depth -1"], "-svi_vraseg_depth", ranks=2)
        self.assert_refused(["-family", "qp", "-against", "plain"], "-against")
        self.assert_refused(["-family", "qp", "-most_ratio", 3], "-most_ratio")
        self.assert_refused(["-section", "scale", "-runs"], "-runs")

    def test_the_collection_does_not_depend_on_the_ranks(self):
        arguments = ["-family", "ahn,oligopoly", "-n", 10, "-seeds", 4, "-svi_max_evaluations", 1e5, "-runs"]
        one, three = run(self.program, *arguments), run(self.program, *arguments, ranks=3)
        self.assertEqual({figure["case"] for figure in one.report}, {"ahn", "oligopoly"})
        self.assertEqual((one.report, one.stdout), (three.report, three.stdout))

    def test_a_run_can_be_repeated_alone(self):
        arguments = ["-family", "magnitude-noisy", "-runs", "-svi_max_evaluations", 1e5]
        three = runs(run(self.program, *arguments, "-seeds", 3))
        self.assertEqual(len({line["tolerance"] for line in three}), 3)
        self.assertEqual(runs(run(self.program, *arguments, "-seeds", 1, "-first_seed", 2)), three[2:])

    def test_the_collection_finds_wrong_claims(self):
        result = run(self.program, "-family", "rare-loss", "-floor", 1e5, "-seeds", 10, "-runs", *LUCKY[:-2])
        wrong = sum(float(line["residual"]) > float(line["tolerance"]) for line in runs(result))
        self.assertGreater(wrong, 5)
        self.assertEqual(result.stdout.count("WRONG"), wrong)
        converged = values(result.report, "percent converged")[0] / 10
        self.assertAlmostEqual(values(result.report, "percent of those wrong")[0], 100 * wrong / converged)

    def test_runs_that_saw_no_rare_loss_are_counted(self):
        """Of n samples, none holds the loss with probability 0.999^n. Each run here stops after its first batch."""
        arguments = ["-family", "rare-loss", "-floor", 1, "-seeds", 400, *LUCKY[:6], "-svi_final_bound", 0]
        report = self.solve(*arguments, "-svi_batch_size", 700)
        self.assertEqual(values(report, "median evaluations"), [700])
        self.assertAlmostEqual(values(report, "percent of those that saw no loss")[0], 100 * 0.999**700, delta=10)

    def test_a_failing_family_names_its_reason(self):
        result = run(self.program, "-family", "qp", "-seeds", 2, "-svi_max_it", 0)
        self.assertEqual(result.status, 2)
        self.assertRegex(result.stdout, r"qp +2 +0\* .* DIVERGED_MAX_IT\n")
        self.assertEqual(values(result.report, "median evaluations"), [None])

    def test_runs_are_compared_with_other_options(self):
        arguments = ["-family", "ahn", "-n", 10, "-seeds", 3, "-against"]
        self.assertEqual(values(self.solve(*arguments, "-svi_seed 1"), "worst ratio"), [1])
        self.assertEqual(values(self.solve(*arguments, "-svi_max_it 0"), "worst ratio"), [0])
        self.solve(*arguments, "-svi_seed 1", "-most_ratio", 0.9, status=2)


if __name__ == "__main__":
    unittest.main()
