# Installs the last release's chart with its production values under the restricted Pod Security level, and upgrades it.
# No pod runs, since those values need GPUs and a Kafka.
# shellcheck shell=bash
source helm/containers/cluster.sh

# production CHART
production() {
  helm upgrade --install sluice "$1" --namespace production --values "$1/values-production.yaml" \
    --set ingress.enabled=true --set ingress.host=sluice.example.com
}

# has_pods FILTER COUNT
has_pods() {
  kubectl --namespace production get pods --output json | jq --exit-status "[.items[] | select($1)] | length == $2"
}

restricted_namespace production
check "the level refuses an ordinary pod" \
  grep 'violates PodSecurity' <(kubectl --namespace production run plain --image sluice 2>&1)

check "the last release installs" production "$(previous_chart)"
await "all its pods are admitted" has_pods true 11
stop_release production
check "it upgrades" production helm/sluice
await "all the new pods are admitted" has_pods '.metadata.ownerReferences[0].kind == "StatefulSet"' 11
