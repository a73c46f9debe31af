#!/usr/bin/env bash
# Runs the tests against the newest PETSc, built with 64-bit indices and with its checks of arguments and collectivity.
# With PETSC_DIR (and PETSC_ARCH) set, that PETSc is used and none is built. Arguments go to CTest.
set -euo pipefail
# shellcheck source=jobs/setup.sh
source "$(dirname "${BASH_SOURCE[0]}")/setup.sh"

folder=$build/newest-petsc

# PyPI's petsc package carries PETSc's whole source.
fetch_petsc() {
  echo "Fetching PETSc into $PETSC_DIR"
  rm -rf "$folder/download" "$PETSC_DIR"
  mkdir -p "$PETSC_DIR"
  quietly /usr/bin/python3 -m venv --clear "$folder/venv"
  quietly "$folder/venv/bin/pip" install --upgrade setuptools wheel
  quietly "$folder/venv/bin/pip" download --no-deps --no-build-isolation --dest "$folder/download" petsc
  tar -xf "$folder"/download/petsc-*.tar.gz -C "$PETSC_DIR" --strip-components 1
}

build_petsc() (
  echo "Building PETSc"
  cd "$PETSC_DIR"
  quietly /usr/bin/python3 configure --with-debugging=1 --with-64-bit-indices=1 --with-fc=0 \
    --with-cc=mpicc --with-cxx=mpicxx --with-x=0
  quietly make MAKE_NP="$cores" all
)

if [[ -z ${PETSC_DIR:-} ]]; then
  export PETSC_DIR=$folder/petsc PETSC_ARCH=debug64
  if [[ ! -e $PETSC_DIR/$PETSC_ARCH/lib/libpetsc.so ]]; then
    install_missing "${packages[@]}" python3-venv
    fetch_petsc
    build_petsc
  fi
fi

build=$folder/svi
configure -DSVI_WERROR=ON "-DPETSC_DIR=$PETSC_DIR" "-DPETSC_ARCH=${PETSC_ARCH:-}"
SVI_BUILD=$build "$root/jobs/test.sh" "$@"
