# What every step starts with. It runs in namespaces that `run` has made, so its mounts and addresses are private.
# shellcheck shell=bash disable=SC2034
set -euo pipefail
[ $$ = 1 ] || { echo "Start the steps with helm/containers/run." >&2 && exit 2; }

mount -t tmpfs tmpfs /run
# crun does not support a machine that has both versions of cgroups mounted.
if mountpoint -q /sys/fs/cgroup/unified; then umount /sys/fs/cgroup/unified; fi
export DOCKER_HOST=unix:///run/podman.sock DOCKER_CONFIG=$STEP/docker KUBECONFIG=$STEP/kubeconfig
mkdir "$DOCKER_CONFIG"
echo "{}" >"$DOCKER_CONFIG/config.json"
export SLUICE_TOKEN=only-for-these-checks

# The address of this namespace, which its containers can reach too.
HOST=10.99.0.1
MODEL=testdata/tiny-gpt2
HUB=http://$HOST:8000
BUDGET=20
# These runs are too short for Java's optimizing compiler to pay.
export QUICK_JAVA=-XX:TieredStopAtLevel=1
# The commit of the last release.
PREVIOUS=01715be

fail() {
  echo "FAILED: $*. The logs are in $STEP." >&2
  exit 1
}

# await WHAT COMMAND... repeats the command until it succeeds.
await() {
  local what=$1 deadline=$((SECONDS + 1200))
  shift
  until "$@" >"$STEP/await.log" 2>&1; do
    [ $SECONDS -lt $deadline ] || fail "gave up waiting until $what"
    sleep 2
  done
  echo "ok: $what"
}

# check WHAT COMMAND... runs the command once.
check() {
  local what=$1
  shift
  "$@" >"$STEP/check.log" 2>&1 || fail "it is not so that $what ($(tail -n 5 "$STEP/check.log"))"
  echo "ok: $what"
}

not() {
  ! "$@"
}

# build TAG ARGUMENT...
build() {
  mkdir -p "$WORK/tmp"
  # Podman keeps the Dockerfile's cache mount under TMPDIR.
  TMPDIR=$WORK/tmp podman build --isolation chroot --pull-never --layers=false --tag "$@" >>"$STEP/build.log" 2>&1 ||
    fail "$1 does not build"
  echo "ok: $1 is built"
}

# Gives the namespace its addresses, and a web server that stands in for Hugging Face.
start_network() {
  ip link set lo up
  ip link add host type veth peer name peer
  ip address add $HOST/24 dev host
  ip link set host up
  ip link set peer up
  echo "nameserver $HOST" >/run/resolv.conf
  mount --bind /run/resolv.conf /etc/resolv.conf
  podman rm --all --force --time 0 >/dev/null
  podman volume prune --force >/dev/null

  mkdir -p "$STEP/hub/$MODEL/resolve"
  ln -s "$PWD/testdata/models/tiny-gpt2" "$STEP/hub/$MODEL/resolve/main"
  python3 -m http.server --bind $HOST --directory "$STEP/hub" 8000 >"$STEP/hub.log" 2>&1 &
}

start_docker_api() {
  podman system service --time 0 "$DOCKER_HOST" >"$STEP/podman.log" 2>&1 &
  await "Podman serves Docker's API" curl --fail --unix-socket /run/podman.sock http://podman/_ping
}

# Runs the image's `sluice` against SLUICE_URL, in the folder of the examples.
sluice() {
  podman run --rm --network host --env SLUICE_URL --env SLUICE_TOKEN --workdir /opt/sluice/examples sluice:current "$@"
}

api() {
  curl --fail --silent --show-error --max-time 60 --header "Authorization: Bearer $SLUICE_TOKEN" "$SLUICE_URL$1"
}

# api_says PATH CONDITION holds the answer to a condition in jq's language.
api_says() {
  api "$1" | jq --exit-status "$2"
}

# Sends the example pool to the target helpdesk, and keeps its admissions for check_admissions_stay.
fill_target() {
  sluice send pool.jsonl
  sluice target flush helpdesk
  api /v1/targets/helpdesk/admissions >"$STEP/admissions.jsonl"
  check "the budget is filled" has_ranks "$STEP/admissions.jsonl" $BUDGET
}

check_admissions_stay() {
  check "the admissions are as they were" cmp <(admitted_ids <"$STEP/admissions.jsonl") \
    <(api /v1/targets/helpdesk/admissions | admitted_ids | head -n $BUDGET)
}

admitted_ids() {
  jq --compact-output '[.rank, .id, .marginal]'
}

# has_ranks FILE COUNT
has_ranks() {
  jq --slurp --exit-status "map(.rank) == [range(1; $2 + 1)] and (map(.id) | unique | length) == $2" "$1"
}
