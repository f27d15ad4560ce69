#!/usr/bin/env bash
# Screens made-up pools of 100,000 and a million rows with the tiny model, in a heap of 1 GB, and prints what each took.
# Usage: bench/large-pool.sh OUT
set -euo pipefail
export SLUICE_QUALITY_GATE=${SLUICE_QUALITY_GATE:-off} # As the published figures were measured.
root=$(cd "$(dirname "$0")/.." && pwd)
sluice=${SLUICE:-$root/sluice}
mkdir -p "$1" && cd "$1"

# rows FROM COUNT KINDS: sums of that many kinds, each with 1 KB of other fields, as real pools have.
rows() {
  jq -cn --argjson from "$1" --argjson count "$2" --argjson kinds "$3" '
    range($from; $from + $count) | (["Add", "Double", "Halve", "Negate", "Square", "Round", "Spell", "Repeat"][. % $kinds]) as $verb
    | {id: "r\(.)", prompt: "\($verb) \(.)", completion: "\($verb): \(. * 7 % 1000)", notes: ("." * 1000)}'
}

rows 2000000 32 1 >target.jsonl
TIMEFORMAT='%R s, of which the processor had %U + %S'
for count in 100000 1000000; do
  rows 0 "$count" 8 >pool.jsonl
  rm -rf "chosen-$count"
  time SLUICE_JAVA_OPTS="-Xmx1g ${SLUICE_JAVA_OPTS:-}" "$sluice" select pool.jsonl --target target.jsonl --budget 500 --forecast off --screen 8% \
    --model "$root/testdata/models/tiny-gpt2" --projection 8 --out "chosen-$count"
done
