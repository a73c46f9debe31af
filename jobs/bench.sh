#!/usr/bin/env bash
# Times SVI against its peers, which it installs in a virtual environment: SVI_BENCH_VENV, or one in the build folder.
# It needs two idle cores. Arguments go to drivers/bench/bench.py, as in: jobs/bench.sh --only speed --scale 0.1
set -euo pipefail
# shellcheck source=jobs/setup.sh
source "$(dirname "${BASH_SOURCE[0]}")/setup.sh"

peers=('numpy>=2' scipy numba jax daqp osqp clarabel cvxopt threadpoolctl)
venv=${SVI_BENCH_VENV:-$build/bench-venv}

install_missing time
configure -DSVI_BUILD_DRIVERS=ON
grep -qx 'CMAKE_BUILD_TYPE:STRING=Release' "$build/CMakeCache.txt" ||
  fail "$build is not a Release build; set SVI_BUILD to another folder"
compile svi-solve svi-portfolio svi-bare-kernel svi-one-sample svi-sample-average svi-python svi-long-batch \
  svi-bench-obstacle example_control

if [[ $(cat "$venv/installed" 2>/dev/null) != "${peers[*]}" ]]; then
  echo "Installing into $venv: ${peers[*]}"
  [[ -x $venv/bin/pip ]] || quietly python3 -m venv "$venv"
  quietly "$venv/bin/pip" install "${peers[@]}"
  echo "${peers[*]}" >"$venv/installed"
fi

# Settings that work around an old OpenBLAS would slow NumPy's own.
exec env -u OPENBLAS_CORETYPE -u OPENBLAS_L2_SIZE SVI_BUILD="$build" \
  "$venv/bin/python" -B "$root/drivers/bench/bench.py" "$@"
