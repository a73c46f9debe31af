"""svi-solve's bound on the true residual, -certify and -x0."""

import json
import unittest

from programs import ProgramTest, run

PLANTED = ["-planted", "-n", 6, "-svi_atol", 0.05]


class Certificate(ProgramTest):
    program = "svi-solve"

    def test_defaults_certify(self):
        result = run(self.program, *PLANTED, "-svi_confidence", 0.99)
        report = result.report
        self.assertEqual((result.status, report["method"], report["reason"]), (0, "vraseg", "CONVERGED_CERTIFIED"))
        self.assertTrue(report["true_residual"] < report["residual_bound"] <= 0.05)
        self.assertEqual(report["confidence"], 0.99)
        self.assertIn(f"{report['residual_bound']:.3e} with 99% confidence", result.stdout)
        self.assertNotIn("samples needed", result.stdout)

    def test_spent_budget_says_what_the_tolerance_takes(self):
        """T = x + 2 z in one dimension: a 95% interval of half-width 1e-3 takes (1.96 * 2 / 1e-3)^2 samples."""
        header = "%%MatrixMarket matrix array real general\n1 1\n"
        files = ["-matrix", self.write("M.mtx", header + "1\n"), "-vector", self.write("q.mtx", header + "0\n")]
        limits = ["-svi_atol", 1e-3, "-svi_max_evaluations", 50000, "-svi_sampling", "plain"]
        result = run(self.program, "-problem", "affine", *files, "-set", "free", "-noise", 2, *limits)
        report = result.report
        self.assertEqual(result.status, 2)
        self.assertGreater(report["residual_bound"], max(1e-3, report["true_residual"]))
        self.assertTrue(1 / 4 < report["samples_needed"] / (1.96 * 2 / 1e-3) ** 2 < 4, report["samples_needed"])
        self.assertIn(f"samples needed about {report['samples_needed']:.2g}", result.stdout)
        self.assertIn("-svi_max_evaluations", result.stdout)

    def test_a_start_that_meets_the_tolerance_is_pointed_out(self):
        notice, loose = "The start already met the tolerance", ["-planted", "-n", 6, "-svi_atol", 1000]
        for method in ("vraseg", "aseg"):
            text = run(self.program, *loose, "-svi_type", method).stdout
            self.assertRegex(text, f"{notice}.*-svi_rtol")
        self.assertNotIn(notice, run(self.program, *loose, "-certify").stdout)

        saving = ["-svi_checkpoint", self.folder / "checkpoint", "-svi_restart"]
        for resumed in (False, True):
            result = run(self.program, *PLANTED, *saving)
            self.assertEqual((result.status, result.report["resumed"]), (0, resumed))
            self.assertNotIn(notice, result.stdout)

    def test_the_tolerance_in_force_is_reported(self):
        """At 0, the residual of T = x + 3e-6 is 3e-6."""
        header = "%%MatrixMarket matrix array real general\n1 1\n"
        files = ["-matrix", self.write("M.mtx", header + "1\n"), "-vector", self.write("q.mtx", header + "3e-6\n")]
        problem = ["-problem", "affine", *files, "-set", "free", "-x0", self.write("x.mtx", header + "0\n")]
        for atol, tolerance, source in [(0, 3e-9, "-svi_rtol"), (1e-7, 1e-7, "-svi_atol")]:
            result = run(self.program, *problem, "-svi_atol", atol, "-svi_rtol", 1e-3)
            self.assertAlmostEqual(result.report["tolerance"], tolerance, delta=1e-18)
            self.assertAlmostEqual(result.report["x"][0], -3e-6, delta=tolerance)
            self.assertIn(f"tolerance      {tolerance:.3e}, from {source}", result.stdout)
        self.assertEqual(self.solve(*problem)["tolerance"], 0.01)
        self.assert_refused([*problem, "-svi_rtol", 1e-3, "-certify"], "-certify", "-svi_rtol")

    def test_no_bound_is_null(self):
        self.assertIsNone(self.solve(*PLANTED, "-paper", "-svi_final_bound", "false")["residual_bound"])

    def test_certify_leaves_the_point_alone(self):
        path = self.folder / "solved.json"
        self.solve(*PLANTED, "-svi_atol", 0.02, "-json", path)
        solved = json.loads(path.read_text())
        report = self.solve(*PLANTED, "-certify", "-x0", path, ranks=2)
        self.assertEqual((report["method"], report["x"]), ("certify", solved["x"]))
        self.assertTrue(solved["true_residual"] == report["true_residual"] < report["residual_bound"] <= 0.05)
        report = self.solve(*PLANTED, "-certify", status=2)
        self.assertEqual(report["reason"], "DIVERGED_NOT_CERTIFIED")
        self.assertGreater(report["true_residual"], 0.05)

    def test_start_in_either_format(self):
        header = "%%MatrixMarket matrix array real general\n"
        matrix, vector = self.write("M.mtx", header + "2 2\n1\n0\n0\n1\n"), self.write("q.mtx", header + "2 1\n1\n1\n")
        for problem in [["-problem", "fractional"], ["-problem", "affine", "-matrix", matrix, "-vector", vector]]:
            for text in [header + "2 1\n3\n0.5\n", ' {"x": [3, 0.5]}']:
                with self.subTest(problem=problem, text=text):
                    report = self.solve(*problem, "-n", 2, "-certify", "-x0", self.write("start", text), status=2)
                    self.assertEqual(report["x"], [3, 0.5])
                    self.assertIn("-x0", report["options"])

    def test_bad_starts(self):
        for text, cause in {
            '{"x": [1,\n': "line 2",
            '{"y": [1, 2]}': 'no array "x"',
            '{"x": [1, 2, 3]}': "3 entries",
            '{"x": [1, null]}': "entry 2",
        }.items():
            with self.subTest(text):
                self.assert_refused(["-n", 2, "-x0", self.write("bad.json", text)], "-x0", "bad.json", cause)
        self.assert_refused(["-x0", self.folder / "absent.json"], "absent.json", "No such file", ranks=3)


if __name__ == "__main__":
    unittest.main()
