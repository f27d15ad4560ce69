"""A `sluice serve` that the tests can kill and start again."""

import json
import re
import subprocess
import time

from samples import MODEL, sums

from sluice import _command


class Service:
    def __init__(self, folder, token):
        self.token = token
        self.url = None
        self._folder = folder
        self._process = None
        (folder / "sample.jsonl").write_text("\n".join(map(json.dumps, sums(64, start=1000))))

    def start(self):
        """Takes a free port the first time, and the same one afterwards."""
        port = self.url.rpartition(":")[2] if self.url else "0"
        access = ["--port", port, "--kafka-port", "0", "--token", self.token]
        scoring = ["--model", MODEL, "--warmup=0", "--projection=2", "--quality-gate=off", "--partitions=1"]
        command = [_command._find(), "serve", *access, *scoring, "--calibrate-on", "sample.jsonl"]
        log = self._folder / "serve.log"
        with log.open("w") as output:
            self._process = subprocess.Popen(command, cwd=self._folder, stdout=output, stderr=output)
        while not (ready := re.search(r"http://127\.0\.0\.1:\d+(?=\D)", log.read_text())):
            assert self._process.poll() is None, log.read_text()
            time.sleep(0.1)
        self.url = ready[0]

    def kill(self):
        if self._process:
            self._process.kill()
            self._process.wait()
