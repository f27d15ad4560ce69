"""Algorithm 1 in NumPy, with one matrix-vector product per pick: the peer of `sluice bench greedy`.

It times picks spread over the whole selection, each given Sluice's earlier picks, and counts those that agree.
"""

import json
import sys
import time
from pathlib import Path

import numpy as np

TIMED = 200


def run(folder: Path, n: float) -> dict[str, float]:
    b, q = (np.loadtxt(folder / name, np.float32, ndmin=1) for name in "bq")
    bits = np.fromfile(folder / "shifts", "<u2").astype(np.uint32)
    bits <<= 16
    u = bits.view(np.float32).reshape(len(b), -1)
    entries = np.fromfile(folder / "curvature", "<f4")
    side = len(entries) // u.shape[1]
    blocks = entries.reshape(-1, side, side)
    picks = [int(line) for line in (folder / "picks").read_text().split()]

    base = -b / n + q / (2 * n * n)
    w = np.zeros(u.shape[1], np.float32)
    timed = set(np.linspace(0, len(picks) - 1, TIMED, dtype=int).tolist())
    seconds, same = [], 0
    for rank, pick in enumerate(picks):
        start = time.perf_counter()
        if rank in timed:
            same += int(np.argmin(base + u @ w / (n * n))) == pick
        base[pick] = np.inf
        w += (blocks @ u[pick].reshape(-1, side, 1)).ravel()
        if rank in timed:
            seconds.append(time.perf_counter() - start)
    return {"seconds_per_pick": float(np.median(seconds)), "picks_compared": len(timed), "picks_equal": same}


if __name__ == "__main__":
    print(json.dumps(run(Path(sys.argv[1]), float(sys.argv[2]))))
