#!/usr/bin/env bash
# Runs the tests under AddressSanitizer and UndefinedBehaviorSanitizer. Arguments go to CTest.
set -euo pipefail
# shellcheck source=jobs/setup.sh
source "$(dirname "${BASH_SOURCE[0]}")/setup.sh"

build=$build/sanitized
configure -DSVI_SANITIZE=ON -DSVI_INSTALL=OFF -DCMAKE_BUILD_TYPE=Sanitized "-DCMAKE_C_FLAGS_SANITIZED=-O1 -g1"
SVI_BUILD=$build "$root/jobs/test.sh" "$@"
