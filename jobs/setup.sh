# shellcheck shell=bash
# Sourced by the other scripts: installs what is missing, builds, and starts programs under mpirun.

# The Debian 12 packages that building, running and testing need.
packages=(
  build-essential cmake ninja-build pkg-config
  libpetsc-real-dev libopenblas-dev libopenmpi-dev openmpi-bin
  librandom123-dev libsimde-dev
  libcsv-dev libjansson-dev libuchardet-dev zlib1g-dev
  libcmocka-dev python3 python3-cvxopt python3-matplotlib python3-numpy file git
  python3-dev python3-mpi4py python3-petsc4py python3-scipy python3-venv
)

root=$(cd "$(dirname "${BASH_SOURCE[0]}")/.." && pwd)
build=$(realpath -m "${SVI_BUILD:-$root/build}")
cores=$(env -u OMP_NUM_THREADS nproc)

fail() {
  echo "${0##*/}: $*" >&2
  exit 1
}

# Shows a command's output only if it fails.
quietly() {
  local output
  output=$("$@" 2>&1) || {
    echo "$output" >&2
    fail "this failed: $*"
  }
}

install_missing() {
  [[ -z ${SVI_NO_INSTALL:-} ]] || return 0
  if ! command -v dpkg-query >/dev/null; then
    echo "This is not Debian, so nothing is installed. The equivalents of these are needed: $*"
    return
  fi
  local package missing=() as_root=()
  for package in "$@"; do
    [[ $(dpkg-query -W -f '${db:Status-Status}' "$package" 2>/dev/null) == installed* ]] || missing+=("$package")
  done
  ((${#missing[@]})) || return 0
  if ((EUID)); then
    command -v sudo >/dev/null || fail "there is no sudo; as root, run: apt-get install ${missing[*]}"
    as_root=(sudo)
  fi
  echo "Installing${as_root[*]:+ with sudo}: ${missing[*]}"
  # One unreachable source should not stop an installation from the others.
  "${as_root[@]}" apt-get -qq update || true
  "${as_root[@]}" env DEBIAN_FRONTEND=noninteractive apt-get -qq install -y --no-install-recommends "${missing[@]}"
}

# Some tests compile PETSc's tutorials, whose package is named after Debian's PETSc: libpetsc3.18-dev-examples.
install_petsc_tutorials() {
  [[ $(dpkg-query -W -f '${Version}' libpetsc-real-dev 2>/dev/null) =~ [0-9]+\.[0-9]+ ]] || return 0
  (install_missing "libpetsc${BASH_REMATCH[0]}-dev-examples") ||
    echo "PETSc's tutorials could not be installed. Only the tests use them."
}

# Arguments go to CMake. A build folder that exists keeps its generator.
configure() {
  install_missing "${packages[@]}"
  install_petsc_tutorials
  quietly env CMAKE_GENERATOR=Ninja cmake -S "$root" -B "$build" "$@"
}

# Arguments are targets. None means all.
compile() {
  echo "Building in $build"
  quietly cmake --build "$build" --parallel "$cores" --target "${@:-all}"
}

# launch RANKS PROGRAM [OPTION...] runs on this machine alone. Open MPI's defaults refuse root, count too few slots,
# look for ssh and a network, spin on busy cores, and copy between processes in a way that containers forbid.
launch() {
  local ranks=$1 program=$2 setting
  shift 2
  local settings=(
    OMPI_ALLOW_RUN_AS_ROOT=1 OMPI_ALLOW_RUN_AS_ROOT_CONFIRM=1
    OMPI_MCA_rmaps_base_oversubscribe=1 OMPI_MCA_hwloc_base_binding_policy=none
    OMPI_MCA_plm=isolated OMPI_MCA_pml=ob1 "OMPI_MCA_btl=self,vader"
    OMPI_MCA_btl_vader_single_copy_mechanism=none OMPI_MCA_odls_base_sigkill_timeout=0
    OMPI_MCA_orte_execute_quiet=1 OMPI_MCA_mpi_yield_when_idle=1
    # Open MPI 5's names. It has no isolated launcher, and may take that setting over unless it is given another.
    PRTE_MCA_rmaps_default_mapping_policy=:oversubscribe PRTE_MCA_hwloc_default_binding_policy=none
    PRTE_MCA_plm=ssh OMPI_MCA_smsc=^cma
  )
  local unset_by_user=()
  for setting in "${settings[@]}"; do
    [[ -v ${setting%%=*} ]] || unset_by_user+=("$setting")
  done
  env "${unset_by_user[@]}" mpirun -n "$ranks" "$build/bin/$program" "$@" </dev/null
}
