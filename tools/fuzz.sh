#!/usr/bin/env bash
# Runs every fuzz target for a fixed number of executions: tools/fuzz.sh [EXECUTIONS]
# Go saves a failing input under the package's testdata/fuzz. Commit it with the fix, and "go test" replays it.
set -euo pipefail
cd "$(dirname "$0")/.."

executions=${1:-20000}
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT

found=0
while IFS= read -r folder; do
  grep -qs '^func Fuzz' "$folder"/*_test.go || continue
  # "go test -fuzz" would rebuild every library with coverage counters, which takes minutes. This adds them to our code alone.
  go test -c -vet=off -gcflags='./...=-d=libfuzzer' -o "$scratch/test" "$folder"
  for target in $("$scratch/test" -test.list '^Fuzz'); do
    echo "$target"
    (cd "$folder" && "$scratch/test" -test.run '^$' -test.fuzz "^$target\$" -test.fuzztime "${executions}x" \
      -test.fuzzminimizetime 100x -test.fuzzcachedir "$scratch/corpus" </dev/null)
    found=$((found + 1))
  done
done < <(go list -f '{{.Dir}}' ./...)
[ "$found" -gt 0 ] || { echo "No fuzz target was found." >&2; exit 1; }
