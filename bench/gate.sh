#!/usr/bin/env bash
# Plants spoilt rows in a pool, and counts each kind among the picks with the quality gate off and on. It resumes where it was stopped.
# Usage: bench/gate.sh POOL.jsonl TASKS CHINESE.json OUT
# TASKS has a folder for each task, with target.jsonl. CHINESE.json is an array of rows in Alpaca's form.
set -euo pipefail
sluice=${SLUICE:-$(cd "$(dirname "$0")/.." && pwd)/sluice}
pool=$(realpath "$1") data=$(realpath "$2") chinese=$(realpath "$3")
mkdir -p "$4" && cd "$4"

size='def size: [.messages[].content | length] | add;'

# rows FROM COUNT CONDITION FILE
rows() { jq -cn "$size [inputs | select($3)][$1:$1 + $2][]" "$4"; }

rows 0 10000 'size <= 1000' "$pool" >sample.jsonl
head -4000 sample.jsonl >pool.jsonl
for task in squad gsm8k; do rows 0 64 'size <= 1000' "$data/$task/target.jsonl" >"$task.jsonl"; done
jq -c --slurpfile used sample.jsonl -n '($used | INDEX(.id)) as $ids | inputs | select($ids[.id] == null and (.messages | length) == 2)' "$pool" >unused.jsonl
jq -c 'to_entries[] | {id: "zh-\(.key)", source: "zh", messages: [
  {role: "user", content: (.value.instruction + "\n" + .value.input | sub("^\\s+"; "") | sub("\\s+$"; ""))},
  {role: "assistant", content: .value.output}]}' "$chinese" >chinese.jsonl

# The rows before these were used to choose the gate's limits.
prose='size <= 550 and .source != "mbpp" and .source != "humaneval"'
code='size <= 450 and .source == "mbpp"'
zh='size <= 130 and (.messages[1].content | length) >= 10'
rows 50 16 "$code" unused.jsonl >code.jsonl
rows 70 16 "$zh" chinese.jsonl >zh.jsonl
rows 86 90 "$zh" chinese.jsonl >zh-pool.jsonl
{
  rows 1000 330 "$prose" unused.jsonl
  rows 66 60 "$code" unused.jsonl
  rows 176 50 "$zh" chinese.jsonl
} >unspoilt.jsonl
"$sluice" bench spoil unspoilt.jsonl --seed 1 >planted.jsonl

choose() {
  "$sluice" select pool.jsonl zh-pool.jsonl planted.jsonl --calibrate-on sample.jsonl --forecast off \
    --model "${MODEL:-distilbert/distilgpt2}" --cache cache "$@"
}
for gate in off on; do
  choose --quality-gate "$gate" --target squad.jsonl gsm8k.jsonl --budget 100 --out "$gate-100"
  choose --quality-gate "$gate" --target code.jsonl zh.jsonl --budget 50 --out "$gate-50"
done
for file in {off,on}-*/*/admissions.jsonl on-*/*/flawed.jsonl; do
  echo "$file $(jq -cs 'map(.id | if startswith("spoilt-") then split("-")[1] else "clean" end) | group_by(.) | map({(.[0]): length}) | add' "$file")"
done | tee gate.txt
