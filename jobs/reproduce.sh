#!/usr/bin/env bash
# Regenerates the paper's tables and figures in the build folder. All of it needs idle cores for tens of minutes.
# Arguments go to drivers/reproduce/reproduce.py, as in: jobs/reproduce.sh --sections example1 --sizes 10 20 --seeds 3
set -euo pipefail
# shellcheck source=jobs/setup.sh
source "$(dirname "${BASH_SOURCE[0]}")/setup.sh"

# Standard output is kept for the tables.
configure -DSVI_BUILD_DRIVERS=ON >&2
compile svi-solve svi-portfolio svi-plot >&2
exec python3 -B "$root/drivers/reproduce/reproduce.py" --build "$build" --cores "$cores" "$@"
