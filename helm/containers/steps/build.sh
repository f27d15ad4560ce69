# Builds the Dockerfile as sluice:current, on stand-ins made of Debian's packages.
# shellcheck shell=bash
source helm/containers/common.sh

TEMURIN=docker.io/library/eclipse-temurin

if ! podman image exists debian-jre; then
  mmdebstrap --quiet --variant=minbase --include=openjdk-17-jre-headless bookworm |
    podman import --quiet --change 'ENV PATH=/usr/sbin:/usr/bin' - debian-jre >/dev/null
  podman tag debian-jre $TEMURIN:17-jre-noble
fi
podman image exists $TEMURIN:17-jdk-noble ||
  build $TEMURIN:17-jdk-noble --target jdk --build-context certificates=/usr/local/share/ca-certificates helm/containers/stand-ins

build sluice:current .
build kafka:stand-in --target kafka helm/containers/stand-ins
podman image prune --force >/dev/null
