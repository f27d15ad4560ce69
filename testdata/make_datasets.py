"""Writes testdata/datasets: a few rows as datasets and PyArrow save them, to test the readers on those writers' files.

Run from the project's root, with both installed: python testdata/make_datasets.py
"""

import shutil
from datetime import date
from decimal import Decimal
from pathlib import Path
from typing import Any

import pyarrow as pa
import pyarrow.feather as feather
import pyarrow.parquet as pq
from datasets import ClassLabel, Dataset, DatasetDict, Features, Json, List, Value

FOLDER = Path(__file__).parent / "datasets"
CALLS = [("rain", {"town": "Åre"}), ("add", {"terms": [1, 2]})]


def chat(name: str, arguments: dict[str, Any]) -> list[dict[str, Any]]:
    call = {"type": "function", "function": {"name": name, "arguments": arguments}}
    return [
        {"role": "user", "content": f'It\'s\u00a0"{name}"\nnow'},
        {"role": "assistant", "content": None, "tool_calls": [call], "weight": 0},
        {"role": "tool", "content": "3"},
        {"role": "assistant", "content": "Three.", "reasoning_content": "It said 3."},
    ]


def chats() -> None:
    """The same two conversations in each file."""
    messages = [chat(*call) for call in CALLS]
    features = Features(
        {"messages": List(Json()), "level": ClassLabel(names=["low", "high"]), "note": Value("large_string")}
    )
    typed = Dataset.from_dict({"messages": messages, "level": [0, 1], "note": ["a", None]}, features=features)
    typed.to_parquet(FOLDER / "json_type.parquet")
    DatasetDict(train=typed, holdout=typed.select([0])).save_to_disk(FOLDER / "saved")
    turns = pa.table({"messages": messages})
    pq.write_table(turns, FOLDER / "padded.parquet")
    feather.write_feather(turns, FOLDER / "padded.arrow", compression="uncompressed")


def types() -> None:
    table = pa.table(
        {
            "prompt": pa.array(["Short", "Longer than twelve bytes", "Third"], pa.string_view()),
            "completion": pa.array(["yes", "no", "yes"]).dictionary_encode(),
            "large": pa.array([["é"], None, []], pa.large_list(pa.large_string())),
            "pair": pa.array([[1, 2], [3, 255], None], pa.list_(pa.uint8(), 2)),
            "half": pa.array([0.5, -1.5, None], pa.float32()).cast(pa.float16()),
            "score": [0.25, float("nan"), 1.0],
            "price": pa.array([Decimal("1.00"), Decimal("-1.50"), None], pa.decimal128(20, 2)),
            "counts": pa.array([[], [("k", -1)], None], pa.map_(pa.string(), pa.int16())),
            "blob": [b"a", b"\xff\x01", None],
            "day": [None, date(2024, 2, 29), None],
            "at": pa.array([0, 1500, None], pa.timestamp("ms")),
            "none": pa.nulls(3),
            "ok": [False, True, None],
        }
    )
    for codec in ["lz4", "zstd"]:
        feather.write_feather(table, FOLDER / f"types_{codec}.arrow", compression=codec, chunksize=2)


def main() -> None:
    shutil.rmtree(FOLDER, ignore_errors=True)
    FOLDER.mkdir()
    chats()
    types()


if __name__ == "__main__":
    main()
