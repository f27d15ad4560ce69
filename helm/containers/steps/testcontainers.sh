# Runs ContainerTest against Podman's socket. Maven is offline here, so run `./mvnw verify` once first.
# shellcheck shell=bash
source helm/containers/common.sh
start_network
start_docker_api

# Testcontainers would pull an image to check the engine, and another to clean up.
export TESTCONTAINERS_CHECKS_DISABLE=true TESTCONTAINERS_RYUK_DISABLED=true TESTCONTAINERS_HOST_OVERRIDE=127.0.0.1
check "ContainerTest passes" ./mvnw --offline --batch-mode --log-file "$STEP/maven.log" -Dquick -Ptests test -pl helm -am \
  -Dtest=ContainerTest -Dsluice.patience=20 -Dsluice.image=localhost/sluice:current -Dsluice.kafkaImage=localhost/kafka:stand-in
check "none of it was skipped" grep 'Skipped: 0.* in dev.sluice.helm.ContainerTest' "$STEP/maven.log"
