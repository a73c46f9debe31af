"""svi-portfolio on seeded random markets and constraints, against an interior-point method."""

import unittest

import numpy as np
from constrained import Problem
from test_portfolio import PortfolioTest


def draw_returns(random, assets):
    """Factors with noise. In half of the markets some assets nearly repeat or cancel others, or all are collinear."""
    periods, factors = random.choice([8, 30, 100, 250]), random.integers(1, 5)
    noise = random.normal(0, 1, (periods, assets)) * random.uniform(0.005, 0.05, assets)
    returns = random.normal(0.002, 0.02, (periods, factors)) @ random.normal(0.5, 0.5, (factors, assets))
    kind, closeness = random.integers(4), 10 ** random.uniform(-7, -1)
    returns += noise * (closeness if kind == 0 else 1)
    if kind == 1:
        copies = assets // 2
        returns[:, :copies] = returns[:, -copies:] * random.choice([1, 1, -1, 2, -3], copies)
        returns[:, :copies] += closeness * noise[:, :copies]
    return returns * 10 ** random.uniform(-2, 0.5)


def draw_problem(seed):
    """The limits lie around one portfolio, so they can be met. Half of the problems have groups."""
    random = np.random.default_rng(seed)
    assets = random.integers(3, 100)
    returns, inside = draw_returns(random, assets), random.dirichlet(np.full(assets, 3))
    lower = [0 * inside, inside * random.uniform(0, 1, assets), -random.uniform(0, 0.2, assets)][random.integers(3)]
    upper = np.minimum(inside + random.uniform(0, random.choice([0.03, 0.3, 1]), assets), 1)
    labels = random.integers(0, random.integers(2, 9), (assets, 2))
    limits = {}
    for column in range(random.choice([0, 0, 1, 2])):
        for label in np.unique(labels[:, column])[1:]:
            weight, margins = inside @ (labels[:, column] == label), random.uniform(0, 0.1, 2) * (random.random() < 0.9)
            limits[column, label] = weight - margins[0], min(weight + margins[1], 1)
    return Problem(returns, 10 ** random.uniform(-1, 4), lower, upper, labels, limits)


class Random(PortfolioTest):
    seeds = range(12)

    def test_all_converge_to_the_optimum(self):
        for seed in self.seeds:
            with self.subTest(seed):
                problem = draw_problem(seed)
                periods, assets = problem.returns.shape
                if seed % 2:
                    path, names = self.write_returns(problem.returns), [f"A{i}" for i in range(assets)]
                else:
                    path, names = self.folder / "returns.npy", [f"column_{i}" for i in range(assets)]
                    np.save(path, problem.returns)
                options = ["-returns", path, "-train_periods", periods, "-risk_aversion", problem.aversion]
                report = self.solve(*options, "-constraints", self.write("limits.csv", problem.as_csv(names)))
                weights, optimum = np.array(report["x"]), problem.objective(problem.solve())
                self.assertLess(problem.violation(weights), 1e-9)
                self.assertAlmostEqual(problem.objective(weights), optimum, delta=1e-8 * problem.scale())


if __name__ == "__main__":
    unittest.main()
