"""What the figures were measured on."""

import os
import platform
from importlib.metadata import version
from pathlib import Path

import numpy  # noqa: F401  (loads the BLAS that is described)
from threadpoolctl import threadpool_info

PACKAGES = ("numpy", "scipy", "numba", "jax", "daqp", "osqp", "clarabel", "cvxopt")


def describe() -> str:
    lines = Path("/proc/cpuinfo").read_text().splitlines()
    models = (line.partition(":")[2].strip() for line in lines if line.startswith("model name"))
    libraries = (f"{blas['internal_api']} {blas['version']} ({blas.get('architecture')})" for blas in threadpool_info())
    packages = (f"{name} {version(name)}" for name in PACKAGES)
    return (
        f"{next(models, platform.machine())}, {len(os.sched_getaffinity(0))} cores, load {os.getloadavg()[0]:.1f}\n"
        f"Python {platform.python_version()}, {', '.join([*packages, *libraries])}"
    )
