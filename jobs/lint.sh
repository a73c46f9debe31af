#!/usr/bin/env bash
# Checks every C, shell and Python file that Git tracks or would add, and reports all findings before it fails.
set -euo pipefail
# shellcheck source=jobs/setup.sh
source "$(dirname "${BASH_SOURCE[0]}")/setup.sh"

linter_packages=(clang-format clang-tidy git shellcheck)
python_linters=(mypy==2.5.0 ruff==0.17.8)
venv=$build/linters

install_python_linters() {
  [[ $(cat "$venv/pins" 2>/dev/null) != "${python_linters[*]}" ]] || return 0
  echo "Installing into $venv: ${python_linters[*]}"
  quietly /usr/bin/python3 -m venv --clear --system-site-packages "$venv"
  quietly "$venv/bin/pip" install "${python_linters[@]}"
  echo "${python_linters[*]}" >"$venv/pins"
}

# each_file PATTERN... -- COMMAND... gives the matching files to xargs.
each_file() {
  local patterns=() file
  while [[ $1 != -- ]]; do
    patterns+=("$1")
    shift
  done
  shift
  git ls-files -z --cached --others --exclude-standard -- "${patterns[@]}" |
    while IFS= read -r -d '' file; do [[ ! -f $file ]] || printf '%s\0' "$file"; done |
    xargs -0 --no-run-if-empty "$@"
}

failed=()
check() {
  local name=$1
  shift
  echo "Checking with $name"
  each_file "$@" 2>&1 || failed+=("$name")
}

install_missing "${linter_packages[@]}"
configure -DSVI_BUILD_TESTS=ON
cd "$root"

# clang-tidy takes longer than all the rest, which use one core or wait for the network, so they run beside it.
each_file '*.c' -- -P "$cores" -n 4 clang-tidy --quiet -p "$build" >"$build/clang-tidy.log" 2>&1 &
clang_tidy=$!

install_python_linters
check clang-format '*.c' '*.h' -- clang-format --dry-run --Werror
check shellcheck '*.sh' .ci/run -- shellcheck --external-sources
check "ruff check" '*.py' '*.pyi' -- "$venv/bin/ruff" check --quiet --no-cache
check "ruff format" '*.py' '*.pyi' -- "$venv/bin/ruff" format --quiet --no-cache --diff
check mypy '*.py' ':!:*/test_*.py' -- "$venv/bin/mypy" --cache-dir "$build/mypy" --no-error-summary

echo "Checking with clang-tidy"
wait "$clang_tidy" || failed+=(clang-tidy)
sed '/^[0-9]* warnings\? generated\.$/d' "$build/clang-tidy.log"

((${#failed[@]} == 0)) || fail "findings from: ${failed[*]}"
