"""Starts PETSc, and keeps the ranks together when something goes wrong on some of them."""

import atexit
import ctypes
import math
import os
import pickle
import signal
import sys
import threading
import traceback
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from functools import cache
from itertools import count, takewhile
from typing import Any

from . import _native
from .options import Options

# PETSc serves one thread at a time.
lock = threading.RLock()

# Without a launcher, these keep Open MPI from starting a daemon and searching for networks, as in SVI's programs.
LAUNCHED = ("OMPI_COMM_WORLD_RANK", "PMIX_RANK", "PMI_RANK")
LONE_START = {
    "OMPI_MCA_ess_singleton_isolated": "1",
    "OMPI_MCA_orte_create_session_dirs": "0",
    "OMPI_MCA_pml": "ob1",
    "OMPI_MCA_btl": "self",
}

# What a rank has to tell the others, most important first. A callback's exception makes all of them fail.
CALLBACK_FAILED, FAILED, SUCCEEDED = range(3)

# The library returns a callback's failure on all ranks at once, unless the others are stuck inside that callback.
PATIENCE_SECONDS = 20


def environment() -> set[str]:
    """The names that are set, with those from C that os.environ does not see."""
    entries = ctypes.POINTER(ctypes.c_char_p).in_dll(ctypes.CDLL(None), "environ")
    return {os.fsdecode(entry.partition(b"=")[0]) for entry in takewhile(bool, map(entries.__getitem__, count()))}


@cache
def start() -> tuple[int, int]:
    """Starts PETSc, unless the program has. Gives the communicators of the world and of this rank alone."""
    before = environment()
    alone = before.isdisjoint(LAUNCHED)
    if alone:
        for name in LONE_START.keys() - before:
            os.putenv(name, LONE_START[name])
    try:
        started, world, own = _native.initialize()
    finally:
        # MPI adds settings of its own, which would stop an mpirun that this process starts later.
        for name in environment() - before if alone else ():
            os.unsetenv(name)
    if started:
        atexit.register(finalize, _native.rank_and_size(world)[1])
    return world, own


def finalize(ranks: int) -> None:
    """A rank that dies of an exception must not wait for the others. The launcher ends them when it leaves."""
    if ranks == 1 or not hasattr(sys, "last_value"):
        _native.finalize()


def rank() -> int:
    """This process's rank under mpirun, and otherwise 0."""
    with lock:
        return _native.rank_and_size(start()[0])[0]


def as_comm(comm: Any) -> int:
    """From mpi4py's or petsc4py's communicator, or None for the world. The other ranks are elsewhere while a callback
    runs, so there None is this rank alone."""
    world, own = start()
    if comm is None:
        return own if Options.depth else world
    if not hasattr(comm, "Get_rank") or not comm or (hasattr(comm, "Is_inter") and comm.Is_inter()):
        raise TypeError(f"comm must be an intracommunicator of mpi4py or petsc4py, not {comm!r}")
    return int(comm.py2f() if hasattr(comm, "py2f") else comm.fortran)


def pack(error: BaseException) -> bytes:
    pickled = b""
    with suppress(Exception):
        pickled = pickle.dumps(error)
    return pickle.dumps((pickled, repr(error), "".join(traceback.format_exception(error))))


def unpack(message: bytearray, source: int) -> BaseException:
    pickled, summary, trace = pickle.loads(message)
    error: BaseException = RuntimeError(summary)
    with suppress(Exception):
        error = pickle.loads(pickled)
    error.add_note(f"It was raised on rank {source}:\n{trace.rstrip()}")
    return error


class Together:
    """If this block fails on any rank, it fails on all: with a callback's own exception where that was raised, and with
    a copy elsewhere."""

    def __init__(self, comm: int) -> None:
        self.comm = comm

    def __enter__(self) -> None:
        _native.take_failure()

    def __exit__(self, _kind: object, raised: BaseException | None, _trace: object) -> None:
        error, order = raised, SUCCEEDED if raised is None else FAILED
        if raised is not None and (failure := _native.take_failure()) is not None:
            error, order = failure, CALLBACK_FAILED
        if _native.rank_and_size(self.comm)[1] > 1:
            error = self.agree(error, order)
        if error is not None and error is not raised:
            context = error.__context__
            try:
                raise error
            finally:
                error.__context__ = context  # and not the library's error, which only quotes it

    def agree(self, error: BaseException | None, order: int) -> BaseException | None:
        patience = PATIENCE_SECONDS if order == CALLBACK_FAILED else math.inf
        elected = _native.elect(self.comm, order, b"" if error is None else pack(error), patience)
        if elected is None:
            traceback.print_exception(error)
            print("svi: the other ranks still wait inside that callback, so the job ends", file=sys.stderr, flush=True)
            _native.abort_job()
        first_order, source, message = elected
        return unpack(message, source) if first_order < order else error


def largest(comm: int, number: int) -> int:
    """Numbers above 2^30 are taken for that."""
    elected = _native.elect(comm, -min(number, 2**30), b"", math.inf)
    assert elected is not None
    return -elected[0]


def check_same(comm: int, text: str) -> None:
    """The text is made of options and their values."""
    elected = _native.elect(comm, 0, text.encode(), math.inf)
    assert elected is not None
    with Together(comm):
        for first, own in zip(elected[2].decode().split(" -svi_"), text.split(" -svi_"), strict=False):
            if first != own:
                raise ValueError(f"all ranks must solve the same problem, but one has {first} and another {own}")


@contextmanager
def deferring_interrupts(svi: int, wanted: bool = True) -> Iterator[None]:
    """Python raises KeyboardInterrupt wherever it is, which would lose a checkpoint or leave a group's other ranks in a
    collective. Here the first Ctrl-C lets the solver stop by itself, and only the second is raised at once."""
    previous = signal.getsignal(signal.SIGINT)
    on_main_thread = threading.current_thread() is threading.main_thread()
    if not wanted or not on_main_thread or previous is not signal.default_int_handler:
        yield
        return

    def interrupt(*_: object) -> None:
        signal.signal(signal.SIGINT, previous)
        _native.interrupt(svi)

    signal.signal(signal.SIGINT, interrupt)
    try:
        yield
    finally:
        interrupted = signal.signal(signal.SIGINT, previous) is not interrupt
    if interrupted:
        raise KeyboardInterrupt
