"""PETSc's binary format, built word by word so that a test can also get it wrong."""

import numpy as np
from numpy.typing import ArrayLike

MATRIX, VECTOR = 1211216, 1211214


def encode(integers: ArrayLike, values: ArrayLike, width: int = 4) -> bytes:
    return np.array(integers, f">i{width}").tobytes() + np.array(values, ">f8").tobytes()
