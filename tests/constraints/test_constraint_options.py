"""svi-solve with linear constraints, against CVXOPT's quadratic programming and closed forms."""

import importlib.util
import shlex
import unittest

import numpy as np
from programs import ProgramTest, run


def reference(matrix, vector, rows, lower, upper):
    """Minimises x'Mx / 2 + q'x over x >= 0 and the constraints. Gives x and the multipliers."""
    from cvxopt import matrix as dense
    from cvxopt import solvers

    equal = lower == upper
    above, below = np.isfinite(upper) & ~equal, np.isfinite(lower) & ~equal
    sides = np.vstack([rows[above], -rows[below], -np.eye(len(vector))])
    limits = np.concatenate([upper[above], -lower[below], np.zeros(len(vector))])
    options = {"show_progress": False, "abstol": 1e-13, "reltol": 1e-15, "feastol": 1e-11}
    found = solvers.qp(
        *map(dense, (matrix, vector, sides, limits, rows[equal], upper[equal])), kktsolver="ldl", options=options
    )
    assert found["status"] == "optimal"
    forces, multipliers = np.ravel(found["z"]), np.zeros(len(rows))
    multipliers[equal] = np.ravel(found["y"])
    multipliers[above] += forces[: above.sum()]
    multipliers[below] -= forces[above.sum() :][: below.sum()]
    return np.ravel(found["x"]), multipliers


class Constraints(ProgramTest):
    program = "svi-solve"

    def sparse(self, name, values):
        values = np.array(values, dtype=float).reshape(len(values), -1)
        entries = [f"{i + 1} {j + 1} {float(values[i, j])!r}" for i, j in zip(*np.nonzero(values), strict=True)]
        header = ["%%MatrixMarket matrix coordinate real general", "{} {} {}".format(*values.shape, len(entries))]
        return self.write(f"{name}.mtx", "\n".join(header + entries) + "\n")

    def problem(self, matrix, vector, rows, **limits):
        options = ["-problem", "affine", "-matrix", self.sparse("M", matrix), "-vector", self.sparse("q", vector)]
        options += ["-constraint_matrix", self.sparse("A", rows)]
        for side, limit in limits.items():
            options += [f"-constraint_{side}", limit if np.isscalar(limit) else self.sparse(side, limit)]
        return options

    def budget(self, **limits):
        """The point of x >= 0 that is nearest to (3, 2, -1), with limits on 2 (x0 + x1 + x2) and on x0 - x1."""
        return self.problem(np.eye(3), [-3, -2, 1], [[2, 2, 2], [1, -1, 0]], **limits)

    @unittest.skipUnless(importlib.util.find_spec("cvxopt"), "CVXOPT is not installed")
    def test_random_programmes_match_cvxopt(self):
        for seed in range(8):
            random = np.random.default_rng(seed)
            n, m = random.integers(8, 40), random.integers(4, 30)
            root, rows = random.normal(size=(n, n)), random.normal(size=(m, n)) * (random.random((m, n)) < 0.8)
            matrix, vector = root @ root.T / n + 0.1 * np.eye(n), 3 * random.normal(size=n)
            inside, kinds = rows @ random.random(n), np.arange(m) % 8
            lower = np.where(kinds % 3 == 1, -np.inf, inside - random.random(m) * (kinds > 0))
            upper = np.where(kinds % 3 == 2, np.inf, inside + random.random(m) * (kinds > 0))
            units = 10 ** random.uniform(-3, 3, m)
            with self.subTest(seed=seed):
                x, multipliers = reference(matrix, vector, rows, lower, upper)
                scaled = self.problem(matrix, vector, units[:, None] * rows, lower=units * lower, upper=units * upper)
                report = self.solve(*scaled, "-svi_atol", 1e-11)
                np.testing.assert_allclose(report["x"], x, rtol=0, atol=1e-7)
                np.testing.assert_allclose(report["multipliers"] * units, multipliers, rtol=0, atol=1e-7)

    def test_noise_on_any_ranks_and_a_start_from_the_report(self):
        options = [*self.budget(upper=[6, 5]), "-noise", 0.1, "-svi_atol", 2e-3]
        report = self.solve(*options)
        np.testing.assert_allclose(report["x"], [2, 1, 0], atol=0.01)
        np.testing.assert_allclose(report["multipliers"], [0.5, 0], atol=0.01)
        self.assertAlmostEqual(report["constraint_violation"], max(0, 2 * sum(report["x"]) - 6), delta=1e-12)
        again = self.solve(*shlex.split(report["options"]), ranks=3)
        for key in "x", "multipliers", "constraint_violation", "true_residual":
            self.assertEqual(again[key], report[key])

        path, exact = self.folder / "answer.json", [*self.budget(upper=[6, 5]), "-svi_atol"]
        self.solve(*exact, 1e-10, "-json", path)
        self.assertEqual(self.solve(*exact, 1e-9, "-x0", path)["evaluations"], 1)
        self.solve(*exact, 1e-9, "-certify", "-x0", self.sparse("x", [2, 1, 0]))
        self.solve(*exact, 1e-9, "-certify", "-x0", self.sparse("x", [3, 2, 0]), status=2)

    def test_a_conflict_is_named(self):
        result = run(self.program, *self.budget(lower=["-inf", 4], upper=6), "-noise", 1, "-svi_group_size", 2, ranks=2)
        self.assertEqual(result.status, 2)
        self.assertEqual((result.report["reason"], result.report["evaluations"]), ("DIVERGED_INFEASIBLE", 0))
        self.assertRegex(result.stdout, r"conflict +row 0 \(upper\), row 1 \(lower\)")
        self.assertGreater(result.report["constraint_violation"], 0.5)

    def test_bad_input(self):
        self.assert_refused(["-constraint_upper", 1], "needs -constraint_matrix")
        self.assert_refused(self.budget(), "-constraint_matrix needs")
        self.assert_refused(self.budget(upper=[1, 2, 3]), "-constraint_upper", "2 by 1")
        self.assert_refused(self.problem(np.eye(2), [1, 1], [[1, 1, 1]], upper=1), "each of the 2 unknowns")
        self.assert_refused(self.budget(lower=[0, 2], upper=1), "lower limit 2", "constraint 1", ranks=2)


if __name__ == "__main__":
    unittest.main()
