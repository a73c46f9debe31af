#!/usr/bin/env bash
# Stands in for ssh: enter_host.sh ADDRESS COMMAND... runs in the network namespace named ADDRESS.
# Open MPI tells machines apart by their host names.
exec ip netns exec "$1" unshare --uts sh -c "hostname host-${1##*.}; ${*:2}"
