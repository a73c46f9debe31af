"""Runs a test in namespaces of its own, where it reaches no network and its processes and files end with it."""

import os
import shutil
import subprocess
import sys
import time
from collections.abc import Callable
from pathlib import Path

from programs import call

UNSHARE = ["unshare", "--net", "--mount", "--uts", "--ipc", "--pid", "--fork", "--kill-child", "--mount-proc"]


def wait_until(condition: Callable[[], object], describe: Callable[[], str]) -> None:
    deadline = time.monotonic() + 120
    while not condition():
        if time.monotonic() > deadline:
            raise AssertionError(f"gave up waiting: {describe()}")
        time.sleep(0.1)


def _skip(cause: str) -> None:
    print(f"Skipped: {cause}")
    sys.exit(77)


def _start_again_inside(tools: list[str]) -> None:
    if os.geteuid():
        _skip("only root can make the namespaces")
    missing = [tool for tool in ["unshare", "ip", *tools] if not shutil.which(tool)]
    if missing:
        _skip(f"not installed: {' '.join(missing)}")
    if subprocess.run([*UNSHARE, "true"], check=False).returncode:
        _skip("this system refuses namespaces")
    # A surrounding job's variables would lead the clients to a real cluster.
    outside = ("SLURM", "SBATCH", "SCANCEL", "SQUEUE", "SRUN", "PMI")
    environment = {name: value for name, value in os.environ.items() if not name.startswith(outside)}
    # The shell stays as process 1, to reap orphans. When it ends, the kernel kills whatever is left.
    init = ["bash", "-c", '"$@"; exit', "init"]
    os.execvpe("unshare", [*UNSHARE, *init, sys.executable, *sys.argv], environment | {"SVI_SANDBOX": "1"})


def enter(*tools: str) -> None:
    """Returns inside the namespaces, or reports the test as skipped."""
    if "SVI_SANDBOX" not in os.environ or os.getppid() != 1:
        _start_again_inside(list(tools))
    for folder in "/run", "/dev/shm":
        call("mount", "-t", "tmpfs", "-o", "mode=755", "tmpfs", folder)
    Path("/run/tmp").mkdir()
    os.environ["TMPDIR"] = "/run/tmp"
    call("hostname", "localhost")
    call("ip", "link", "set", "lo", "up")
    # Slurm's name look-ups and mpirun both fail where loopback is the only interface. Nothing leads out of this one.
    call("ip", "link", "add", "name", "switch", "up", "type", "bridge")
    call("ip", "address", "add", "10.0.0.254/24", "dev", "switch")
