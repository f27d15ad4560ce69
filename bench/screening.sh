#!/usr/bin/env bash
# Repeats the screening figures of docs/performance.md on distilgpt2. Only the step "time" scores the pool; the others replay its shifts.
# Usage: bench/screening.sh POOL.jsonl TASKS OUT [STEP...]
# TASKS has a folder for each task, with target.jsonl. The steps are the step_ functions below. TARGETS changes which tasks are replayed.
set -euo pipefail
export SLUICE_QUALITY_GATE=${SLUICE_QUALITY_GATE:-off} # As the published figures were measured.
sluice=${SLUICE:-$(cd "$(dirname "$0")/.." && pwd)/sluice}
pool=$(realpath "$1") data=$(realpath "$2")
mkdir -p "$3" && cd "$3" && shift 3

tasks=(gsm8k arc_easy squad aqua ecqa hellaswag piqa)
read -ra chosen <<<"${TARGETS:-${tasks[*]}}"
model=(--model "${MODEL:-distilbert/distilgpt2}")
for task in "${tasks[@]}"; do head -n 64 "$data/$task/target.jsonl" >"$task.jsonl"; done

# Each starts from an empty cache the first time.
step_time() {
  time "$sluice" select "$pool" --target ecqa.jsonl --budget 5% --forecast off "${model[@]}" --cache cache --out full
  time "$sluice" select "$pool" --target ecqa.jsonl --budget 5% --forecast off "${model[@]}" --cache screened-cache --out screened --screen
}

# replay NAME POOL ARGUMENT...: keeps a line for each round, and prints the last.
replay() {
  local name=$1
  shift
  "$sluice" bench screen "$@" --budget 5% --forecast off "${model[@]}" --cache cache --out replayed >"$name-rounds.jsonl"
  tail -n 1 "$name-rounds.jsonl"
}

step_tasks() {
  for task in "${chosen[@]}"; do replay "$task" "$pool" --target "$task.jsonl"; done
}

# Pools of one source, under the whole pool's reference.
step_sources() {
  for source in gsm8k dolly; do
    jq -c --arg source "$source" 'select(.source == $source)' "$pool" >"only-$source.jsonl"
  done
  replay only-gsm8k only-gsm8k.jsonl --target gsm8k.jsonl --calibrate-on "$pool"
  replay only-dolly only-dolly.jsonl --target squad.jsonl --calibrate-on "$pool"
}

step_stream() {
  "$sluice" bench stream-screen "$pool" --target squad.jsonl arc_easy.jsonl ecqa.jsonl --budget 980 --shuffles 2 \
    "${model[@]}" --cache cache --out replayed | tee stream.txt
}

[ $# -gt 0 ] || set -- time tasks sources stream
for step in "$@"; do "step_$step"; done
