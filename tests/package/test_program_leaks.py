"""The programs free all that they take from PETSc."""

import unittest

from programs import ROOT, ProgramTest, run


class Leaks(ProgramTest):
    def assert_frees_everything(self, program, *arguments, ranks=1):
        result = run(program, *arguments, "-malloc_dump", ranks=ranks)
        self.assertIn(result.status, (0, 2), result.stderr)
        self.assertNotRegex(result.stdout + result.stderr, r"\[ *\d+\] *\d+ bytes")

    def test_each_problem_and_method(self):
        matrix = self.write("M.mtx", "%%MatrixMarket matrix coordinate real general\n2 2 2\n1 1 2\n2 2 3\n")
        vector = self.write("q.mtx", "%%MatrixMarket matrix array real general\n2 1\n-1\n1\n")
        for method, ranks, *problem in (
            ("seg", 1, "complementarity", "-n", 5),
            ("aseg", 2, "fractional", "-n", 5),
            ("vraseg", 2, "affine", "-matrix", matrix, "-vector", vector, "-noise", 0.1, "-set", "simplex"),
            ("vraseg", 1, "cournot"),
            ("aseg", 1, "braess"),
        ):
            with self.subTest(problem[0]):
                options = ["-problem", *problem, "-svi_type", method, "-svi_max_it", 5]
                self.assert_frees_everything("svi-solve", *options, ranks=ranks)

    def test_the_portfolio_protocol(self):
        prices = ROOT / "drivers/portfolio/synthetic_prices.csv"
        options = ["-prices", prices, "-protocol", "paper", "-svi_max_it", 5]
        self.assert_frees_everything("svi-portfolio", *options, ranks=2)


if __name__ == "__main__":
    unittest.main()
