import pandas as pd
from datasets import Dataset, Value
from samples import MODEL, POOL, TARGET

import sluice

QUICK = {"model": MODEL, "warmup": 0, "projection": 2}


def test_a_data_frame_keeps_its_types_its_repeats_and_its_order(tmp_path):
    frame = pd.DataFrame(POOL).assign(day=pd.Timestamp("2024-05-01"), level=pd.array([None] + [1] * 21, "Int16"))
    frame.index = [f"label-{n}" for n in range(len(frame))]

    result = sluice.prune(frame, TARGET, drop=4, out=tmp_path, **QUICK)

    dropped = result.scores
    assert list(dropped["rank"]) == [1, 2, 3, 4]
    assert list(frame.id[dropped.index]) == list(dropped.id)
    kept = frame.drop(index=["label-0", *dropped.index]).reset_index(drop=True)
    assert result.dataset.to_list() == Dataset.from_pandas(kept).to_list()
    assert result.dataset.features["level"] == Value("int16")
    assert result.dataset.features["day"].dtype.startswith("timestamp")
    assert len(sluice.tokenize(result)) == len(kept)
    assert result.forecast["dropped_rows"] == 4


def test_a_table_with_no_header_loses_no_row_and_no_zero(tmp_path):
    rows = [[f"Pad {n} with zeros.", f"{n:03}"] for n in range(12)]
    (tmp_path / "train.csv").write_text("".join(";".join(row) + "\n" for row in rows))

    result = sluice.prune(
        tmp_path / "train.csv", TARGET, drop=2, out=tmp_path / "out", columns="question,answer", forecast=False, **QUICK
    )

    kept = [row for n, row in enumerate(rows) if n not in set(result.scores.row)]
    assert len(kept) == 10
    assert list(result.dataset) == [{"question": question, "answer": answer} for question, answer in kept]
    assert [[turn["content"] for turn in row["messages"]] for row in result.conversations] == kept
