# Installs the chart under the restricted Pod Security level, and takes its pods through a job, evictions and new values.
# shellcheck shell=bash
source helm/containers/cluster.sh

has_said() {
  grep --perl-regexp --null-data --quiet "(?s)$2" "$STEP/pods/sluice-$1.log"
}

# RocksDB draws this for each new store.
index_identity() {
  cat "$STEP/pods/volumes/data-sluice-gateway-0/insight/index/IDENTITY"
}

touch "$STEP/pods/hold-sluice-broker-0"
check "the chart installs" release helm/sluice current --wait=hookOnly
for role in gateway ingest jobmanager scorer selector; do
  await "the $role waits for the broker" has_said $role-0 "Waiting .* for Kafka"
done
check "a pod that is not ready can be evicted" evict ingest-0
rm "$STEP/pods/hold-sluice-broker-0"
check "every pod becomes ready" release helm/sluice current
find_gateway
fill_target
check "helm test passes" helm test sluice

check "a scorer can be evicted" evict scorer-0
await "its successor is ready" is_ready scorer-0
check "the successor loaded the model first" has_said scorer-0 'Stopping.*Loading the weights: 1/1.*Sluice is ready'

first=$(head -n 1 "$STEP/admissions.jsonl" | jq --raw-output .id)
sluice explain "$first" >/dev/null
index=$(index_identity)
changed=(--set "targets.helpdesk.budget=$((2 * BUDGET))" --set-file targets.helpdesk.jsonl=examples/helpdesk-test.jsonl)
check "a changed target rolls the gateway" release helm/sluice current "${changed[@]}"
find_gateway
check "the target has its new examples and budget" api_says /v1/targets/helpdesk ".revision == 1 and .budget == $((2 * BUDGET))"
sluice explain "$first" >/dev/null
check "the gateway has kept its index" test "$(index_identity)" = "$index"

kubectl delete pod sluice-broker-0 >/dev/null
await "the broker is back at another address" is_ready broker-0
check "a rescore rolls the JobManager" release helm/sluice current "${changed[@]}" --set rescore=true
await "the rows have moved to a new reference" api_says /v1/status '.reference | .number == 1 and .rescore == null'
kubectl delete pod sluice-jobmanager-0 >/dev/null
await "the JobManager has restarted with the same value" is_ready jobmanager-0
sluice send word-problems.jsonl
sluice target flush helpdesk
check "it has not rescored again" api_says /v1/status '.reference | .number == 1 and .rescore == null'
check_admissions_stay
check "the new budget is filled" has_ranks <(api /v1/targets/helpdesk/admissions) $((2 * BUDGET))
sluice withdraw "$first"
check "no pod has crashed" no_pod_has_crashed
