"""Checks the numbers and arrays that users give, and copies them to and from PETSc's vectors and matrices."""

import numbers
from contextlib import ExitStack
from typing import Any, Protocol, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _native

Array: TypeAlias = NDArray[np.float64]


class Sparse(Protocol):
    """A sparse matrix or array of SciPy's."""

    def tocsr(self) -> Any: ...


Matrix: TypeAlias = ArrayLike | Sparse


def as_real(value: object, name: str) -> float:
    if not isinstance(value, numbers.Real) or isinstance(value, bool):
        raise TypeError(f"{name} must be a real number, not {type(value).__name__}")
    return float(value)


def as_whole(value: object, name: str, least: int = 0) -> int:
    if not isinstance(value, numbers.Integral) or isinstance(value, bool):
        raise TypeError(f"{name} must be a whole number, not {type(value).__name__}")
    if int(value) < least:
        raise ValueError(f"{name} must be at least {least}, not {value}")
    return int(value)


def check_callable(value: object, name: str) -> None:
    if not callable(value):
        raise TypeError(f"{name} must be a function, not {type(value).__name__}")


def as_array(value: object, name: str) -> Array:
    if type(value).__module__.startswith("petsc4py"):
        raise TypeError(f"{name} must be an array; petsc4py's objects go to svi.petsc.Solver")
    if isinstance(value, np.ma.MaskedArray) and np.any(value.mask):
        raise ValueError(f"{name} has masked entries")
    try:
        array = np.asarray(value)
    except ValueError:
        raise ValueError(f"{name} has rows of different lengths") from None
    if array.dtype.kind not in "biuf":
        raise TypeError(f"{name} must be real numbers, not {array.dtype if array.ndim else type(value).__name__}")
    return np.require(array, np.float64, ["C", "A"])


def as_shaped(value: object, name: str, shape: tuple[int, ...]) -> Array:
    array = as_array(value, name)
    if array.shape != shape:
        raise ValueError(f"{name} must have shape {shape}, not {array.shape}")
    return array


def as_vector(value: object, name: str, n: int) -> Array:
    """One number stands for n of them."""
    array = as_array(value, name)
    return np.full(n, array) if array.ndim == 0 else as_shaped(array, name, (n,))


def as_matrix(value: Matrix, name: str, columns: int, rows: int | None = None) -> Any:
    """An array, or a sparse matrix in canonical CSR form."""
    matrix: Any
    if hasattr(value, "tocsr"):
        matrix = value.tocsr().copy()
        matrix.data = as_array(matrix.data, name)
        matrix.check_format()
        matrix.sum_duplicates()
    else:
        matrix = as_array(value, name)
    if matrix.ndim != 2 or matrix.shape[1] != columns or rows not in (None, matrix.shape[0]):
        raise ValueError(f"{name} must have shape ({'m' if rows is None else rows}, {columns}), not {matrix.shape}")
    return matrix


def read(vector: int) -> Array:
    return np.frombuffer(_native.read_vector(vector))


def write(vector: int, values: Array) -> None:
    _native.write_vector(vector, values.tobytes())


def write_matrix(handle: int, sparse: bool, matrix: Any) -> None:
    """The matrix comes from as_matrix(), and need not be of the handle's kind."""
    is_array = isinstance(matrix, np.ndarray)
    if not sparse:
        _native.write_dense(handle, (matrix if is_array else matrix.toarray()).tobytes("F"))
        return
    if is_array:
        rows, columns = np.nonzero(matrix)
        starts, values = np.searchsorted(rows, np.arange(len(matrix) + 1)), matrix[rows, columns]
    else:
        starts, columns, values = matrix.indptr, matrix.indices, matrix.data
    index = np.dtype(f"i{_native.INDEX_BYTES}")
    if len(values) > np.iinfo(index).max:
        raise ValueError("the matrix has too many entries for PETSc's indices")
    _native.write_sparse(handle, starts.astype(index).tobytes(), columns.astype(index).tobytes(), values.tobytes())


class Objects(ExitStack):
    """PETSc's objects that last for a `with` block, so that all ranks destroy them at the same place."""

    def own(self, handle: int) -> int:
        self.callback(_native.destroy, handle)
        return handle

    def vector(self, values: Array) -> int:
        handle = self.own(_native.create_vector(len(values)))
        write(handle, values)
        return handle

    def matrix(self, matrix: Any) -> int:
        sparse = not isinstance(matrix, np.ndarray)
        handle = self.own(_native.create_matrix(matrix.shape[0], matrix.shape[1], sparse))
        write_matrix(handle, sparse, matrix)
        return handle
