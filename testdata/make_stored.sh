#!/usr/bin/env bash
# Writes stored/version-N-stopped.zip: the data folder of a stopped service and select's cache, as this checkout stores them.
# It also writes version-N-backup.zip, with that service's backup.
# Run it when the format version rises. Never make an earlier version's file again: it stands for what users have.
set -euo pipefail
version=${1:?give the format version}
here=$(cd "$(dirname "$0")" && pwd)
sluice=${SLUICE:-$here/../sluice}
cd "$(mktemp -d)"
ln -s "$here/models/tiny-gpt2" model
export SLUICE_QUALITY_GATE=off # The tests count on every row. make_killed.sh leaves the gate on.
options=(--model model --projection 2 --warmup 8 --precision fp32)

row() { printf '{"id": "%s", "prompt": "What is %d plus 7?", "completion": "It is %d."}\n' "$1" "$2" $(($2 + 7)); }
for i in $(seq 24); do row "sum-$i" "$i"; done >pool.jsonl
printf '{"prompt": "Count on from 3", "completion": "3, 4, 5"}\n' >target.jsonl

"$sluice" select pool.jsonl --target target.jsonl --budget 4 --diversity 0.2 --forecast off --cache cache --out chosen "${options[@]}"
"$sluice" serve --data data --port 0 --calibrate-on pool.jsonl "${options[@]}" >ready &
until grep -q ready ready; do sleep 1; done
SLUICE_URL=$(grep -o 'http://[^,]*' ready)
export SLUICE_URL
"$sluice" target add kept target.jsonl --budget 4
"$sluice" send pool.jsonl
"$sluice" target flush kept
curl --silent "$SLUICE_URL/v1/targets/kept/admissions" >admissions.jsonl
"$sluice" backup backup.sluice
kill $! && wait

rm -rf data/sluice-scratch
find data cache -name 'LOG*' -delete
mkdir -p "$here/stored"
jar --create --no-manifest --file "$here/stored/version-$version-stopped.zip" ./*.jsonl chosen/target/admissions.jsonl cache data
jar --create --no-manifest --file "$here/stored/version-$version-backup.zip" admissions.jsonl backup.sluice
