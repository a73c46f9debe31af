"""Fifty kills, half of them in a write, and a batch of more than 2^32 samples."""

import unittest

from programs import BUILD, run
from restart_case import PLANTED, PRICES, RestartTest

SOLVES = [
    [*PLANTED, "-svi_atol", 0.01],
    [*PLANTED, "-paper", "-svi_max_it", 40],
    [*PLANTED, "-svi_type", "seg", "-svi_max_it", 25],
    ["-problem", "fractional", "-paper"],
    ["-problem", "fractional", "-svi_atol", 3e-4],
    ["-problem", "cournot", "-svi_atol", 0.004],
    ["-problem", "game", "-svi_type", "seg", "-svi_atol", 0.02],
    ["-problem", "braess", "-svi_type", "aseg", "-svi_atol", 0.05],
    ["-problem", "game", "-svi_atol", 0.003],
]


class Slow(RestartTest):
    def test_forty_five_kills_of_svi_solve(self):
        for problem in SOLVES:
            self.assert_survives_kills(problem, kills=5, most_ranks=4)

    def test_five_kills_of_svi_portfolio(self):
        self.program = "svi-portfolio"
        self.assert_survives_kills(["-prices", PRICES, "-protocol", "paper"], kills=5, most_ranks=4)

    def test_huge_batch(self):
        result = run(str(BUILD / "tests" / "bin" / "huge_batch"), ranks=2)
        self.assertEqual(result.status, 0, result.stdout + result.stderr)


if __name__ == "__main__":
    unittest.main()
