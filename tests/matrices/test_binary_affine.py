"""svi-solve -problem affine on PETSc binary files."""

import unittest

import numpy as np
from petsc_binary import MATRIX, VECTOR, encode
from programs import ProgramTest


class BinaryAffine(ProgramTest):
    program = "svi-solve"

    def binary(self, name, integers, values, width=4):
        path = self.folder / name
        path.write_bytes(encode(integers, values, width))
        return path

    def test_a_matrix_that_would_take_80_gigabytes_dense(self):
        n = 100_000
        lengths = [2, *[3] * (n - 2), 2]
        columns = (np.arange(n)[:, None] + [-1, 0, 1]).ravel()[1:-1]
        matrix = self.binary("M", [MATRIX, n, n, 3 * n - 2, *lengths, *columns], ([-1, 4, -2] * n)[1:-1], width=8)
        vector = self.binary("q", [VECTOR, n], [-2, *[-1] * (n - 2), -3])
        options = ["-problem", "affine", "-matrix", matrix, "-vector", vector, "-svi_atol", 1e-6]
        np.testing.assert_allclose(self.solve(*options, "-svi_group_size", 2, ranks=2)["x"], 1, atol=1e-5)

    def test_bad_files(self):
        vector = self.binary("q", [VECTOR, 2], [1, 1])
        for integers, values, cause in [
            ([MATRIX, 2_000_000_000, 2_000_000_000, -1], [1], "truncated"),
            ([MATRIX, -2, 2, -1], [], "number of rows"),
            ([MATRIX, 2, 2, 3, 1, 1, 0, 1], [1, 1], "header claims 3"),
            ([MATRIX, 2, 2, 2, 1, 1, 0, 2], [1, 1], "a column must be from 0 to 1"),
            ([MATRIX, 2, 2, -1], [1, 0, np.nan, 1], "row 1, column 0"),
            ([MATRIX, 2, 2, -1], [1, 0] * 4, "longer than its header"),
            ([7], [], "neither"),
        ]:
            with self.subTest(cause):
                matrix = self.binary("M", integers, values)
                self.assert_refused(["-problem", "affine", "-matrix", matrix, "-vector", vector], "-matrix", cause)


if __name__ == "__main__":
    unittest.main()
