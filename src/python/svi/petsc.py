"""SVI for programs that use petsc4py. Importing this module starts PETSc, so call petsc4py.init() first. It also makes
"svi" a type of SNES and of TAO."""

import ctypes
import sys
import weakref
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any, Self

from petsc4py import PETSc

from . import _native, operators
from .arrays import Array, check_callable
from .draws import Draws, Samples
from .operators import DomainError, Operator
from .options import Options, parse
from .ranks import Together, as_comm, check_same, deferring_interrupts, lock, start
from .result import Progress, Result, collect
from .sets import Sets, add_factors, as_factors

__all__ = ["InnerSolver", "Solver", "inner_solver"]


def _petsc_of(module: Any) -> int | None:
    return ctypes.cast(ctypes.CDLL(module.__file__).PetscInitialize, ctypes.c_void_p).value


if _petsc_of(PETSc) != _petsc_of(_native):
    raise ImportError("petsc4py and svi were built on different PETSc libraries: install svi with petsc4py's PETSC_DIR")
start()


def _handle(value: Any, kind: Any, name: str) -> int:
    if not isinstance(value, kind):
        raise TypeError(f"{name} must be a PETSc.{kind.__name__}, not {type(value).__name__}")
    if not value.handle or not value.getType():
        raise ValueError(f"{name} has not been set up")
    return int(value.handle)


def _optional_vector(value: Any, name: str) -> int:
    return 0 if value is None else _handle(value, PETSc.Vec, name)


def _vector(handle: int) -> PETSc.Vec:
    return _native.wrap_vector(PETSc.__pyx_capi__["PyPetscVec_New"], handle)


def _call(function: Callable[..., object], *arguments: object) -> bool:
    """The library runs with PETSc's messages silenced, and petsc4py wants them for its own exceptions."""
    PETSc.Sys.pushErrorHandler("python")
    try:
        returned = function(*arguments)
    except DomainError:
        return False
    finally:
        PETSc.Sys.popErrorHandler()
    if returned is not None and not any(returned is argument for argument in arguments):
        raise TypeError("a callback of svi.petsc must write into its vector or matrix, and return nothing")
    return True


class _Problem:
    """The calls that describe a problem. All ranks make them, and each replaces what it set before."""

    def __init__(self, svi: int, comm: int) -> None:
        self._address, self._comm = svi, comm
        self._release = weakref.finalize(self, _native.destroy, svi)
        self._kept: dict[str, object] = {}  # the library only borrows its callbacks
        self._rows: PETSc.Vec | None = None  # laid out like those of the constraints

    @property
    def _svi(self) -> int:
        if not self._release.alive:
            raise ValueError("the solver has been destroyed")
        return self._address

    @property
    def group(self) -> PETSc.Comm:
        """The ranks that share one iterate, where the problem's objects belong. It lasts as long as the solver."""
        return _native.wrap_comm(PETSc.__pyx_capi__["PyPetscComm_New"], _native.group(self._svi))

    def set_operator(self, operator: Callable[[PETSc.Vec, PETSc.Vec, Draws], object]) -> None:
        """The sampled term: operator(x, value, draws) sets value to T for one sample, collectively on the group."""
        check_callable(operator, "the operator")

        def callback(x: int, value: int, samples: Samples) -> bool:
            return _call(operator, _vector(x), _vector(value), Draws(samples))

        _native.set_vec_operator(self._svi, callback)
        self._kept["sampled"] = callback

    def set_array_operator(self, operator: Operator, block: int = 256) -> None:
        """The sampled term as for svi.solve(), on this rank's part of x. It is faster, and must not communicate."""
        check_callable(operator, "the operator")
        callback = operators.sampled(operator)
        self._kept["sampled"] = callback, _native.set_array_operator(self._svi, callback, operators.as_block(block))

    def set_function(self, function: Callable[[PETSc.Vec, PETSc.Vec], object]) -> None:
        """The deterministic term, which is added to the sampled one: function(x, value) sets value."""
        check_callable(function, "the function")

        def callback(x: int, value: int) -> bool:
            return _call(function, _vector(x), _vector(value))

        _native.set_function(self._svi, callback)
        self._kept["deterministic"] = callback

    def set_bounds(self, lower: PETSc.Vec | None, upper: PETSc.Vec | None) -> None:
        """Makes X a box. None leaves a side open."""
        limits = _optional_vector(lower, "lower"), _optional_vector(upper, "upper")
        _native.clear_set(self._svi)
        _native.add_factor(self._svi, "Box", 0, -1, 0, *limits)

    def set_sets(self, sets: Sets, like: PETSc.Vec) -> None:
        """Makes X the product of these sets, for iterates that are laid out like that vector."""
        _handle(like, PETSc.Vec, "like")
        vectors = []

        def distribute(whole: Array) -> int:
            vectors.append(like.duplicate())
            vectors[-1].setArray(whole[slice(*like.getOwnershipRange())])
            return int(vectors[-1].handle)

        factors = as_factors(sets)
        _native.clear_set(self._svi)
        add_factors(self._svi, factors, like.getSize(), distribute)

    def set_constraints(self, A: PETSc.Mat, lower: PETSc.Vec | None, upper: PETSc.Vec | None) -> None:
        """lower <= A x <= upper, on top of X. None leaves a side open."""
        limits = _optional_vector(lower, "lower"), _optional_vector(upper, "upper")
        _native.set_constraints(self._svi, _handle(A, PETSc.Mat, "A"), *limits)
        self._rows = A.createVecLeft()

    def set_metric(self, mass: PETSc.Vec | None) -> None:
        """The diagonal of a lumped mass matrix, in which steps, projections and the residual are measured."""
        _native.set_metric(self._svi, _optional_vector(mass, "the mass"))

    def set_jacobian(self, J: PETSc.Mat, fill: Callable[[PETSc.Vec, PETSc.Mat], object] | None = None) -> None:
        """The Jacobian of the mean operator, or a matrix near it. fill(x, J) sets and assembles one that varies."""
        if fill is not None:
            check_callable(fill, "fill")
        callback = None if fill is None else lambda x: _call(fill, _vector(x), J)
        _native.set_jacobian(self._svi, _handle(J, PETSc.Mat, "J"), callback)
        self._kept["jacobian"] = callback

    def add_monitor(self, monitor: Callable[[Progress, PETSc.Vec], object]) -> None:
        """monitor(progress, x) is called at each iterate, on all ranks."""
        check_callable(monitor, "the monitor")

        def watch(progress: Progress, x: PETSc.Vec) -> None:
            monitor(progress, x)

        def callback(x: int, progress: tuple[int, int, float, float, int, float]) -> None:
            _call(watch, Progress(*progress), _vector(x))

        _native.add_monitor(self._svi, callback)
        self._kept[f"monitor {len(self._kept)}"] = callback

    def _result(self, x: PETSc.Vec) -> Result[PETSc.Vec]:
        def fetch(getter: Callable[[int, int], None], by_rows: bool) -> PETSc.Vec | None:
            like = self._rows if by_rows else x
            if like is None:
                return None
            vector = like.duplicate()
            getter(self._svi, vector.handle)
            return vector

        return collect(self._svi, self._comm, x, fetch)


class Solver(_Problem):
    """A solver on a communicator, by default the world. The options are its own, and override the program's."""

    def __init__(self, options: str = "", comm: Any = None) -> None:
        everyone = as_comm(comm)
        with Together(everyone):
            self._options = Options(parse(options))
        super().__init__(_native.create(everyone), everyone)
        try:
            with lock, Together(everyone), self._options.applied():
                self._options.configure(self._svi)
            check_same(everyone, _native.settings(self._svi))
        except BaseException:
            self.destroy()
            raise

    def solve(self, x: PETSc.Vec) -> Result[PETSc.Vec]:
        """Starts from x and leaves the answer in it. It lives on the group, or on the solver's communicator."""
        with Together(self._comm):
            handle = _handle(x, PETSc.Vec, "x")
        with lock, self._options.applied():
            sys.stdout.flush()
            with Together(self._comm), deferring_interrupts(self._svi):
                _native.solve(self._svi, handle)
            self._options.warn_of_unread()
        return self._result(x)

    def destroy(self) -> None:
        """Collective. The end of a `with` block calls it."""
        self._release()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.destroy()


class InnerSolver(_Problem):
    """The solver inside a SNES or a TAO, which inner_solver() gives. The host's function is its deterministic term."""

    @contextmanager
    def reraising(self) -> Iterator[None]:
        """Put the host's solve() in this block. A callback's exception then comes back as itself, on all ranks, and
        not as a PETSc.Error that quotes it."""
        with lock, Together(self._comm), deferring_interrupts(self._svi):
            yield

    def result(self, x: PETSc.Vec) -> Result[PETSc.Vec]:
        """The inner solver's account of the host's last solve, which left x."""
        _handle(x, PETSc.Vec, "x")
        return self._result(x)


def inner_solver(host: PETSc.SNES | PETSc.TAO) -> InnerSolver:
    """The solver inside a host of type "svi". Its callbacks last as long as the host."""
    is_tao = isinstance(host, PETSc.TAO)
    svi = _native.inner_solver(_handle(host, PETSc.TAO if is_tao else PETSc.SNES, "the host"), is_tao)
    inner: InnerSolver | None = host.getAttr("svi.inner")
    if inner is not None and inner._svi == svi:
        _native.destroy(svi)  # a second reference
        return inner
    inner = InnerSolver(svi, as_comm(host.getComm()))
    host.setAttr("svi.inner", inner)
    return inner
