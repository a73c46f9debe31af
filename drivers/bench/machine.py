"""What the figures were measured on."""

import os
import platform
from pathlib import Path

import numpy as np
from threadpoolctl import threadpool_info


def describe() -> str:
    lines = Path("/proc/cpuinfo").read_text().splitlines()
    models = (line.partition(":")[2].strip() for line in lines if line.startswith("model name"))
    libraries = (f"{blas['internal_api']} {blas['version']} ({blas.get('architecture')})" for blas in threadpool_info())
    return (
        f"{next(models, platform.machine())}, {len(os.sched_getaffinity(0))} cores, load {os.getloadavg()[0]:.1f}\n"
        f"Python {platform.python_version()}, NumPy {np.__version__}, {', '.join(libraries)}"
    )
