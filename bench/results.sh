#!/usr/bin/env bash
# Repeats the figures of docs/results.md on SmolLM2-135M. It resumes where it was stopped.
# Usage: bench/results.sh POOL.jsonl TASKS OUT [STEP...]
# TASKS has a folder for each task, with target.jsonl and test.jsonl. The steps are select, evaluate, own, forecast, gate and screen.
# METHODS, TARGETS, SEEDS, TEST_ROWS and MODEL change what is run.
set -euo pipefail
sluice=${SLUICE:-$(cd "$(dirname "$0")/.." && pwd)/sluice}
pool=$(realpath "$1") data=$(realpath "$2")
mkdir -p "$3" && cd "$3" && shift 3

tasks=(squad arc_easy ecqa gsm8k)
read -ra methods <<<"${METHODS:-interaction additive embed}"
read -ra chosen <<<"${TARGETS:-squad arc_easy ecqa mixed}"
model=(--model "${MODEL:-HuggingFaceTB/SmolLM2-135M}")

# short FROM COUNT FILE: of the rows that have at most 1,000 characters, which is about 256 tokens.
short() {
  jq -cn "[inputs | select([.messages[].content | length] | add <= 1000)][$1:$1 + $2][]" "$3"
}

# The tasks that a target is made of.
parts() { if [ "$1" = mixed ]; then echo "${tasks[@]}"; else echo "$1"; fi; }

short 0 4000 "$pool" >pool.jsonl
targets=()
for task in "${tasks[@]}"; do
  short 0 48 "$data/$task/target.jsonl" >"$task.jsonl"
  short 0 "${TEST_ROWS:-300}" "$data/$task/test.jsonl" >"$task-test.jsonl"
done
for target in "${chosen[@]}"; do
  if [ "$target" = mixed ]; then
    for task in "${tasks[@]}"; do targets+=("mixed/$task=$task.jsonl"); done
  else
    targets+=("$target.jsonl")
  fi
done

step_select() {
  for method in "${methods[@]}"; do
    "$sluice" select pool.jsonl --target "${targets[@]}" --budget 200 --method "$method" "${model[@]}" --cache cache --out "$method"
  done
}

# evaluate NAME TARGET ARGUMENT...: the fine-tunes are kept by content, so the runs share them.
evaluate() {
  local name=$1 target=$2 tests=() own=()
  shift 2
  for task in $(parts "$target"); do tests+=("$task=$task-test.jsonl") own+=("$task.jsonl"); done
  "$sluice" evaluate "$@" --test "${tests[@]}" --target "${own[@]}" --pool pool.jsonl --seeds "${SEEDS:-3}" "${model[@]}" --out evaluation |
    tee "$name.txt"
  cp evaluation/evaluation.json "$name.json"
}

step_evaluate() {
  for target in "${chosen[@]}"; do
    local selections=() options=()
    for method in "${methods[@]}"; do selections+=("$method=$method/$target/selected.jsonl"); done
    # The mix is judged by its losses: this model solves next to no GSM8K problem.
    [ "$target" != mixed ] || options=(--loss-only)
    evaluate "$target" "$target" "${selections[@]}" ${options[@]+"${options[@]}"}
  done
}

step_own() {
  for target in "${chosen[@]}"; do
    evaluate "$target-own" "$target" "interaction=interaction/$target/selected.jsonl" --with-target
  done
}

# Prints: target, method, the forecast's before, after and interval, and the test loss after a real fine-tune and after random's.
step_forecast() {
  for target in "${chosen[@]}"; do
    [ "$target" != mixed ] || continue
    for method in "${methods[@]}"; do
      jq -r --arg target "$target" --arg method "$method" --slurpfile run "$method/run.json" '
        def loss($name): .results[] | select(.name == $name) | .tests[$target].loss.mean;
        ($run[0].targets[] | select(.name == $target) | .forecast) as $forecast
        | [$target, $method, $forecast.before, $forecast.after, $forecast.interval[], loss($method), loss("(random 200)")] | @tsv' "$target.json"
    done
  done | tee forecast.tsv
}

# Plants spoilt rows, and counts each kind among the picks and among what the gate kept out.
step_gate() {
  short 5000 420 "$pool" >unspoilt.jsonl
  "$sluice" bench spoil unspoilt.jsonl --seed 1 >planted.jsonl
  for gate in off on; do
    "$sluice" select pool.jsonl planted.jsonl --calibrate-on pool.jsonl --target "${targets[@]}" --budget 200 --quality-gate "$gate" \
      "${model[@]}" --cache cache --out "gate-$gate"
  done
  for file in gate-{off,on}/*/admissions.jsonl gate-on/*/flawed.jsonl; do
    echo "$file $(jq -cs 'map(.id | if startswith("spoilt-") then split("-")[1] else "clean" end) | group_by(.) | map({(.[0]): length}) | add' "$file")"
  done | tee gate.txt
}

step_screen() {
  for target in "${tasks[@]}" mixed; do
    local own=()
    for task in $(parts "$target"); do own+=("$target/$task=$task.jsonl"); done
    "$sluice" bench screen pool.jsonl --target "${own[@]}" --budget 5% "${model[@]}" --cache cache --out screen
  done | tee screen.txt
}

[ $# -gt 0 ] || set -- select evaluate own forecast gate screen
for step in "$@"; do "step_$step"; done
