# The whole service in one container, with Kafka and Flink inside it. helm/sluice runs the roles apart.
#   export SLUICE_TOKEN=$(openssl rand -hex 32)
#   docker compose up --build --wait
name: sluice

services:
  sluice:
    build:
      context: .
      target: cpu
    command: [serve, --host=0.0.0.0, --data=/data]
    # The service exits when a stage fails or its disk is full.
    restart: unless-stopped
    environment:
      SLUICE_TOKEN: ${SLUICE_TOKEN:?set it to a secret word, such as the output of openssl rand -hex 32}
      SLUICE_MODEL: ${SLUICE_MODEL:-distilbert/distilgpt2}
      HF_TOKEN: ${HF_TOKEN:-}
    ports:
      - 127.0.0.1:8642:8642
    volumes:
      - data:/data
      - cache:/cache
    read_only: true
    # Native libraries are unpacked here and loaded.
    tmpfs:
      - /tmp:exec
    cap_drop: [ALL]
    security_opt: ["no-new-privileges:true"]
    healthcheck:
      test: [CMD, curl, --fail, --silent, "http://127.0.0.1:8642/readyz"]
      interval: 5s
      start_period: 10m
    stop_grace_period: 1m

volumes:
  data:
  cache:
