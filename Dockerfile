# One image serves every role.
#   docker build --tag sluice:0.3.0 .
#   docker build --tag sluice:0.3.0-cuda --target cuda .

FROM docker.io/library/eclipse-temurin:17-jdk-noble AS build
WORKDIR /src
COPY . .
RUN --mount=type=cache,target=/root/.m2 \
    ./mvnw -B --no-transfer-progress -Dquick -Parchive -DskipTests package \
    && mkdir /opt/sluice \
    && tar -xzf target/sluice-*.tar.gz -C /opt/sluice --strip-components=1

# PyTorch's wheel brings libtorch and the CUDA libraries that it needs. Python itself stays behind.
FROM docker.io/library/python:3.12-slim AS libtorch
ARG CUDA=cu128
COPY bin/sluice-install-cuda /usr/local/bin/
RUN sluice-install-cuda /opt/libtorch "$CUDA"

FROM docker.io/library/eclipse-temurin:17-jre-noble AS base
# ND4J brings its own libgomp on x86-64 only. The health check in compose.yaml needs curl.
RUN apt-get update \
    && apt-get install --yes --no-install-recommends curl libgomp1 \
    && rm -rf /var/lib/apt/lists/*
# Sluice writes only in /data, /cache and /tmp, so the root can be read-only.
RUN groupadd --gid 10001 sluice \
    && useradd --no-log-init --uid 10001 --gid 10001 --home-dir /tmp --no-create-home sluice \
    && install -d -o sluice -g sluice /data /cache
ENV PATH=/opt/sluice/bin:$PATH HOME=/tmp HF_HOME=/cache DJL_CACHE_DIR=/cache/djl
USER 10001:10001
WORKDIR /data
EXPOSE 8642
ENTRYPOINT ["sluice"]

FROM base AS cuda
COPY --from=libtorch /opt/libtorch /opt/libtorch
COPY --from=build /opt/sluice /opt/sluice
# Some clusters, GKE among them, mount the driver under /usr/local/nvidia.
ENV SLUICE_LIBTORCH=/opt/libtorch NVIDIA_DRIVER_CAPABILITIES=compute,utility LD_LIBRARY_PATH=/usr/local/nvidia/lib64

# Last, so that it is the default target.
FROM base AS cpu
COPY --from=build /opt/sluice /opt/sluice
