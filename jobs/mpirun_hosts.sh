#!/usr/bin/env bash
# One solve on every slot of a host file, whose lines read "node1 slots=8". The same command resumes it, on any hosts.
# Each host needs the program and the input files at the same paths. Further arguments go to svi-solve:
#   jobs/mpirun_hosts.sh hosts.txt -problem complementarity -planted -svi_atol 1e-4
set -euo pipefail

if [[ ! -f ${1:-} ]]; then
  echo "usage: jobs/mpirun_hosts.sh HOSTFILE [OPTION...]${1:+    ($1 is not a file)}" >&2
  exit 1
fi
program=${SVI_PROGRAM:-$(dirname "${BASH_SOURCE[0]}")/../build/bin/svi-solve}
name=${SVI_NAME:-svi}

# With exec, a SIGUSR1 to this script reaches mpirun, which passes it to the ranks.
exec mpirun --hostfile "$1" "$program" -svi_checkpoint "$name.checkpoint" -svi_restart -json "$name.json" "${@:2}"
