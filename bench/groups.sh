#!/usr/bin/env bash
# Repeats "Groups" of docs/results.md. It resumes where it was stopped.
# Usage: bench/groups.sh POOL.jsonl TASKS OUT
# TASKS has a folder for each task, with target.jsonl.
set -euo pipefail
bench=$(cd "$(dirname "$0")" && pwd)
sluice=${SLUICE:-$bench/../sluice}
pool=$(realpath "$1") data=$(realpath "$2")
mkdir -p "$3" && cd "$3"
model=(--model "${MODEL:-distilbert/distilgpt2}")

# first N FILE: the first N rows that have at most 1,000 characters, which is about 256 tokens.
first() {
  jq -cn "limit($1; inputs | select([.messages[].content | length] | add <= 1000))" "$2"
}

first 4000 "$pool" >pool.jsonl
for task in gsm8k ecqa arc_easy; do first 64 "$data/$task/target.jsonl" >"$task.jsonl"; done

# whole_spearman ATTRIBUTION EVALUATION: as --check, for the sum of the three terms.
whole_spearman() {
  jq -s -L "$bench" 'include "results"; .[0].target as $test | (.[1].results | INDEX(.name)) as $real
    | .[0].groups | spearman(.first_order + .self + .cross; $real[.name].tests[$test].loss.mean)' "$@"
}

# A group is the first 28 rows of a source. Each fine-tune adds one group to the same 56 other rows.
selections=() tests=()
mkdir -p groups
for source in $(jq -r .source pool.jsonl | sort -u); do
  jq -cn --arg source "$source" 'limit(28; inputs | select(.source == $source))' pool.jsonl >"groups/$source.rows"
  jq -r .id "groups/$source.rows" >"groups/$source.ids"
  first 4056 "$pool" | tail -n 56 | cat - "groups/$source.rows" >"groups/$source.jsonl"
  selections+=("groups/$source.jsonl")
done
for task in gsm8k ecqa arc_easy; do tests+=("$task.jsonl"); done
"$sluice" evaluate "${selections[@]}" --test "${tests[@]}" --pool pool.jsonl --seeds 1 --loss-only "${model[@]}" --out groups >/dev/null
for size in 4000 140; do
  "$sluice" attribute pool.jsonl --target "${tests[@]}" --group groups/*.ids --train-size "$size" --check groups/evaluation.json \
    "${model[@]}" --cache cache --out "groups/$size" | tee "attribution-$size.txt"
  for task in gsm8k ecqa arc_easy; do
    echo "$task, with the interaction: $(whole_spearman "groups/$size/$task/attribution.json" groups/evaluation.json)"
  done | tee -a "attribution-$size.txt"
done
