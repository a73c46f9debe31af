"""svi-solve -problem affine, against solutions worked out in closed form."""

import shlex
import unittest

import numpy as np
from programs import ProgramTest

EXACT = ["-svi_type", "aseg", "-svi_stop", "sample", "-svi_atol", 1e-10, "-svi_max_it", 5000]
EXACT += ["-svi_batch_type", "constant", "-svi_batch_size", 1]


class Affine(ProgramTest):
    program = "svi-solve"

    def array(self, name, values):
        values = np.array(values, dtype=float).reshape(len(values), -1)
        lines = ["%%MatrixMarket matrix array real general", "{} {}".format(*values.shape), *map(str, values.T.flat)]
        return self.write(name, "\n".join(lines) + "\n")

    def problem(self, matrix, vector):
        return ["-problem", "affine", "-matrix", self.array("M.mtx", matrix), "-vector", self.array("q.mtx", vector)]

    def assert_solution(self, arguments, expected):
        report = self.solve(*arguments, *EXACT)
        np.testing.assert_allclose(report["x"], expected, atol=1e-8)
        self.assertLess(report["true_residual"], 1e-8)

    def test_free_is_a_linear_system(self):
        self.assert_solution([*self.problem([[2, 1], [-1, 3]], [0, 7]), "-set", "free"], [1, -2])

    def test_murty_from_a_sparse_file(self):
        text = "%%MatrixMarket matrix coordinate integer general\n3 3 6\n1 1 1\n2 2 1\n3 3 1\n2 1 2\n3 1 2\n3 2 2\n"
        files = ["-matrix", self.write("L.mtx", text), "-vector", self.array("q.mtx", [-1, -1, -1])]
        self.assert_solution(["-problem", "affine", *files], [1, 0, 0])

    def test_identity_gives_the_projection(self):
        problem = self.problem(np.eye(3), [-3, 2, -0.5])
        upper = self.array("u.mtx", [np.inf, 0, 0.25])
        for options, expected in [
            (["-set", "orthant"], [3, 0, 0.5]),
            (["-set", "box", "-lower", -1, "-upper", 1], [1, -1, 0.5]),
            (["-set", "box", "-lower", "-inf", "-upper", upper], [3, -2, 0.25]),
            (["-set", "simplex"], [1, 0, 0]),
            (["-set", "simplex", "-total", 2, "-upper", 1.25], [1.25, 0, 0.75]),
        ]:
            with self.subTest(options):
                self.assert_solution([*problem, *options], expected)

    def test_start_at_the_solution(self):
        report = self.solve(*self.problem([[2]], [-3]), "-x0", self.array("x.mtx", [1.5]), *EXACT)
        self.assertEqual((report["x"], report["iterations"]), ([1.5], 0))

    def test_noise_and_true_residual(self):
        matrix, vector = np.array([[2, 1], [-1, 3]]), np.array([-3, -2])
        arguments = [*self.problem(matrix, vector), "-noise", 0.5, "-paper"]
        report = self.solve(*arguments)
        x = np.array(report["x"])
        np.testing.assert_allclose(x, [1, 1], atol=0.05)
        self.assertAlmostEqual(report["true_residual"], np.linalg.norm(np.maximum(x - matrix @ x - vector, 0) - x), 12)
        self.assertNotEqual(self.solve(*arguments, "-svi_seed", 99)["x"], report["x"])
        self.assertEqual(self.solve(*arguments, ranks=3)["x"], report["x"])

    def test_overflow_keeps_the_last_good_point(self):
        start = ["-set", "free", "-x0", self.array("x.mtx", [1e10])]
        report = self.solve(*self.problem([[1e308]], [1]), *start, *EXACT, ranks=2, status=2)
        self.assertEqual((report["reason"], report["x"], report["true_residual"]), ("DIVERGED_NAN", [1e10], None))

    def test_line_search_that_cannot_end(self):
        report = self.solve(*self.problem([[1e150]], [-1]), "-set", "free", *EXACT, status=2)
        self.assertEqual((report["reason"], report["x"]), ("DIVERGED_LINE_SEARCH", [0]))

    def test_awkward_paths_in_the_options(self):
        problem = ["-problem", "affine", "-matrix", self.array("M.mtx", [[2]]), "-vector"]
        report = self.solve(*problem, self.array('a "b" é.mtx', [-3]), *EXACT)
        self.assertEqual(self.solve(*shlex.split(report["options"]))["x"], report["x"])
        report = self.solve(*problem, self.array("\udce9.mtx", [-3]), *EXACT)
        self.assertIn("\ufffd.mtx", report["options"])

    def test_bad_files(self):
        good = self.problem(np.eye(2), [1, 1])
        short = self.write("short.mtx", "%%MatrixMarket matrix array real general\n2 2\n1\n0\n")
        huge = self.write("huge.mtx", "%%MatrixMarket matrix coordinate real general\n3000000000 3000000000 0\n")
        three = self.array("three.mtx", [1, 2, 3])
        self.assert_refused([*good, "-matrix", short], "short.mtx, line 4", "truncated", ranks=3)
        for options, *causes in [
            (["-matrix", self.folder / "absent.mtx"], "absent.mtx", "No such file"),
            (["-matrix", self.folder], "directory"),
            (["-matrix", huge], "huge.mtx, line 2", "rows"),
            (["-matrix", three], "3 by 1", "square"),
            (["-vector", three], "-vector", "3 by 1", "2 by 1"),
            (["-x0", self.array("x.mtx", [np.inf, 0])], "-x0", "line 3", "finite"),
            (["-n", 3], "-n is 3"),
        ]:
            with self.subTest(options):
                self.assert_refused([*good, *options], *causes)

    def test_bad_sets(self):
        good = self.problem(np.eye(2), [1, 1])
        for options, *causes in [
            (["-set", "ball"], "orthant, free, box or simplex"),
            (["-set", "box", "-lower", 2, "-upper", 1], "lower", "upper"),
            (["-set", "simplex", "-upper", 0.4], "caps"),
            (["-set", "simplex", "-total", -1], "total"),
            (["-lower", 0], "-lower does not apply"),
            (["-noise", -1], "-noise"),
        ]:
            with self.subTest(options):
                self.assert_refused([*good, *options], *causes)


if __name__ == "__main__":
    unittest.main()
