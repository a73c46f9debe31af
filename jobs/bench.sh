#!/usr/bin/env bash
# Times SVI against its peers, which it installs in a virtual environment. It needs two idle cores for about a minute.
# Arguments go to drivers/bench/bench.py, as in: jobs/bench.sh --repeats 1 --scale 0.1
set -euo pipefail
# shellcheck source=jobs/setup.sh
source "$(dirname "${BASH_SOURCE[0]}")/setup.sh"

install_missing python3-venv time
configure -DSVI_BUILD_DRIVERS=ON
grep -qx 'CMAKE_BUILD_TYPE:STRING=Release' "$build/CMakeCache.txt" ||
  fail "$build is not a Release build; set SVI_BUILD to another folder"
compile svi-solve

venv=$build/bench-venv
if [[ ! -e $venv/installed ]]; then
  echo "Installing NumPy in $venv"
  quietly python3 -m venv "$venv"
  quietly "$venv/bin/pip" install --upgrade 'numpy>=2' threadpoolctl
  touch "$venv/installed"
fi

# Settings that work around an old OpenBLAS would slow NumPy's own.
exec env -u OPENBLAS_CORETYPE -u OPENBLAS_L2_SIZE "$venv/bin/python" -B "$root/drivers/bench/bench.py" "$@"
