# Runs the whole service in one container, as locked down as the chart's, and kills it while a subscriber follows.
# shellcheck shell=bash
source helm/containers/common.sh
start_network
export SLUICE_URL=http://127.0.0.1:8642

# Kubernetes gives a volume to root and the pod's fsGroup. MaxRAM gives Java the heap of a 4 GiB limit.
install -d -o root -g 10001 -m 2775 "$STEP"/{data,cache,tmp}
podman run --detach --name sluice --publish 127.0.0.1:8642:8642 \
  --user 10001:10001 --read-only --read-only-tmpfs=false --cap-drop all --security-opt no-new-privileges \
  --volume "$STEP/data:/data" --volume "$STEP/cache:/cache" --volume "$STEP/tmp:/tmp" \
  --env SLUICE_TOKEN --env HF_ENDPOINT=$HUB --env "SLUICE_JAVA_OPTS=-XX:MaxRAM=4g $QUICK_JAVA" \
  sluice:current serve --host=0.0.0.0 --data=/data --model=$MODEL --warmup=16 --projection=4 --quality-gate=off >/dev/null
trap 'podman logs sluice >"$STEP/sluice.log" 2>&1' EXIT
await "the service is ready" api /readyz
check "the root is read-only" not podman exec --user root sluice touch /opt/sluice/file

sluice target add helpdesk helpdesk.jsonl --budget $BUDGET
sluice follow helpdesk >"$STEP/followed.jsonl" &
fill_target
await "the subscriber has every admission" has_ranks "$STEP/followed.jsonl" $BUDGET

sluice send word-problems.jsonl
podman kill sluice >/dev/null
podman wait sluice >/dev/null
podman start sluice >/dev/null
await "the service is ready after SIGKILL" api /readyz
check_admissions_stay
sluice target add helpdesk --budget $((2 * BUDGET))
sluice target flush helpdesk
await "the same subscriber has each later admission once" has_ranks "$STEP/followed.jsonl" $((2 * BUDGET))
await "every row has an outcome" api_says /v1/status \
  ".counts | .read == $(cat examples/{pool,word-problems}.jsonl | wc -l) and .read == .scored + .rejected"

podman stop --time 60 sluice >/dev/null
check "SIGTERM stops it" test "$(podman wait sluice)" = 143
