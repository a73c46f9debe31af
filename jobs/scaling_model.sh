#!/usr/bin/env bash
# Counts a solve's messages, checks the counts on 64 ranks, and models its efficiency on up to 4096.
# Arguments go to drivers/bench/scaling_model.py, as in: jobs/scaling_model.sh --check-ranks 0
set -euo pipefail
# shellcheck source=jobs/setup.sh
source "$(dirname "${BASH_SOURCE[0]}")/setup.sh"

configure -DSVI_BUILD_DRIVERS=ON
compile svi-solve
exec python3 -B "$root/drivers/bench/scaling_model.py" "$@"
