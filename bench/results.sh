#!/usr/bin/env bash
# Repeats the figures of docs/results.md on SmolLM2-135M. It resumes where it was stopped.
# Usage: bench/results.sh POOL.jsonl TASKS OUT [STEP...]
# TASKS has a folder for each task, with target.jsonl and test.jsonl. The steps are the step_ functions below.
# METHODS, BASELINES, TARGETS, SEEDS, DIVERSITIES, BUDGETS and MODEL change what is run. METHODS get SEEDS seeds, and BASELINES one.
# POOL_ROWS, BUDGET, TARGET_ROWS and TEST_ROWS change its scale.
set -euo pipefail
export SLUICE_QUALITY_GATE=${SLUICE_QUALITY_GATE:-off} # As the published figures were measured.
sluice=${SLUICE:-$(cd "$(dirname "$0")/.." && pwd)/sluice}
pool=$(realpath "$1") data=$(realpath "$2")
mkdir -p "$3" && cd "$3" && shift 3

tasks=(squad arc_easy ecqa gsm8k)
read -ra methods <<<"${METHODS-interaction fixed additive}"
read -ra baselines <<<"${BASELINES-embed less less-round-robin}"
read -ra chosen <<<"${TARGETS:-squad dolly boolq arc_easy ecqa mixed}"
model=(--model "${MODEL:-HuggingFaceTB/SmolLM2-135M}")
target_rows=${TARGET_ROWS:-48} test_rows=${TEST_ROWS:-300}

# short FROM COUNT FILE: of the rows that have at most 1,000 characters, which is about 256 tokens.
short() {
  jq -cn "[inputs | select([.messages[].content | length] | add <= 1000)][$1:$1 + $2][]" "$3"
}

# The tasks that a target is made of.
parts() { if [ "$1" = mixed ]; then echo "${tasks[@]}"; else echo "$1"; fi; }

# The --target arguments for these targets.
specs() {
  for name in "$@"; do
    if [ "$name" = mixed ]; then
      for task in "${tasks[@]}"; do echo "mixed/$task=$task.jsonl"; done
    else
      echo "$name.jsonl"
    fi
  done
}

short 0 "${POOL_ROWS:-4000}" "$pool" >pool.jsonl
for task in "${tasks[@]}"; do
  short 0 "$target_rows" "$data/$task/target.jsonl" >"$task.jsonl"
  short 0 "$test_rows" "$data/$task/test.jsonl" >"$task-test.jsonl"
  short 0 "$((test_rows < 100 ? test_rows : 100))" "$data/$task/test.jsonl" >"$task-mixed-test.jsonl"
done
# Two more tasks, from later rows of the pool: BoolQ, and the Dolly rows whose reply is short enough for F1.
short 5420 1000000 "$pool" >later.jsonl
jq -c 'select(.source == "boolq")' later.jsonl >boolq.rows
jq -c 'select(.source == "dolly" and ([.messages[-1].content | scan("\\S+")] | length <= 12))' later.jsonl >dolly.rows
for task in boolq dolly; do
  short 0 "$target_rows" "$task.rows" >"$task.jsonl"
  short "$target_rows" "$test_rows" "$task.rows" >"$task-test.jsonl"
done
mapfile -t targets < <(specs "${chosen[@]}")

# choose OUT ARGUMENT...: a run replaces the last, so each target's files are copied out of the run's folder.
choose() {
  local out=$1
  shift
  "$sluice" select --budget "${BUDGET:-200}" --forecast off "${model[@]}" --cache cache --out "$out/.run" "$@"
  for name in $(jq -r '.targets[].name' "$out/.run/run.json"); do cp -r "$out/.run/$name" "$out/"; done
}

# evaluate NAME TARGET SEEDS ARGUMENT...: the fine-tunes are kept by content, so the runs share them.
evaluate() {
  local name=$1 target=$2 seeds=$3 tests=() own=() suffix=test
  shift 3
  [ "$target" != mixed ] || suffix=mixed-test
  for task in $(parts "$target"); do tests+=("$task=$task-$suffix.jsonl") own+=("$task.jsonl"); done
  # 32 tokens are too few for GSM8K's working. This model solves next to none of it, so only its loss is reported.
  "$sluice" evaluate "$@" --test "${tests[@]}" --target "${own[@]}" --pool pool.jsonl --seeds "$seeds" --max-new-tokens 32 \
    "${model[@]}" --out evaluation | tee "$target-$name.txt"
  cp evaluation/evaluation.json "$target-$name.json"
}

# compare NAME SEEDS FOLDER...: evaluates each folder's selection for every target.
compare() {
  local name=$1 seeds=$2
  shift 2
  for target in "${chosen[@]}"; do
    local selections=()
    for folder in "$@"; do selections+=("$folder=$folder/$target/selected.jsonl"); done
    evaluate "$name" "$target" "$seeds" "${selections[@]}"
  done
}

# The options of a method. That called fixed is Sluice's with a diversity that was tuned for the default projection.
rule() { if [ "$1" = fixed ]; then echo --diversity 0.2; else echo --method "$1"; fi; }

step_select() {
  for method in "${methods[@]}"; do
    # shellcheck disable=SC2046 # The options are words.
    choose "$method" pool.jsonl $(rule "$method") --target "${targets[@]}"
  done
}

step_evaluate() { compare methods "${SEEDS:-3}" "${methods[@]}"; }

step_baselines() {
  for method in "${baselines[@]}"; do
    choose "$method" pool.jsonl --method "$method" --target "${targets[@]}"
    compare "$method" 1 "$method"
  done
}

step_own() {
  for target in "${chosen[@]}"; do
    evaluate own "$target" 1 "interaction=interaction/$target/selected.jsonl" --with-target
  done
}

# Rows of the target's own source, where the pool has it. The pool is in random order.
step_source() {
  for target in "${chosen[@]}"; do
    jq -cn --arg source "$target" '[inputs | select(.source == $source)][:200][]' pool.jsonl >source.jsonl
    [ ! -s source.jsonl ] || evaluate source "$target" 1 source.jsonl
  done
}

# Sets each forecast beside a real fine-tune, which has another seed, other random subsets and unseen rows.
# Both figures are the selection's loss minus that of random rows. A budget above 128 is forecast from a sample.
step_forecast() {
  mkdir -p forecast
  for budget in ${BUDGETS:-80 200}; do
    for method in "${methods[@]}" random; do
      local out=forecast/$method-$budget
      # shellcheck disable=SC2046 # The options are words.
      "$sluice" select pool.jsonl --target "${targets[@]}" $(rule "$method") --budget "$budget" "${model[@]}" --cache cache --out "$out"
      for target in "${chosen[@]}"; do
        evaluate "forecast-$method-$budget" "$target" 1 "$out/$target/selected.jsonl" --seed 100 --loss-only
        jq -c --arg target "$target" --slurpfile real "$target-forecast-$method-$budget.json" '
          .settings.method as $method | .targets[] | select(.name == $target) | .budget as $budget | .forecast
          | (if .parts == {} then {($target): .} else .parts end) | to_entries[] | .key as $task | .value | .random as $random
          | {$target, $task, $method, $budget, verdict, forecast: (.after - $random), interval: (.interval | map(. - $random)),
             real: $real[0].results[-1].tests[$task].loss.difference_from_random.mean}' "$out/run.json" >"$out-$target.jsonl"
      done
    done
  done
  cat forecast/*.jsonl | tee forecast.jsonl | jq -sc '
    def ranks: . as $all | map(. as $x | ($all | map(select(. < $x)) | length) + ($all | map(select(. == $x)) | length) / 2);
    def centred: (add / length) as $mean | map(. - $mean);
    def dot($a; $b): [$a, $b] | transpose | map(.[0] * .[1]) | add;
    def count(condition): map(select(condition)) | length;
    (map(.forecast) | ranks | centred) as $a | (map(.real) | ranks | centred) as $b
    | {comparisons: length, spearman: (dot($a; $b) / (dot($a; $a) * dot($b; $b) | sqrt)),
       within_the_interval: count(.real >= .interval[0] and .real <= .interval[1]),
       called_better: count(.verdict == "better"), called_better_but_did_harm: count(.verdict == "better" and .real > 0)}'
}

# Counts the verdicts on random rows. Each of SLICES slices of the pool gives a selection, and random subsets, of its own.
step_chance() {
  local slices=${SLICES:-10}
  mkdir -p chance
  for slice in $(seq "$slices"); do
    awk "NR % $slices == $slice - 1" pool.jsonl >chance/pool.jsonl
    "$sluice" select chance/pool.jsonl --target "${targets[@]}" --method random --budget "${CHANCE_BUDGET:-40}" \
      --reference "$(ls forecast/random-*/reference-*.bin | head -n 1)" "${model[@]}" --cache cache --out "chance/$slice" --json
  done | jq -sc '[.[].targets[].forecast.verdict] | group_by(.) | map({(.[0]): length}) | add' | tee chance.json
}

step_diversity() {
  for diversity in ${DIVERSITIES:-0.05 0.8}; do
    choose "diversity-$diversity" pool.jsonl --diversity "$diversity" --target "${targets[@]}"
    compare "diversity-$diversity" 1 "diversity-$diversity"
  done
}

# The mixed target, of which more ARC-Easy rows cover one part already. Every fine-tune has them, and one selection ignores them.
step_given() {
  mapfile -t own < <(specs mixed)
  short "$target_rows" "$target_rows" "$data/arc_easy/target.jsonl" >given.jsonl
  choose ignoring pool.jsonl --target "${own[@]}"
  choose adding pool.jsonl --target "${own[@]}" --given given.jsonl
  evaluate given mixed "${SEEDS:-3}" ignoring=ignoring/mixed/selected.jsonl adding=adding/mixed/selected.jsonl --given given.jsonl --loss-only
}

step_transfer() {
  local model=(--model HuggingFaceTB/SmolLM2-360M-Instruct) chosen=(squad mixed)
  compare transfer 1 interaction
}

# Each target is screened by itself.
step_screen() {
  for target in "${chosen[@]}"; do
    mapfile -t own < <(specs "$target")
    "$sluice" bench screen pool.jsonl --budget 200 "${model[@]}" --cache cache --out screened --target "${own[@]}" | tee "$target-screen.jsonl"
    cp "screened/$target/screened.jsonl" "screened/$target/selected.jsonl"
  done
  compare screened 1 screened
}

[ $# -gt 0 ] || set -- select evaluate baselines own source diversity given forecast chance transfer screen
for step in "$@"; do "step_$step"; done
