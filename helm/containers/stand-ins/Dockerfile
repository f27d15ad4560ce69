# Stand-ins for the images that Sluice's Dockerfile and ContainerTest would pull.

FROM debian-jre AS jdk
RUN apt-get update && apt-get install --yes --no-install-recommends curl openjdk-17-jdk-headless
# Maven may have to go through a mirror that only this machine trusts.
COPY --from=certificates . /usr/local/share/ca-certificates/
RUN update-ca-certificates

# Sluice's jars include Apache's broker, and the class with which Apache's image reads its settings from the environment.
FROM sluice:current AS kafka
USER root
COPY --chmod=755 kafka /etc/kafka/docker/run
ENTRYPOINT []
