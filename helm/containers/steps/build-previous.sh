# Builds the last release's Dockerfile as sluice:previous, on the stand-ins that the step `build` has made.
# shellcheck shell=bash
source helm/containers/common.sh

mkdir "$STEP/source"
git archive "$PREVIOUS" | tar -x -C "$STEP/source"
rm "$STEP/source/.dockerignore" # Under Podman, 0.2.0's hides the modules.
build sluice:previous "$STEP/source"
