"""Replays the calls that `sluice bench record` wrote beside this file. It needs only torch 2.11.

It checks each tiny model's gradients against the CPU's, and then times each real model's shape, beside transformers if
that is installed. On the meta device it computes nothing, and counts each shape's kernels, waits and bytes.
"""

import argparse
import base64
import gzip
import importlib.util
import itertools
import json
import statistics
import sys
import time
import weakref
from collections import Counter
from collections.abc import Callable
from pathlib import Path
from typing import Any

import torch
from torch import Tensor
from torch.utils._python_dispatch import TorchDispatchMode
from torch.utils._pytree import tree_leaves

Json = dict[str, Any]

FOLDER = Path(__file__).parent
TYPES = {"float32": torch.float32, "float16": torch.float16, "int32": torch.int32, "int64": torch.int64}
PRECISIONS = {"fp32": torch.float32, "bf16": torch.bfloat16}
# The most relative error in a row's gradient.
FP32_TOLERANCE = 1e-3
# bf16's error differs twentyfold among the models, so its bound is this many times that of Sluice's bf16 on a CPU.
BF16_MARGIN = 3
REPEATS = 3


class Replay:
    """A recording's weights on a device. Recording.java describes the calls."""

    def __init__(self, recording: Json, device: torch.device) -> None:
        self.operations = torch.jit.load(FOLDER / "operations.pt")
        self.arrays = {0: torch.zeros(0, device=device)}
        self.batch = recording["batch"]
        self.run(recording["load"])

    def run_batch(self) -> list[Tensor]:
        return self.run(self.batch)

    def run(self, calls: list[Json]) -> list[Tensor]:
        """Gives what the calls download."""
        downloads = []
        for call in calls:
            match call.get("name"), self.decode(call.get("arguments")):
                case None, _:
                    for number in call["closed"]:
                        del self.arrays[number]
                case "backward", [output, gradient, keep_graph]:
                    output.backward(gradient, keep_graph)
                case "gradient", [leaf]:
                    self.keep(call, torch.zeros_like(leaf) if leaf.grad is None else leaf.grad)
                case "download", [array]:
                    downloads.append(array if array.is_meta else array.cpu())
                case name, arguments:
                    self.keep(call, getattr(self.operations, name)(*arguments))
        return downloads

    def keep(self, call: Json, results: Any) -> None:
        self.arrays.update(zip(call["results"], tree_leaves(results), strict=True))

    def decode(self, argument: Any) -> Any:
        match argument:
            case {"array": number}:
                return self.arrays[number]
            case {"tuple": entries}:
                return tuple(self.decode(entries))
            case {"type": dtype, "shape": shape, "bytes": text}:
                return torch.frombuffer(bytearray(base64.b64decode(text)), dtype=TYPES[dtype]).view(shape)
            case {"shape": shape}:
                return torch.randn(shape)
            case list():
                return [self.decode(entry) for entry in argument]
        return argument


class Meter(TorchDispatchMode):
    """Counts the operations that compute or copy, each as one kernel, and the most bytes that tensors hold."""

    def __init__(self) -> None:
        super().__init__()
        self.kernels: Counter[str] = Counter()
        self.storages: weakref.WeakSet[torch.UntypedStorage] = weakref.WeakSet()
        self.held = 0
        self.peak = 0

    def __torch_dispatch__(self, func: Any, types: Any, args: Any = (), kwargs: Any = None) -> Any:
        results = func(*args, **(kwargs or {}))
        tensors = [result for result in tree_leaves(results) if isinstance(result, Tensor)]
        name = func.overloadpacket.__name__
        is_free = func.is_view or "empty" in name or name == "_unsafe_view"
        if not is_free and (not tensors or any(tensor.is_meta and tensor.numel() for tensor in tensors)):
            self.kernels[name] += 1
        for storage in (tensor.untyped_storage() for tensor in tensors if tensor.is_meta):
            if storage not in self.storages:
                self.storages.add(storage)
                self.hold(storage.nbytes())
                weakref.finalize(storage, self.hold, -storage.nbytes())
        return results

    def hold(self, size: int) -> None:
        self.held += size
        self.peak = max(self.peak, self.held)


def flash_attention_on_cpu(
    q: Tensor, k: Tensor, v: Tensor, offsets: Tensor, *_: Any, scale: float, window_size_left: int, **__: Any
) -> tuple[Tensor, ...]:
    """Stands in for CUDA's kernel, so that a CPU can check the rest of a GPU's calls."""
    rows = []
    for start, end in itertools.pairwise(offsets.tolist()):
        mask = torch.ones(end - start, end - start, dtype=torch.bool).tril()
        if window_size_left >= 0:
            mask = mask.triu(-window_size_left)
        query, key, value = (x[start:end].transpose(0, 1) for x in (q, k, v))
        mixed = torch.nn.functional.scaled_dot_product_attention(query, key, value, mask, scale=scale, enable_gqa=True)
        rows.append(mixed.transpose(0, 1))
    return torch.cat(rows), *[torch.empty(0)] * 4


def worst_error(actual: Tensor, expected: Tensor) -> float:
    return ((actual - expected).norm(dim=1) / expected.norm(dim=1)).max().item()


def check(recording: Json, device: torch.device) -> Json:
    about = recording["about"]
    expected = torch.tensor(about["expected"])
    rounding = worst_error(torch.tensor(about["rounded"]), expected)
    tolerance = FP32_TOLERANCE if about["precision"] == "fp32" else BF16_MARGIN * rounding
    error = worst_error(Replay(recording, device).run_batch()[0].flatten(1), expected)
    return {"error": error, "tolerance": tolerance, "ok": error < tolerance}


def count(recording: Json, device: torch.device) -> Json:
    """Any wait but a download would need a tensor's values, and so fail on the meta device."""
    with Meter() as meter:
        replay = Replay(recording, device)
        meter.kernels.clear()
        waits = len(replay.run_batch())
    return {
        "calls": recording["about"]["calls"],
        "kernels": meter.kernels.total(),
        "waits": waits,
        "peak_gb": meter.peak / 1e9,
        "estimated_gb": recording["about"]["estimated_bytes"] / 1e9,
    }


def seconds(work: Callable[[], object], device: torch.device) -> float:
    """The median, after a run that warms up."""
    times = []
    for _ in range(1 + REPEATS):
        start = time.perf_counter()
        work()
        torch.get_device_module(device).synchronize()
        times.append(time.perf_counter() - start)
    return statistics.median(times[1:])


def matmul_rate(dtype: torch.dtype, device: torch.device) -> float:
    side = 2048 if device.type == "cpu" else 8192
    matrix = torch.randn(side, side, dtype=dtype, device=device)
    return 2 * side**3 / seconds(lambda: matrix @ matrix.T, device)


def transformers_seconds(about: Json, device: torch.device) -> float:
    """Of plain forward and backward passes over rows of the same lengths, as many at a time as fit."""
    import transformers

    config = transformers.AutoConfig.for_model(**about["config"], use_cache=False)
    with device:
        model = transformers.AutoModelForCausalLM.from_config(config, dtype=PRECISIONS[about["precision"]])
    rows = torch.randint(config.vocab_size, (about["rows"], about["row_tokens"]), device=device)
    size = len(rows)

    def passes() -> None:
        for ids in rows.split(size):
            model(ids, labels=ids).loss.backward()

    while True:
        try:
            return seconds(passes, device)
        except torch.OutOfMemoryError:
            if size == 1:
                raise
            size //= 2


def measure(recording: Json, device: torch.device) -> Json:
    about = recording["about"]
    tokens = about["rows"] * about["row_tokens"]
    if device.type == "cuda":
        torch.cuda.reset_peak_memory_stats()
    taken = seconds(Replay(recording, device).run_batch, device)
    result = {"tokens_per_second": tokens / taken, "estimated_gb": about["estimated_bytes"] / 1e9}
    if device.type == "cuda":
        result["peak_gb"] = torch.cuda.max_memory_allocated() / 1e9
    result["share_of_matmul"] = about["operations"] / taken / matmul_rate(PRECISIONS[about["precision"]], device)
    if importlib.util.find_spec("transformers"):
        try:
            result["transformers_tokens_per_second"] = tokens / transformers_seconds(about, device)
        except torch.OutOfMemoryError:
            result["transformers_tokens_per_second"] = "out of memory"
    return result


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--device", type=torch.device, default="cuda" if torch.cuda.is_available() else "cpu")
    parser.add_argument("--only", help="a glob of recordings, such as 'time-smollm2*'. A CPU's default is 'check-*'")
    options = parser.parse_args()
    device = options.device
    if device.type == "cuda":
        torch.cuda.set_device(device.index or 0)
    library = torch.library.Library("aten", "IMPL")
    library.impl("_flash_attention_forward", flash_attention_on_cpu, "AutogradCPU")
    pattern = options.only or {"cpu": "check-*", "meta": "time-*"}.get(device.type, "*")
    passed = []
    for path in sorted(FOLDER.glob(f"{pattern}.json.gz")):
        action = check if path.name.startswith("check-") else count if device.type == "meta" else measure
        try:
            with torch.jit.optimized_execution(False):
                result = action(json.loads(gzip.decompress(path.read_bytes())), device)
        except RuntimeError as failure:
            # Time on a GPU may be short, so the other recordings still get their turn.
            result = {"ok": False, "failure": str(failure)}
        passed.append(result.get("ok", True))
        print(json.dumps({"recording": path.name.removesuffix(".json.gz"), **result}), flush=True)
    if not passed:
        parser.error(f"no recording in {FOLDER} matches {pattern}")
    return 0 if all(passed) else 1


if __name__ == "__main__":
    sys.exit(main())
