# Runs compose.yaml with Docker Compose, against Podman's socket, and takes it down and up again.
# shellcheck shell=bash
source helm/containers/common.sh
start_network
start_docker_api
export SLUICE_URL=http://127.0.0.1:8642 SLUICE_MODEL=$MODEL HF_TOKEN=

cat >"$STEP/override.yaml" <<EOF
services:
  sluice:
    image: localhost/sluice:current
    environment:
      HF_ENDPOINT: $HUB
      SLUICE_JAVA_OPTS: $QUICK_JAVA
      SLUICE_WARMUP: 16
      SLUICE_PROJECTION: 4
      SLUICE_QUALITY_GATE: "off"
EOF

compose() {
  docker-compose --progress quiet --file compose.yaml --file "$STEP/override.yaml" "$@"
}

# Podman leaves the timing of health checks to systemd, which this namespace lacks.
up() {
  compose up --detach --no-build --pull never
  await "the health check passes" podman healthcheck run sluice-sluice-1
}

trap 'podman logs sluice-sluice-1 >"$STEP/sluice.log" 2>&1 || true' EXIT
up
check "the manual's status command works" compose exec -T sluice sluice status
sluice target add helpdesk helpdesk.jsonl --budget $BUDGET
fill_target

compose down
up
check_admissions_stay
compose down --volumes
check "nothing is left" test -z "$(podman volume ls --quiet)"
