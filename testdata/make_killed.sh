#!/usr/bin/env bash
# Writes stored/version-N-killed.zip: the data folder of a service that was killed in mid-stream, with a full reserve, a
# held target and a repeating one. SLUICE names the release's launcher. Never make a released version's file again.
set -euo pipefail
version=${1:?give the format version}
here=$(cd "$(dirname "$0")" && pwd)
sluice=${SLUICE:-$here/../sluice}
cd "$(mktemp -d)"
ln -s "$here/models/tiny-gpt2" model

row() { printf '{"id": "sum-%d", "prompt": "What is %d plus 7?", "completion": "It is %d."}\n' "$1" "$1" $(($1 + 7)); }
for i in $(seq 120); do row "$i"; done >first.jsonl
for i in $(seq 121 600); do row "$i"; done >second.jsonl
# With fewer examples, the quality gate would keep out most rows.
for i in $(seq 1 19 600); do printf '{"prompt": "Add two to %d.", "completion": "It is %d."}\n' "$i" $((i + 2)); done >target.jsonl

"$sluice" serve --data data --port 0 --calibrate-on first.jsonl --model model --projection 2 --warmup 8 --precision fp32 >ready &
service=$!
until grep -q ready ready; do sleep 1; done
SLUICE_URL=$(grep -o 'http://[^,]*' ready)
export SLUICE_URL
get() { curl --silent --fail "$SLUICE_URL/v1/$1"; }
await() { until get status | jq --exit-status "$1" >/dev/null; do sleep 0.02; done; }

"$sluice" target add live target.jsonl --budget 10 --rate 0.01
"$sluice" target add held target.jsonl --budget 5 --hold
"$sluice" target add rounds target.jsonl --budget 3 --rate 0.06 --repeat
"$sluice" send first.jsonl
await '[.targets[] | .seen + .flawed] | min == 120'
sleep 1
for target in live held rounds; do get "targets/$target/admissions" >"$target.jsonl"; done
curl --silent --fail --data-binary @second.jsonl "$SLUICE_URL/v1/candidates"
await '.counts.scored > 120'
get status >status.json
kill -9 "$service"
wait || true
jq --exit-status '.counts.scored < 600' status.json

rm -rf data/sluice-scratch
find data -name 'LOG*' -delete
jar --create --no-manifest --file "$here/stored/version-$version-killed.zip" status.json {live,held,rounds}.jsonl data
