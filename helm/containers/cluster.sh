# Starts a Kubernetes control plane in this step's namespaces, with pods.py in place of a node.
# shellcheck shell=bash
source helm/containers/common.sh
start_network

export HELM_CACHE_HOME=$STEP/home HELM_CONFIG_HOME=$STEP/home HELM_DATA_HOME=$STEP/home KUBECACHEDIR=$STEP/kubectl
unset "${!HELM_KUBE@}" HELM_NAMESPACE
openssl genrsa -out "$STEP/accounts.key" 2048 2>/dev/null
echo 'admin,admin,admin,system:masters' >"$STEP/tokens.csv"
etcd --data-dir /run/etcd >"$STEP/etcd.log" 2>&1 &
kube-apiserver --etcd-servers http://127.0.0.1:2379 --advertise-address "$HOST" --cert-dir "$STEP/certificates" \
  --token-auth-file "$STEP/tokens.csv" --authorization-mode RBAC --service-cluster-ip-range 10.96.0.0/24 \
  --service-account-issuer sluice --service-account-key-file "$STEP/accounts.key" \
  --service-account-signing-key-file "$STEP/accounts.key" >"$STEP/apiserver.log" 2>&1 &
{
  kubectl config set-cluster local --server "https://$HOST:6443" --certificate-authority "$STEP/certificates/apiserver.crt"
  kubectl config set-credentials admin --token admin
  kubectl config set-context local --cluster local --user admin --namespace tuning
  kubectl config use-context local
} >/dev/null
await "the API server is ready" kubectl get --raw /readyz
kube-controller-manager --kubeconfig "$KUBECONFIG" --leader-elect=false --secure-port 0 \
  --flex-volume-plugin-dir "$STEP/plugins" >"$STEP/controllers.log" 2>&1 &
kubectl proxy --port 8001 >"$STEP/proxy.log" 2>&1 &

# restricted_namespace NAME
restricted_namespace() {
  kubectl create namespace "$1" >/dev/null
  kubectl label namespace "$1" pod-security.kubernetes.io/enforce=restricted >/dev/null
  await "the namespace $1 can have pods" kubectl --namespace "$1" get serviceaccount default
}
restricted_namespace tuning
mkdir "$STEP/pods"
python3 helm/containers/pods.py http://127.0.0.1:8001 tuning "$STEP/pods" >>"$STEP/pods.log" 2>&1 &

cat >"$STEP/values.yaml" <<EOF
model: {name: $MODEL, options: {warmup: 16, projection: 4}}
qualityGate: false
scorer: {env: [{name: HF_ENDPOINT, value: "$HUB"}]}
targets: {helpdesk: {budget: $BUDGET}}
EOF

# release CHART TAG [OPTION...] installs or upgrades the release, and waits until its pods are ready.
release() {
  helm upgrade --install sluice "$1" --values "$STEP/values.yaml" --set-file targets.helpdesk.jsonl=examples/helpdesk.jsonl \
    --set "image.tag=$2" --wait --timeout 20m "${@:3}"
}

# Points the client at the gateway's present pod, with the release's token.
find_gateway() {
  SLUICE_URL=http://$(kubectl get pods -l app.kubernetes.io/component=gateway -o jsonpath='{.items[0].status.podIP}'):8642
  SLUICE_TOKEN=$(kubectl get secret sluice-gateway -o jsonpath='{.data.token}' | base64 -d)
  export SLUICE_URL
}

# Unpacks the last release's chart, and prints its folder.
previous_chart() {
  git archive "$PREVIOUS" helm/sluice | tar -x -C "$STEP"
  echo "$STEP/helm/sluice"
}

# stop_release NAMESPACE does what the manual asks for before an upgrade to a new release.
stop_release() {
  kubectl --namespace "$1" delete deployment,statefulset --selector app.kubernetes.io/instance=sluice --cascade=foreground >/dev/null
}

# evict POD asks as a node's drain does.
evict() {
  jq --null-input "{apiVersion: \"policy/v1\", kind: \"Eviction\", metadata: {name: \"sluice-$1\"}}" |
    kubectl create --raw "/api/v1/namespaces/tuning/pods/sluice-$1/eviction" --filename -
}

is_ready() {
  kubectl wait --for condition=Ready --timeout 0 "pod/sluice-$1"
}

no_pod_has_crashed() {
  not grep crashed "$STEP/pods.log"
}
