#!/usr/bin/env bash
# Fuzzes the parsers with libFuzzer under AddressSanitizer and UndefinedBehaviorSanitizer, one harness after another.
set -euo pipefail
# shellcheck source=jobs/setup.sh
source "$(dirname "${BASH_SOURCE[0]}")/setup.sh"

names=()
for harness in "$root"/tests/fuzz/fuzz_*.c; do
  harness=${harness##*/fuzz_}
  names+=("${harness%.c}")
done
usage="usage: jobs/fuzz.sh [SECONDS] [NAME]    (default: 600 seconds for each of: ${names[*]})"
if [[ ${1:-} =~ ^(-h|--?help)$ ]]; then
  echo "$usage"
  exit
fi
seconds=${1:-600}
[[ $# -le 2 && $seconds =~ ^[1-9][0-9]*$ ]] || fail "$usage"
if (($# == 2)); then
  [[ -f $root/tests/fuzz/fuzz_$2.c ]] || fail "$usage"
  names=("$2")
fi

install_missing clang libclang-rt-dev
build=$build/fuzz
CC=clang configure -DSVI_FUZZ=ON -DSVI_SANITIZE=ON -DSVI_INSTALL=OFF -DCMAKE_BUILD_TYPE=Fuzz \
  "-DCMAKE_C_FLAGS_FUZZ=-O1 -g -fsanitize=fuzzer-no-link"
compile "${names[@]/#/fuzz_}"

for name in "${names[@]}"; do
  echo "Fuzzing $name for $seconds seconds"
  log=$build/$name.log
  # New inputs go to the first folder, where the next run finds them.
  mkdir -p "$build/corpus/$name"
  "$build/tests/bin/fuzz_$name" -max_total_time="$seconds" -timeout=25 -artifact_prefix="$build/$name-" \
    "$build/corpus/$name" "$root/tests/fuzz/seeds/$name" 2>"$log" || {
    tail -n 60 "$log" >&2
    fail "$name has a finding; once it is fixed, add the input to tests/fuzz/seeds/$name"
  }
  tail -n 1 "$log"
done
