"""Times `bergson build` on rows that are already tokens: the peer of `sluice bench gradients`.

A run on a few of the rows stands for the start-up, and is subtracted.
"""

import json
import os
import subprocess
import sys
import time
from pathlib import Path


def build(folder: Path, rows: str, model: str, precision: str, k: str, batch: str) -> float:
    command = [sys.executable, "-m", "bergson", "build", str(folder / rows), "--overwrite", "--model", model]
    command += ["--dataset", str(folder / f"{rows}.jsonl"), "--precision", precision]
    command += ["--projection_dim", k, "--token_batch_size", batch]
    # Sluice has fetched the model, so the peer needs no network. Nor does it get the launcher's tuning of malloc.
    environment = {name: value for name, value in os.environ.items() if not name.startswith("MALLOC_")}
    environment |= {"HF_HUB_OFFLINE": "1", "HF_HUB_DISABLE_TELEMETRY": "1", "WANDB_MODE": "disabled"}
    environment["HF_DATASETS_CACHE"] = str(folder / "datasets")
    start = time.perf_counter()
    subprocess.run(command, check=True, stdout=sys.stderr, env=environment)
    return time.perf_counter() - start


if __name__ == "__main__":
    scratch, settings = Path(sys.argv[1]), sys.argv[2:]
    whole = build(scratch, "all", *settings)
    print(json.dumps({"seconds": whole - build(scratch, "few", *settings)}))
