"""The kinds of rows that a caller may give, and how they are handed to Sluice."""

import json
import os
from collections.abc import Mapping, Sequence
from typing import IO, Any, TypeAlias

import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
from datasets import Dataset, DatasetDict

Row: TypeAlias = Mapping[str, Any]
File: TypeAlias = str | os.PathLike[str]
Table: TypeAlias = Dataset | pd.DataFrame | Sequence[Row]
Rows: TypeAlias = Table | File | Sequence[File]
Target: TypeAlias = Rows | Mapping[str, Rows]


def as_paths(rows: object) -> list[str] | None:
    """Returns None unless the rows are named by a path, or by a list of paths."""
    names = rows if isinstance(rows, list | tuple) and rows else [rows]
    paths = [os.path.expanduser(name) for name in names if isinstance(name, str | os.PathLike)]
    return paths if len(paths) == len(names) else None


def as_table(rows: object) -> Table:
    if isinstance(rows, Dataset | pd.DataFrame):
        return rows
    if isinstance(rows, list | tuple) and all(isinstance(row, Mapping) for row in rows):
        return rows
    if hasattr(rows, "__arrow_c_stream__") and hasattr(rows, "columns"):  # Such as a Polars data frame.
        return Dataset(pa.table(rows))
    if isinstance(rows, DatasetDict):
        raise TypeError(f"a DatasetDict has several splits. Give one of them: {', '.join(map(str, rows))}.")
    raise TypeError(f"rows must be a Dataset, a data frame, a list of dicts or a path, not this {type(rows).__name__}.")


def as_parts(target: Target) -> Mapping[str, Rows] | None:
    """Returns None unless the target is a dict of parts. A DatasetDict's splits are not parts."""
    return target if isinstance(target, Mapping) and not isinstance(target, DatasetDict) else None


def take(table: Table, indices: Sequence[int]) -> Table:
    if isinstance(table, Dataset):
        return table.select(indices, keep_in_memory=True)
    if isinstance(table, pd.DataFrame):
        return table.iloc[list(indices)]
    return [dict(table[index]) for index in indices]


def records(table: Table) -> Sequence[Row]:
    if isinstance(table, Dataset):
        return list(table.with_format(None))
    if isinstance(table, pd.DataFrame):
        return table.rename(columns=str).to_dict("records")  # type: ignore[return-value]
    return table


def as_dataset(table: Table) -> Dataset:
    if isinstance(table, Dataset):
        return table
    if isinstance(table, pd.DataFrame):
        return Dataset.from_pandas(table, preserve_index=False)
    # Dataset.from_list would drop each column that the first row lacks.
    columns = {name: [row.get(name) for row in table] for name in column_names(table)}
    return Dataset.from_dict(columns, on_mixed_types="use_json")


def column_names(rows: Sequence[Row]) -> list[str]:
    return list(dict.fromkeys(name for row in rows for name in row))


def write(table: Table, file: IO[bytes]) -> None:
    """A Dataset is written as Parquet, from which Sluice can tell Arrow's padding. Other rows become JSON Lines."""
    if isinstance(table, Dataset):
        arrow = table.with_format("arrow")
        with pq.ParquetWriter(file, table.features.arrow_schema, compression="none") as writer:
            for batch in arrow.iter(batch_size=1000):
                writer.write_table(batch)
    else:
        file.writelines(to_json(row) + b"\n" for row in records(table))


def to_json(value: object) -> bytes:
    return json.dumps(value, default=_plain).encode()


def _plain(value: Any) -> object:
    if value is pd.NA or value is pd.NaT:
        return None
    if hasattr(value, "tolist"):  # NumPy's arrays and scalars.
        return value.tolist()
    if isinstance(value, Mapping):
        return dict(value)
    return value.decode(errors="replace") if isinstance(value, bytes) else str(value)


def parse_lines(text: str) -> list[dict[str, Any]]:
    # splitlines() would also split at U+2028, which a JSON string may hold.
    return [json.loads(line) for line in text.split("\n") if line]


def conversation(row: Row) -> dict[str, Any]:
    """The fields of an admission, or of a line of `inspect`, from which Sluice reads the same conversation again."""
    return {name: row[name] for name in ("id", "messages", "tools") if name in row}
