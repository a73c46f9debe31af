#!/usr/bin/env bash
# Installs what is missing, builds, and runs the tests. Arguments go to CTest, as in: jobs/test.sh -R market
# The optional tests run only by their label, which is slow, slurm or network, as in: jobs/test.sh -L slurm
set -euo pipefail
# shellcheck source=jobs/setup.sh
source "$(dirname "${BASH_SOURCE[0]}")/setup.sh"

# The tests run in other folders.
[[ -z ${SVI_TEST_DATA:-} ]] || SVI_TEST_DATA=$(realpath -m "$SVI_TEST_DATA")

declare -A label_packages=([slurm]="munge slurm-client slurmctld slurmd" [network]=iproute2)
optional=()
previous=
for argument in "$@"; do
  if [[ $previous =~ ^(-L|--label-regex)$ ]]; then
    optional=(-C optional)
    for label in "${!label_packages[@]}"; do
      # shellcheck disable=SC2086 # a list of packages
      [[ ! $label =~ $argument ]] || install_missing ${label_packages[$label]}
    done
  fi
  previous=$argument
done

configure -DSVI_BUILD_TESTS=ON
compile "${SVI_TARGETS:-all}"
cd "$build"
# Many tests spend part of their time waiting.
ctest --output-on-failure --no-tests=error --parallel "$((cores + 1))" "${optional[@]}" "$@"
