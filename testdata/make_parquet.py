"""Writes testdata/parquet: the same six rows under each codec, so that the reader is tested on another writer's files.

Run from the project's root, with PyArrow installed: python testdata/make_parquet.py
"""

from decimal import Decimal
from pathlib import Path

import pyarrow as pa
import pyarrow.parquet as pq

ROWS = range(6)


def table() -> pa.Table:
    turns = [[{"role": "user", "content": f"Café {i}?"}, {"role": "assistant", "content": str(i * i)}] for i in ROWS]
    return pa.table(
        {
            "messages": turns,
            "Tweet text": [None if i % 2 else "even" for i in ROWS],
            "score": [i / 2 if i else float("nan") for i in ROWS],
            "price": pa.array([Decimal("-1.50") * i for i in ROWS], pa.decimal128(20, 2)),
            "tags": [[[], ["a", None], None][i % 3] for i in ROWS],
            "counts": pa.array([[("k", i)] for i in ROWS], pa.map_(pa.string(), pa.int32())),
            "blob": [bytes([255, i]) for i in ROWS],
            "at": pa.array([1000 * i for i in ROWS], pa.timestamp("ms")),
            "ok": [i % 2 == 1 for i in ROWS],
        }
    )


def main() -> None:
    folder = Path(__file__).parent / "parquet"
    folder.mkdir(exist_ok=True)
    for codec in ["snappy", "gzip", "zstd", "lz4", "none"]:
        pq.write_table(
            table(),
            folder / f"{codec}.parquet",
            compression=codec,
            row_group_size=4,
            data_page_version="2.0" if codec in ("gzip", "zstd") else "1.0",
            use_dictionary=codec != "zstd",
            write_page_checksum=codec == "lz4",
            store_schema=False,
        )


if __name__ == "__main__":
    main()
