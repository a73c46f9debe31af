#!/usr/bin/env bash
# Installs what is missing, builds, and runs the tests. Arguments go to CTest, as in: jobs/test.sh -R market
set -euo pipefail
# shellcheck source=jobs/setup.sh
source "$(dirname "${BASH_SOURCE[0]}")/setup.sh"

# The tests run in other folders.
[[ -z ${SVI_TEST_DATA:-} ]] || SVI_TEST_DATA=$(realpath -m "$SVI_TEST_DATA")

configure -DSVI_BUILD_TESTS=ON
compile all
cd "$build"
ctest --output-on-failure --no-tests=error --parallel "$cores" "$@"
