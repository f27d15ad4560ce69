#!/usr/bin/env bash
# Repeats the tables of docs/results.md that compare selections. It resumes where it was stopped.
# Usage: bench/results.sh POOL.jsonl TASKS CHINESE.json OUT [STEP...]
# TASKS has a folder for each task, with target.jsonl and test.jsonl. CHINESE.json is an array of rows in Alpaca's form.
# The steps are the step_ functions below. POOL_ROWS, BUDGET, TARGET_ROWS and TEST_ROWS change the scale.
set -euo pipefail
bench=$(cd "$(dirname "$0")" && pwd)
sluice=${SLUICE:-$bench/../sluice}
pool=$(realpath "$1") data=$(realpath "$2") chinese=$(realpath "$3")
mkdir -p "$4" && cd "$4" && shift 4

model=HuggingFaceTB/SmolLM2-135M
budget=${BUDGET:-60} target_rows=${TARGET_ROWS:-32} test_rows=${TEST_ROWS:-48}
parts=(squad arc_easy ecqa gsm8k)
targets=("${parts[@]}" boolq mixed)
size='def size: [.messages[].content | length] | add;'

# rows FROM COUNT FILE [CONDITION]: by default, of the rows that have at most 1,000 characters, which is about 256 tokens.
rows() { jq -cn "$size [inputs | select(${4:-size <= 1000})][$1:$1 + $2][]" "$3"; }

# Other steps may be reading the file.
keep() { cat >"$1.$$" && mv "$1.$$" "$1"; }

rows 0 "${POOL_ROWS:-1200}" "$pool" | keep pool.jsonl
for task in "${parts[@]}" piqa hellaswag aqua; do
  rows 0 "$target_rows" "$data/$task/target.jsonl" | keep "$task.jsonl"
  rows 0 "$test_rows" "$data/$task/test.jsonl" | keep "$task-test.jsonl"
done
# These tasks' rows come from later in the pool's file.
for task in boolq mbpp strategyqa winogrande creak; do
  rows 5420 1000000 "$pool" | jq -c --arg task "$task" 'select(.source == $task)' | keep "$task.rows"
  rows 0 "$target_rows" "$task.rows" | keep "$task.jsonl"
  rows "$target_rows" "$test_rows" "$task.rows" | keep "$task-test.jsonl"
done

# choose OUT ARGUMENT...: selects for each of the targets.
choose() {
  local out=$1 specs=()
  shift
  for target in "${targets[@]}"; do
    if [ "$target" = mixed ]; then
      for task in "${parts[@]}"; do specs+=("mixed/$task=$task.jsonl"); done
    else
      specs+=("$target.jsonl")
    fi
  done
  "$sluice" select pool.jsonl "$@" --target "${specs[@]}" --budget "$budget" --model "$model" --cache cache --out "$out" >&2
}

# evaluate OUT SEEDS ARGUMENT...: fine-tunes on each selection in OUT, with other seeds and random subsets than the forecast's.
evaluate() {
  local out=$1 seeds=$2
  shift 2
  mkdir -p evaluation/adapters
  for target in "${targets[@]}"; do
    local tested=tested/$out/$target tests=() tasks=("$target")
    [ "$target" != mixed ] || tasks=("${parts[@]}")
    for task in "${tasks[@]}"; do tests+=("$task=$task-test.jsonl"); done
    mkdir -p "$tested" && ln -sfn "$PWD/evaluation/adapters" "$tested/adapters"
    "$sluice" evaluate "$out/$target/selected.jsonl" "$@" --test "${tests[@]}" --pool pool.jsonl --seeds "$seeds" --seed 100 --loss-only \
      --model "$model" --out "$tested" --json | jq -c -L "$bench" --arg run "$out" --arg target "$target" 'include "results"; {$run, $target} + ratios'
  done
}

step_methods() {
  for run in interaction:3 additive:2 less:2 embed:1; do
    choose "${run%:*}" --method "${run%:*}"
    evaluate "${run%:*}" "${run#*:}"
  done
  local targets=(mixed)
  choose less-round-robin --method less-round-robin
  evaluate less-round-robin 2
}

step_rds() {
  choose rds --method rds --forecast off
  evaluate rds 2
}

# Only mixes, which are quick enough to run at a larger scale.
step_mix() {
  local targets=(mixed)
  choose mix --forecast off
  evaluate mix 3
  local parts=(piqa boolq mbpp strategyqa)
  choose other-mix --forecast off
  evaluate other-mix 3
  parts=(hellaswag aqua winogrande creak)
  choose third-mix --forecast off
  evaluate third-mix 3
}

# The forecast judges these selections by a sample.
step_large() {
  local budget=140 targets=(arc_easy boolq)
  for method in interaction additive; do
    choose "large-$method" --method "$method"
    evaluate "large-$method" 1
  done
}

# Sets each forecast of the two steps above beside the real fine-tunes.
step_verdicts() {
  for run in interaction additive less less-round-robin embed large-interaction large-additive; do
    for tested in tested/"$run"/*; do
      jq -c -L "$bench" --arg run "$run" --arg target "${tested##*/}" --slurpfile real "$tested/evaluation.json" \
        'include "results"; {$run, $target} + (.targets[] | select(.name == $target) | beside($real[0]))' "$run/run.json"
    done
  done | tee verdicts.jsonl
  jq -sc -L "$bench" 'include "results"; agreement' verdicts.jsonl
}

step_chance() {
  "$sluice" bench chance pool.jsonl --target "${parts[@]/%/.jsonl}" boolq.jsonl --budget "$budget" --model "$model" --cache cache |
    tee chance.jsonl | jq -sc 'group_by(.verdict) | map({(.[0].verdict): length}) | add'
}

# A seed draws the projection's signs too, so each size makes two selections.
step_projections() {
  local model=distilbert/distilgpt2 targets=(squad arc_easy ecqa gsm8k)
  for seed in 0 1; do
    for k in 8 16 32; do
      choose "projection-$k-$seed" --projection "$k" --seed "$seed" --forecast off
      evaluate "projection-$k-$seed" 2
    done
  done
}

# More ARC-Easy rows cover one part of the mix already. Every fine-tune has them, and one selection ignores them.
step_given() {
  local targets=(mixed)
  rows "$target_rows" "$target_rows" "$data/arc_easy/target.jsonl" >given.jsonl
  choose ignoring --forecast off
  choose adding --forecast off --given given.jsonl
  for run in ignoring adding; do evaluate "$run" 3 --given given.jsonl; done
}

step_ungated() {
  choose ungated --quality-gate off --forecast off
  evaluate ungated 3
}

# Plants spoilt rows in the pool, and counts each kind among the picks and among the rows that the gate refuses.
step_spoilt() {
  local targets=(squad gsm8k code zh mixed)
  local prose='size <= 550 and .source != "mbpp" and .source != "humaneval"' code='size <= 450 and .source == "mbpp"'
  local zh='size <= 130 and (.messages[1].content | length) >= 10'
  jq -cn --slurpfile used <(rows 0 10000 "$pool") '($used | INDEX(.id)) as $ids
    | inputs | select($ids[.id] == null and (.messages | length) == 2)' "$pool" >unused.jsonl
  jq -c 'to_entries[] | {id: "zh-\(.key)", source: "zh", messages: [
    {role: "user", content: (.value.instruction + "\n" + .value.input | sub("^\\s+"; "") | sub("\\s+$"; ""))},
    {role: "assistant", content: .value.output}]}' "$chinese" >chinese.jsonl

  # The rows before these were used to choose the gate's limits.
  rows 50 16 unused.jsonl "$code" >code.jsonl
  rows 70 16 chinese.jsonl "$zh" >zh.jsonl
  rows 86 90 chinese.jsonl "$zh" >zh-pool.jsonl
  { rows 1000 330 unused.jsonl "$prose" && rows 66 60 unused.jsonl "$code" && rows 176 50 chinese.jsonl "$zh"; } >unspoilt.jsonl
  "$sluice" bench spoil unspoilt.jsonl --seed 1 >planted.jsonl

  for gate in off on; do choose "gate-$gate" zh-pool.jsonl planted.jsonl --calibrate-on pool.jsonl --quality-gate "$gate" --forecast off; done
  for file in gate-{off,on}/*/admissions.jsonl gate-on/*/flawed.jsonl; do
    echo "$file $(jq -cs 'map(.id | if startswith("spoilt-") then split("-")[1] else "clean" end) | group_by(.) | map({(.[0]): length}) | add' "$file")"
  done
}

step_streams() {
  for rate in "" --no-rate; do
    "$sluice" bench streams pool.jsonl $rate --target "${parts[@]/%/.jsonl}" boolq.jsonl --budget "$budget" --model "$model" --cache cache --out streamed
  done
}

[ $# -gt 0 ] || set -- methods rds large verdicts chance projections given ungated spoilt streams
for step in "$@"; do "step_$step" | tee "$step.txt"; done
