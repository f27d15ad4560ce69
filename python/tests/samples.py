"""Rows and settings that keep a run short."""

from pathlib import Path

ROOT = Path(__file__).parents[2]
MODEL = ROOT / "testdata/models/tiny-gpt2"

# The tiny model's signals are noise to the quality gate.
TINY = {"warmup": 0, "projection": 2, "quality_gate": False, "forecast": False}


def sums(count, start=0):
    return [
        {"id": f"sum-{n}", "prompt": f"What is {n} + {n % 7}?", "completion": f"It is {n + n % 7}."}
        for n in range(start, start + count)
    ]


TARGET = sums(8, start=500)

# An unreadable row and a repeat come first, so that a row's index is not its place among the usable rows.
POOL = [
    {"id": "broken", "prompt": "No reply.", "note": "Only here."},
    *sums(1),
    *({**row, "level": 2} for row in sums(20)),
]
