"""The rest of a thousand random portfolios."""

import unittest

import test_portfolio_random


class Rest(test_portfolio_random.Random):
    seeds = range(test_portfolio_random.Random.seeds.stop, 1000)


if __name__ == "__main__":
    unittest.main()
