"""Stands in for a Kubernetes node: runs one namespace's pods as Podman containers, and reports their readiness.

    pods.py API_URL NAMESPACE FOLDER

A pod gets a new address each time, and the names of the Services that select it. Java sizes its heap for the pod's
memory limit, but neither that limit nor any network policy is enforced. A pod waits for as long as the file
FOLDER/hold-NAME exists. FOLDER also has the pods' volumes and logs.
"""

import base64
import itertools
import json
import os
import subprocess
import sys
import time
import urllib.request
from dataclasses import dataclass
from pathlib import Path
from typing import Any

Json = dict[str, Any]

API, NAMESPACE, FOLDER = sys.argv[1], sys.argv[2], Path(sys.argv[3])
ADDRESSES = (f"10.98.0.{host}" for host in itertools.count(10))
HTTP = urllib.request.build_opener(urllib.request.ProxyHandler({}))


def api(path: str, patch: Json | None = None) -> Json:
    request = urllib.request.Request(f"{API}/api/v1/namespaces/{NAMESPACE}/{path}")
    if patch is not None:
        request.method = "PATCH"
        request.data = json.dumps(patch).encode()
        request.add_header("Content-Type", "application/merge-patch+json")
    with HTTP.open(request) as answer:
        return dict(json.load(answer))


def secret(name: str) -> dict[str, str]:
    return {key: base64.b64decode(value).decode() for key, value in api(f"secrets/{name}")["data"].items()}


def make_volume(pod: Json, source: Json) -> Path:
    """A claim's folder outlasts its pod. Every folder belongs to root and the pod's fsGroup."""
    claim = source.get("persistentVolumeClaim")
    folder = FOLDER / "volumes" / (claim["claimName"] if claim else f"{pod['metadata']['uid']}-{source['name']}")
    folder.mkdir(parents=True, exist_ok=True)
    os.chown(folder, 0, pod["spec"]["securityContext"]["fsGroup"])
    folder.chmod(0o2775)
    files: dict[str, str] = {}
    if "secret" in source:
        files = secret(source["secret"]["secretName"])
    if "configMap" in source:
        files = api(f"configmaps/{source['configMap']['name']}")["data"]
    for name, text in files.items():
        (folder / name).write_text(text)
    return folder


def variable_value(variable: Json, address: str) -> str:
    match variable.get("valueFrom"):
        case {"secretKeyRef": {"name": name, "key": key}}:
            return secret(name)[key]
        case {"fieldRef": {"fieldPath": "status.podIP"}}:
            return address
    return str(variable["value"])


def service_names(pod: Json) -> list[str]:
    return [
        service["metadata"]["name"] + suffix
        for service in api("services")["items"]
        if service["spec"]["selector"].items() <= pod["metadata"]["labels"].items()
        for suffix in ("", f".{NAMESPACE}.svc")
    ]


def podman_command(pod: Json, address: str) -> list[str]:
    (container,) = pod["spec"]["containers"]
    user = pod["spec"]["securityContext"]
    command = ["podman", "run", "--rm", f"--name={pod['metadata']['uid']}", f"--hostname={pod['metadata']['name']}"]
    command += ["--network=pods", f"--ip={address}", *(f"--network-alias={name}" for name in service_names(pod))]
    command += [
        f"--user={user['runAsUser']}:{user['runAsGroup']}",
        "--cap-drop=all",
        "--security-opt=no-new-privileges",
    ]
    command += [f"--read-only={container['securityContext']['readOnlyRootFilesystem']}", "--read-only-tmpfs=false"]

    volumes = {source["name"]: make_volume(pod, source) for source in pod["spec"].get("volumes", [])}
    for mount in container.get("volumeMounts", []):
        command.append(
            f"--volume={volumes[mount['name']]}:{mount['mountPath']}:{'ro' if mount.get('readOnly') else 'rw'}"
        )

    environment = {variable["name"]: variable_value(variable, address) for variable in container["env"]}
    limit = container["resources"]["limits"]["memory"].removesuffix("i")
    java_options = [environment.get("SLUICE_JAVA_OPTS", ""), f"-XX:MaxRAM={limit}", os.environ["QUICK_JAVA"]]
    environment["SLUICE_JAVA_OPTS"] = " ".join(java_options)
    command += [f"--env={name}={value}" for name, value in environment.items()]

    arguments = [argument.replace("$(POD_IP)", address) for argument in container["args"]]
    return [*command, f"--entrypoint={json.dumps(container['command'])}", container["image"], *arguments]


@dataclass
class RunningPod:
    pod: Json
    address: str
    process: subprocess.Popen[bytes]

    @classmethod
    def start(cls, pod: Json, address: str) -> "RunningPod":
        print(time.strftime("%T"), pod["metadata"]["name"], "starts at", address, flush=True)
        with (FOLDER / f"{pod['metadata']['name']}.log").open("a") as log:
            return cls(pod, address, subprocess.Popen(podman_command(pod, address), stdout=log, stderr=log))

    def has_crashed(self) -> bool:
        return self.process.poll() is not None and self.pod["spec"]["restartPolicy"] == "Always"

    def is_ready(self) -> bool:
        (container,) = self.pod["spec"]["containers"]
        if "readinessProbe" not in container:
            return False
        probe = container["readinessProbe"]
        port = next(port["containerPort"] for port in container["ports"] if port["name"] == probe["httpGet"]["port"])
        try:
            HTTP.open(
                f"http://{self.address}:{port}{probe['httpGet']['path']}", timeout=probe["timeoutSeconds"]
            ).close()
        except OSError:
            return False
        return True

    def status(self) -> Json:
        exit_status = self.process.poll()
        has_ended = exit_status is not None and not self.has_crashed()
        return {
            "phase": ("Failed" if exit_status else "Succeeded") if has_ended else "Running",
            "podIP": self.address,
            "podIPs": [{"ip": self.address}],
            "conditions": [{"type": "Ready", "status": str(self.is_ready())}],
        }

    def stop(self) -> None:
        grace = str(self.pod["spec"]["terminationGracePeriodSeconds"])
        subprocess.run(
            ["podman", "stop", "--ignore", "--time", grace, self.pod["metadata"]["uid"]], stdout=subprocess.DEVNULL
        )
        print(time.strftime("%T"), self.pod["metadata"]["name"], "stopped with", self.process.wait(), flush=True)


def reconcile(running: dict[str, RunningPod]) -> None:
    pods = {pod["metadata"]["uid"]: pod for pod in api("pods")["items"]}
    # A pod stops before its successor starts, since they share a volume.
    for uid in running.keys() - pods.keys():
        running.pop(uid).stop()
    for uid, pod in pods.items():
        name = pod["metadata"]["name"]
        if (FOLDER / f"hold-{name}").exists():
            continue
        if uid not in running:
            running[uid] = RunningPod.start(pod, next(ADDRESSES))
        elif running[uid].has_crashed():
            print(time.strftime("%T"), name, "crashed with", running[uid].process.returncode, flush=True)
            running[uid] = RunningPod.start(pod, running[uid].address)
        api(f"pods/{name}/status", {"metadata": {"uid": uid}, "status": running[uid].status()})


def main() -> None:
    subprocess.run(["podman", "network", "create", "--subnet=10.98.0.0/24", "pods"], check=True)
    running: dict[str, RunningPod] = {}
    while True:
        try:
            reconcile(running)
        except OSError as error:  # A pod may be deleted at any moment.
            print("trying again after", error, flush=True)
        time.sleep(2)


if __name__ == "__main__":
    main()
