"""What `select` and `prune` return."""

import functools
import html
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pandas as pd
from datasets import Dataset

from sluice._rows import Table, as_dataset


@dataclass(frozen=True, eq=False, repr=False)
class Result:
    """The rows to train on, and what was measured. A later run in the same folder does not change it."""

    scores: pd.DataFrame
    """For `select`, a row for each row of the pool. For `prune`, a row for each row that was dropped."""
    forecast: dict[str, Any] | None
    """How short fine-tunes on these rows went, or None if there were none."""
    conversations: list[dict[str, Any]]
    """Each row of `dataset` as Sluice read it: its `id`, its `messages`, and its `tools` if it has any."""
    run: dict[str, Any]
    """The settings and counts, as in run.json or pruning.json."""
    report: str
    """The report, as a page of HTML."""
    folder: Path
    """Where the command wrote the rows and the report."""
    _rows: Table

    @functools.cached_property
    def dataset(self) -> Dataset:
        """The chosen rows in the order of their ranks, or the kept rows in their own order, with the pool's columns."""
        return as_dataset(self._rows)

    def __len__(self) -> int:
        return len(self.conversations)

    def __repr__(self) -> str:
        return f"<sluice.Result of {len(self):,} rows, in {self.folder}>"

    def _repr_html_(self) -> str:
        # The frame keeps the report's styles and scripts apart from the notebook's.
        return (
            '<iframe title="Sluice report" sandbox="allow-scripts" style="width: 100%; height: 700px; border: 0"'
            f' srcdoc="{html.escape(self.report)}"></iframe>'
        )
