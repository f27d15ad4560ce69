# Fills a target under the last release's chart and image, and upgrades to this one's as docs/deployment.md says.
# shellcheck shell=bash
source helm/containers/cluster.sh

no_container_runs() {
  test -z "$(podman ps --quiet)"
}

check "the last release installs" release "$(previous_chart)" previous
find_gateway
fill_target
token=$SLUICE_TOKEN

stop_release tuning
await "its containers have ended" no_container_runs
cp "$STEP/pods.log" "$STEP/previous-pods.log"
: >"$STEP/pods.log"
check "it upgrades" release helm/sluice current
find_gateway
check "the token stays" test "$SLUICE_TOKEN" = "$token"
check_admissions_stay

sluice send word-problems.jsonl
sluice target add helpdesk --budget $((2 * BUDGET))
sluice target flush helpdesk
check "the target goes on admitting" has_ranks <(api /v1/targets/helpdesk/admissions) $((2 * BUDGET))
check "no pod of the new release has crashed" no_pod_has_crashed
