"""`select` and `prune`, which run the commands of those names and read what they wrote."""

import json
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import pandas as pd
import pyarrow.parquet as pq
from datasets import Dataset, concatenate_datasets

from sluice._call import Call
from sluice._progress import notice
from sluice._result import Result
from sluice._rows import (
    File,
    Rows,
    Table,
    Target,
    as_parts,
    as_paths,
    as_table,
    column_names,
    conversation,
    parse_lines,
    take,
)

_TARGET = "target"
# Named here so that the frame has them even if no row was dropped.
_REASON_COLUMNS = ["id", "file", "row", "reason", "rank", "loss", "tokens", "marginal", "detail"]


def select(
    pool: Rows,
    target: Target,
    *,
    budget: int | str | None = None,
    model: File | None = None,
    out: File = "sluice-out",
    **options: object,
) -> Result:
    """Chooses the rows of the pool that help the target most.

    Args:
        pool: A Dataset, a data frame, a list of dicts, a path, or a list of paths.
        target: Examples of the wanted task, in one of those forms, or a dict of them with a part for each task.
        budget: How many rows to choose, such as 500 or "5%".
        model: A Hugging Face name, or a folder.
        out: The folder for the command's files. It holds the cache, so a second call does not score the pool again.
        **options: The other options of `sluice select`, with `_` for `-`.
    """
    out = Path(out).expanduser().absolute()
    _run("select", pool, target, {"budget": budget, "model": model, "out": out, **options})
    run = json.loads((out / "run.json").read_bytes())
    [outcome] = run["targets"]
    name = outcome["name"]
    scores = pd.read_parquet(out / "scores.parquet").rename(
        columns={f"{name}_{column}": column for column in ("influence", "rank", "kept_out")}
    )
    admissions = _read_lines(out / name / "admissions.jsonl")
    positions = scores.dropna(subset="rank").sort_values("rank")
    return Result(
        scores=_in_callers_terms(scores, pool),
        forecast=outcome["forecast"],
        conversations=[conversation(admission) for admission in admissions],
        run=run,
        report=(out / name / "report.html").read_text("utf-8"),
        folder=out / name,
        _rows=_pool_rows(pool, positions, out / name / "selected.parquet", admissions),
    )


def prune(
    pool: Rows,
    target: Target,
    *,
    drop: int | str | None = None,
    model: File | None = None,
    out: File = "sluice-out",
    **options: object,
) -> Result:
    """Drops the rows of a training set that hurt the target. The arguments are those of `select`, but for `drop`.

    Args:
        drop: How many rows to drop, such as 50 or "10%". By default, only those that are clearly harmful go.
        **options: The other options of `sluice prune`, with `_` for `-`.
    """
    out = Path(out).expanduser().absolute()
    _run("prune", pool, target, {"drop": drop, "model": model, "out": out, **options})
    run = json.loads((out / "pruning.json").read_bytes())
    kept = _read_lines(out / "conversations.jsonl")
    reasons = [{**reason, "row": reason.get("row_number")} for reason in _read_lines(out / "reasons.jsonl")]
    positions = pd.DataFrame([(row["file"], row["row_number"]) for row in kept], columns=["file", "row"])
    return Result(
        scores=_in_callers_terms(pd.DataFrame(reasons, columns=_REASON_COLUMNS), pool),
        forecast=run["forecast"],
        conversations=[conversation(row) for row in kept],
        run=run,
        report=(out / "report.html").read_text("utf-8"),
        folder=out,
        _rows=_pool_rows(pool, positions, out / "kept.parquet", kept),
    )


def _run(command: str, pool: Rows, target: Target, options: dict[str, object]) -> None:
    weights = options.get("weight")
    if isinstance(weights, Mapping):
        options["weight"] = [f"{_TARGET}/{part}={weight}" for part, weight in weights.items()]
    with Call(command) as call:
        notice(call.run("pool", pool, {"target": _target_arguments(call, target), **options}).rstrip())


def _target_arguments(call: Call, target: Target) -> list[str]:
    parts = as_parts(target)
    labelled = {_TARGET: target} if parts is None else {f"{_TARGET}/{part}": rows for part, rows in parts.items()}
    arguments = []
    for label, rows in labelled.items():
        files = call.files(label, rows)
        if len(files) > 1:
            raise TypeError("a target takes one path. For several tasks, give a dict with a path for each.")
        # A target that is a file goes by the file's name, as it does on the command line.
        arguments.append(files[0] if parts is None else f"{label}={files[0]}")
    return arguments


def _read_lines(file: Path) -> list[dict[str, Any]]:
    return parse_lines(file.read_text("utf-8"))


def _in_callers_terms(scores: pd.DataFrame, pool: Rows) -> pd.DataFrame:
    """The scores of a pool in memory have no file, and have the pool's index, so that they join to it."""
    if as_paths(pool):
        return scores
    index = pool.index[scores["row"].tolist()] if isinstance(pool, pd.DataFrame) else pd.Index(scores["row"].tolist())
    return scores.drop(columns="file").set_index(index)


def _pool_rows(pool: Rows, positions: pd.DataFrame, parquet: Path, lines: list[dict[str, Any]]) -> Table:
    """The rows at these positions, from the source that knows most about their types."""
    if not as_paths(pool):
        table, indices = as_table(pool), positions["row"].astype(int).tolist()
        if isinstance(table, Dataset | pd.DataFrame):
            return take(table, indices)
        blank = dict.fromkeys(column_names(table))  # The rows that were left out may be the only ones with a column.
        return [{**blank, **table[index]} for index in indices]
    if parquet.exists():
        return Dataset(pq.read_table(parquet))
    files = list(positions["file"].unique())
    if files and all(file.endswith(".arrow") and Path(file).with_name("dataset_info.json").exists() for file in files):
        return _saved_rows(files, positions)
    return [line["row"] for line in lines]


def _saved_rows(files: list[str], positions: pd.DataFrame) -> Dataset:
    """For the files of `Dataset.save_to_disk`, whose rows Sluice writes as JSON Lines, without their features."""
    shards = [Dataset.from_file(file) for file in files]
    sizes = pd.Series([len(shard) for shard in shards], index=files)
    indices = positions["file"].map(sizes.cumsum() - sizes) + positions["row"]
    return take(concatenate_datasets(shards), indices.astype(int).tolist())
