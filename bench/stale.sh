#!/usr/bin/env bash
# Repeats "A stale reference" of docs/results.md. It resumes where it was stopped.
# Usage: bench/stale.sh POOL.jsonl TASKS OUT
# The pool is in random order, and its rows have a source. TASKS has a folder for each task, with target.jsonl and test.jsonl.
set -euo pipefail
export SLUICE_QUALITY_GATE=off SLUICE_MODEL=${MODEL:-distilbert/distilgpt2}
sluice=${SLUICE:-$(cd "$(dirname "$0")/.." && pwd)/sluice}
pool=$(realpath "$1") data=$(realpath "$2")
mkdir -p "$3" && cd "$3"

references=(fresh stale fresh-again)
targets=(arc_easy ecqa dolly)
budget=40

# short FILE: its rows of at most 300 characters.
short() { jq -c 'select([.messages[].content | length] | add <= 300)' "$1"; }

# slice FROM COUNT: those lines of standard input.
slice() { sed -n "$(($1 + 1)),$(($1 + $2))p"; }

# The stream began with maths and code, and now has only the other sources. No two of these files share a row.
earlier='.source | IN("gsm8k", "aqua", "svamp", "mbpp", "humaneval")'
short "$pool" | jq -c "select($earlier)" | slice 0 256 >stale.jsonl
short "$pool" | jq -c "select($earlier | not)" >later.jsonl
slice 0 600 <later.jsonl >pool.jsonl
slice 600 256 <later.jsonl >fresh.jsonl
slice 856 256 <later.jsonl >fresh-again.jsonl
slice 1112 1000000 <later.jsonl |
  jq -c 'select(.source == "dolly" and ([.messages[-1].content | scan("\\S+")] | length <= 12))' >dolly.rows
slice 0 32 <dolly.rows >dolly.jsonl
slice 32 64 <dolly.rows >dolly-test.jsonl
for task in arc_easy ecqa; do
  short "$data/$task/target.jsonl" | slice 0 32 >"$task.jsonl"
  short "$data/$task/test.jsonl" | slice 0 64 >"$task-test.jsonl"
done

for reference in "${references[@]}"; do
  "$sluice" select pool.jsonl --calibrate-on "$reference.jsonl" --target "${targets[@]/%/.jsonl}" --budget "$budget" \
    --forecast off --cache cache --out "$reference"
done

for target in "${targets[@]}"; do
  selections=()
  for reference in "${references[@]}"; do selections+=("$reference=$reference/$target/selected.jsonl"); done
  "$sluice" evaluate "${selections[@]}" --test "$target=$target-test.jsonl" --target "$target.jsonl" --pool pool.jsonl \
    --seeds "${SEEDS:-3}" --loss-only --out evaluation | tee "$target.txt"
  for reference in stale fresh-again; do
    shared=$(jq -r .id "fresh/$target/selected.jsonl" "$reference/$target/selected.jsonl" | sort | uniq -d | wc -l)
    echo "$reference shares $shared of its $budget picks with fresh" | tee -a "$target.txt"
  done
done
