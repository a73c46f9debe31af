"""svi-solve's answer to a wrong command line."""

import unittest

from programs import ProgramTest, run


class CommandLine(ProgramTest):
    program = "svi-solve"

    def assert_all_refused(self, cases):
        for line, cause in cases.items():
            with self.subTest(line):
                self.assert_refused(line.split(), cause)

    def test_mistyped_options(self):
        self.assert_all_refused(
            {
                "-problme fractional": "did you mean -problem?",
                "-svi_max_its 5": "did you mean -svi_max_it?",
                "-atol 1": "did you mean -svi_atol?",
                "-log_veiw": "did you mean -log_view?",
                "-zebra": "unknown option -zebra; see -help",
                "-problem fractional -planted": "-planted does not apply",
                "-n 5 extra": "'extra'",
            }
        )

    def test_typo_is_refused_once_and_before_any_file_is_read(self):
        self.assert_refused(["-problem", "affine", "-matrix", "absent", "-nois", 1], "did you mean -noise?", ranks=3)

    def test_bad_values(self):
        self.assert_all_refused(
            {
                "-problem other": "complementarity",
                "-problem affine": "-matrix",
                "-n": "-n needs a value",
                "-n 0": "-n must be",
                "-n 2.5": "'2.5'",
                "-n 99999999999": "-n must be",
                "-paper maybe": "'maybe'",
            }
        )

    def test_parameters_out_of_range(self):
        cases = {"gamma": 1.5, "rho": 1, "mu": 0.6, "aseg_tau": 0.5, "atol": -1, "batch_size": 0, "type": "newton"}
        self.assert_all_refused({f"-paper -svi_{name} {value}": name for name, value in cases.items()})

    def test_unwritable_report(self):
        self.assert_refused(["-json", self.folder / "absent" / "out.json"], "-json", "No such file", ranks=2)
        self.assert_refused(["-json", self.folder], "-json", "directory")

    def test_petsc_reads_some_options_late_and_nothing_leaks(self):
        late = ["-log_view", "-options_left", "-memory_view", "-malloc_dump"]
        result = run(self.program, "-problem", "fractional", "-n", 5, "-paper", *late)
        self.assertEqual((result.status, result.stderr), (0, ""))
        for text in ("SVISolve", "no unused options", "Memory Usage"):
            self.assertIn(text, result.stdout)
        self.assertNotRegex(result.stdout, r"\[ *0\] *\d+ bytes")

    def test_help_and_version(self):
        for option, ranks in (("-help", 2), ("-h", 1), ("--help", 1)):
            result = run(self.program, option, ranks=ranks)
            self.assertEqual((result.status, result.stderr, result.report), (0, "", None))
            self.assertTrue(result.stdout.startswith("svi-solve finds"))
            self.assertEqual(result.stdout.count("Exit status"), 1)
            self.assertLess(result.stdout.index("-planted"), result.stdout.index("-svi_gamma"))
        result = run(self.program, "-version")
        self.assertEqual(result.status, 0)
        self.assertRegex(result.stdout, r"\Asvi-solve \d+\.\d+\.\d+ .*\n\Z")


if __name__ == "__main__":
    unittest.main()
