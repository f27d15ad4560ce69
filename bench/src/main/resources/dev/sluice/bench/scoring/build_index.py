"""Times `bergson build` on rows that are already tokens: the peer of `sluice bench gradients`.

Like Sluice's workers, its processes share the cores and the rows, and have the launcher's tuning of malloc. Only their
loops over the batches are timed. Padding counts as tokens, since bergson sorts by length and a large pool needs little.
"""

import json
import multiprocessing
import os
import sys
import time
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from typing import Any
from unittest import mock

Settings = dict[str, Any]


def build(rows: Path, settings: Settings, wait_for_others: Callable[[], object]) -> float:
    """Gives the tokens a second."""
    from bergson import CollectorComputer, DataConfig, IndexConfig, PreprocessConfig
    from bergson.cli.commands import Build

    loop = CollectorComputer.run_with_collector_hooks
    rates = []

    def timed_loop(computer: CollectorComputer, **options: Any) -> None:
        tokens = sum(len(batch) * max(computer.data[batch]["length"]) for batch in computer.batches)
        wait_for_others()
        start = time.perf_counter()
        loop(computer, **options)
        rates.append(tokens / (time.perf_counter() - start))

    index = IndexConfig(str(rows.with_suffix(f".{os.getpid()}")), data=DataConfig(dataset=str(rows)), **settings)
    with mock.patch.object(CollectorComputer, "run_with_collector_hooks", timed_loop):
        Build(index, PreprocessConfig()).execute()
    return rates[0]


def warm_up_and_build(rows: Path, settings: Settings, wait_for_others: Callable[[], object]) -> float:
    os.dup2(sys.stderr.fileno(), sys.stdout.fileno())
    build(rows.with_name("few.jsonl"), settings, wait_for_others)
    return build(rows, settings, wait_for_others)


def deal(rows: Path, count: int) -> list[Path]:
    lines = sorted(rows.read_text().splitlines(), key=len)
    shares = [rows.with_stem(f"share-{i}") for i in range(count)]
    for i, share in enumerate(shares):
        share.write_text("\n".join(lines[i::count]))
    return shares


def main(folder: str, processes: str, threads: str, settings: str) -> None:
    # Sluice has fetched the model, so the peer needs no network.
    os.environ |= {"HF_HUB_OFFLINE": "1", "HF_HUB_DISABLE_TELEMETRY": "1", "WANDB_MODE": "disabled"}
    os.environ |= {"HF_DATASETS_CACHE": f"{folder}/datasets", "OMP_NUM_THREADS": threads}
    shares = deal(Path(folder, "timed.jsonl"), int(processes))
    with multiprocessing.Manager() as manager, ProcessPoolExecutor(len(shares)) as pool:
        barrier = manager.Barrier(len(shares), timeout=600)
        runs = [pool.submit(warm_up_and_build, share, json.loads(settings), barrier.wait) for share in shares]
        print(json.dumps({"tokens_per_second": sum(run.result() for run in runs)}))


if __name__ == "__main__":
    main(*sys.argv[1:])
