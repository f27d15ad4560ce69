#!/usr/bin/env bash
# Times a new service on a stream of the paper's size, with the tiny model, so that the pipeline is the limit.
# It uses only the command line and the API, so SLUICE may name any release.
# Usage: bench/long-stream.sh OUT [TARGETS [ROWS]]
set -euo pipefail
root=$(cd "$(dirname "$0")/.." && pwd)
sluice=${SLUICE:-$root/sluice}
targets=${2:-1}
rows=${3:-270679}
port=${PORT:-8642}
export SLUICE_URL=http://127.0.0.1:$port
mkdir -p "$1" && cd "$1"

# sums COUNT ADDEND
sums() { seq "$1" | jq -c --argjson add "$2" '{prompt: "\(.) + \($add)?", completion: "\(. + $add)"}'; }

# await CONDITION: polls the status, and keeps each reading.
await() {
  until curl -sf "$SLUICE_URL/v1/status" | jq -c '. + {at: now}' | tee -a status.jsonl | jq -se ".[0] | . != null and ($1)" >/dev/null; do
    kill -0 "$service"
    sleep 1
  done
}

rm -rf data status.jsonl
sums "$rows" 7 >pool.jsonl
sums 64 0 >sample.jsonl
# The tiny model's signals are noise, so the gate would keep rows out by chance.
"$sluice" serve --model "$root/testdata/models/tiny-gpt2" --projection 8 --precision fp32 --quality-gate off \
  --calibrate-on sample.jsonl --data data --port "$port" >serve.log 2>&1 &
service=$!
trap 'kill "$service"; wait "$service" || true' EXIT
await true

# At a rate of one in 20, the last slot is still unearned at the end, so no target rests.
for target in $(seq "$targets"); do
  sums 16 $((100 + target)) >target.jsonl
  "$sluice" target add "target-$target" target.jsonl --rate 0.05 --budget $((rows / 20 + 1)) >/dev/null
done
await "all(.targets[]; .state == \"open\") and (.targets | length) == $targets"

start=$(jq -n now)
"$sluice" send pool.jsonl >/dev/null
await "all(.targets[]; .seen + .contaminated >= $rows)"
tail -n 1 status.jsonl | jq -c --argjson start "$start" --argjson rows "$rows" \
  '{targets: (.targets | length), admitted: ([.targets[].admitted] | add), seconds: (.at - $start), rows_per_second: ($rows / (.at - $start))}'
