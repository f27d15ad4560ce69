import dataclasses
import html
import json
import re

import pandas as pd
import pytest
from datasets import ClassLabel, Dataset, DatasetDict, Value
from samples import MODEL, POOL, TARGET, TINY, sums

import sluice


def ids_written(result):
    return [json.loads(line)["id"] for line in (result.folder / "admissions.jsonl").read_text().splitlines()]


@pytest.fixture
def featured():
    rows = [{**row, "kind": n % 2, "size": n} for n, row in enumerate(sums(20))]
    return (
        Dataset.from_list(rows)
        .cast_column("kind", ClassLabel(names=["even", "odd"]))
        .cast_column("size", Value("int8"))
    )


def test_a_list_gives_its_own_rows_in_the_order_of_their_ranks(selection):
    assert len(selection) == 6
    assert selection.dataset.column_names == ["id", "prompt", "note", "completion", "level"]
    first_with_id = {row["id"]: {"note": None, "level": None, **row} for row in reversed(POOL)}
    assert list(selection.dataset) == [first_with_id[name] for name in ids_written(selection)]
    assert selection.forecast is None


def test_the_scores_have_a_row_for_each_row_of_the_pool(selection):
    scores = selection.scores

    assert list(scores.index) == list(range(len(POOL)))
    assert list(scores.outcome[:4]) == ["unknown_fields", "scored", "duplicate", "scored"]
    assert list(scores.dropna(subset="rank").sort_values("rank").id) == ids_written(selection)
    assert scores.influence.notna().sum() == 20


def test_a_second_call_uses_the_cache(selection, tmp_path):
    settings = {"model": MODEL, "max_tokens": 200, "last_reply_only": True, **TINY}
    cache = selection.folder.parent / ".cache"

    again = sluice.select(POOL, TARGET, budget=2, out=tmp_path, cache=cache, screen=True, **settings)

    assert again.run["screening"] is not None
    assert (again.run["counts"]["cached"], again.run["counts"]["scored"]) == (20, 0)


def test_another_models_tokens_keep_the_limit_but_not_the_choosers_adapter(selection):
    options = {**selection.run["options"], "--model": "gone", "--adapter": "gone", "--max-tokens": 60}
    run = {**selection.run, "options": options}
    result = dataclasses.replace(selection, run=run, conversations=[{"text": "and on " * 100}])

    assert [len(row["input_ids"]) for row in sluice.tokenize(result, model=MODEL)] == [60]


def test_a_notebook_is_given_the_whole_report_in_a_frame(selection):
    [framed] = re.findall(r'^<iframe [^<>]* srcdoc="([^"<>]*)"></iframe>$', selection._repr_html_())

    assert html.unescape(framed) == (selection.folder / "report.html").read_text()


def test_a_shuffled_dataset_keeps_its_features_and_shows_its_progress(featured, tmp_path, capsys):
    pool = featured.shuffle(seed=1).with_format("numpy")
    parts = {"small": pd.DataFrame(TARGET), "large": Dataset.from_list(sums(8, start=900))}

    result = sluice.select(
        pool, parts, budget="20%", model=MODEL, out=tmp_path, weight={"large": 2}, exclude=sums(3), screen=False, **TINY
    )

    assert result.dataset.features == featured.features
    assert result.dataset.to_list() == [featured[int(name.removeprefix("sum-"))] for name in ids_written(result)]
    assert result.run["options"]["--weight"] == ["target/large=2.0"]
    assert sorted(result.scores.id[result.scores.outcome == "excluded"]) == ["sum-0", "sum-1", "sum-2"]
    said = capsys.readouterr().err
    assert re.search(r"Scoring.*100%\|.*\| 17/17", said)
    assert "Reading pool: Parquet" in said
    assert '"task"' not in said


@pytest.mark.parametrize("name", ["pool.parquet", "saved"])
def test_a_file_keeps_its_features(featured, tmp_path, name):
    featured.to_parquet(tmp_path / "pool.parquet")
    featured.save_to_disk(tmp_path / "saved", num_shards=3)

    result = sluice.select(tmp_path / name, TARGET, budget=9, model=MODEL, out=tmp_path / "out", **TINY)

    assert result.dataset.features == featured.features
    assert result.dataset.to_list() == [featured[int(name.removeprefix("sum-"))] for name in ids_written(result)]


def test_a_bad_input_raises_with_sluices_message(tmp_path):
    with pytest.raises(sluice.InputError, match=r"^'--diversty' is not known here\. Did you mean --diversity\?$"):
        sluice.select(POOL, TARGET, budget=5, model=MODEL, out=tmp_path, diversty=1)
    with pytest.raises(sluice.InputError, match=r"pool:1: .*completion") as raised:
        sluice.select([{"prompt": "Hi", "completion": ""}], TARGET, budget=5, model=MODEL, out=tmp_path)
    assert "/pool" not in str(raised.value)


def test_the_splits_of_a_dataset_are_taken_neither_for_a_pool_nor_for_parts(featured, tmp_path):
    splits = DatasetDict(train=featured, test=featured)

    for pool, target in [(splits, TARGET), (POOL, splits)]:
        with pytest.raises(TypeError, match="Give one of them: train, test"):
            sluice.select(pool, target, budget=5, model=MODEL, out=tmp_path)
