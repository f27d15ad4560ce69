"""Gives a trainer the tokens and the loss mask that Sluice scores."""

import copy
from pathlib import Path
from typing import Any, Protocol

from datasets import Dataset

from sluice._call import Call
from sluice._result import Result
from sluice._rows import Rows, parse_lines

_NOT_SCORED = -100
_TOKEN_OPTIONS = ("model", "adapter", "max_tokens", "chat_template", "chat_template_kwargs", "last_reply_only")
_PATH_OPTIONS = ("model", "adapter", "chat_template")


class _SFTConfig(Protocol):
    max_length: int | None


def for_trl(rows: Result | Rows, args: _SFTConfig, **options: object) -> dict[str, Any]:
    """Returns the `train_dataset` and the `args` with which TRL's SFTTrainer trains on exactly what Sluice scores.

    Use it as `SFTTrainer(model, **sluice.for_trl(result, SFTConfig(...)))`. The rows and the options are those of
    `tokenize`. The `args` are a copy of yours, whose `max_length` is raised if TRL would cut a row at it.
    """
    dataset = tokenize(rows, **options)
    uncut = copy.copy(args)
    if args.max_length is not None:
        uncut.max_length = max(args.max_length, *map(len, dataset["input_ids"]))
    return {"train_dataset": dataset, "args": uncut}


def tokenize(rows: Result | Rows, **options: object) -> Dataset:
    """Returns the `input_ids` of each row, and `labels` that are -100 wherever a token is not scored.

    Args:
        rows: A result, which knows its model and options, or any rows with a `model=`.
        **options: The options of `sluice inspect`, with `_` for `-`. They override those of a result.
    """
    if isinstance(rows, Result):
        inherited = _token_options(rows)
        if "model" in options:  # These two belong to the model that chose the rows.
            del inherited["revision"], inherited["adapter"]
        options = {**inherited, **options}
        rows = rows.conversations
    with Call("inspect") as call:
        lines = parse_lines(call.run("rows", rows, options))
    if "tokens" not in lines[0]:
        raise TypeError('say whose tokens these are, as in model="distilbert/distilgpt2".')
    labels = [
        [token if scored else _NOT_SCORED for token, scored in zip(line["tokens"], line["scored"], strict=True)]
        for line in lines
    ]
    return Dataset.from_dict({"input_ids": [line["tokens"] for line in lines], "labels": labels})


def _token_options(result: Result) -> dict[str, Any]:
    """The options that decided the result's tokens, whether they came from keywords, variables or defaults."""
    run = result.run
    options = {name: run["options"]["--" + name.replace("_", "-")] for name in _TOKEN_OPTIONS}
    for name in _PATH_OPTIONS:  # The working directory may have changed since the run.
        built_in = name == "chat_template" and options[name] == "tulu"
        if options[name] and not built_in and (path := Path(run["directory"], options[name])).exists():
            options[name] = path
    return {**options, "revision": run["settings"]["revision"]}
