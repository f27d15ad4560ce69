from concurrent.futures import ThreadPoolExecutor
from itertools import islice

import pandas as pd
import pytest
from datasets import Dataset
from samples import TARGET, sums

import sluice


@pytest.fixture(scope="module")
def client(service):
    client = sluice.Client(service.url, service.token)
    assert client.send(Dataset.from_list(sums(40))) == {"read": 40, "accepted": 40, "rejected": 0}
    return client


def test_a_flushed_target_is_followed_to_its_end_and_can_be_resumed(client):
    client.add_target("parts", {"a": TARGET, "b": pd.DataFrame(sums(8, 600))}, budget=5, hold=True, weight={"b": 2})
    assert client.flush("parts")["admitted"] == 5

    events = list(client.follow("parts"))

    assert [event.rank for event in events] == [1, 2, 3, 4, 5]
    assert all(event.row in sums(60) and event.row["id"] == event.id for event in events)
    assert list(client.follow("parts", after=3, generation=events[2].generation)) == events[3:]
    with pytest.raises(sluice.InputError, match="has not published rank 6"):
        client.follow("parts", after=6)


def test_following_outlasts_a_kill_and_reports_each_withdrawal_once(client, service, capsys):
    client.add_target("sums", TARGET, budget=3, hold=True)
    client.flush("sums")
    events = client.follow("sums", forever=True)
    first, second, third = islice(events, 3)
    assert client.withdraw(first.id) == 1
    assert next(events) == sluice.Withdrawal(1, first.id, 1)

    def restart():
        service.start()
        client.withdraw(third.id)
        client.add_target("sums", budget=4)
        client.flush("sums")

    service.kill()
    with ThreadPoolExecutor(1) as background:
        restarted = background.submit(restart)
        later = list(islice(events, 4))
        restarted.result()

    later.remove(sluice.Withdrawal(3, third.id, 1))
    assert [(type(event), event.rank) for event in later] == [(sluice.Admission, rank) for rank in (4, 5, 6)]
    assert "Lost the service after rank 3" in capsys.readouterr().err
    assert list(islice(client.follow("sums"), 3)) == [
        sluice.Withdrawal(1, first.id, 1),
        second,
        sluice.Withdrawal(3, third.id, 1),
    ]
    assert [event.rank for event in islice(client.follow("sums", after=4), 3)] == [1, 3, 5]

    client.remove_target("sums")
    with pytest.raises(sluice.InputError, match="sums"):
        next(events)


def test_an_update_keeps_the_admissions_and_marks_the_later_ones(client):
    client.add_target("updated", TARGET, budget=2, hold=True)
    client.flush("updated")
    before = list(client.follow("updated"))

    target = client.update_target("updated", sums(9, start=700), budget=3)
    client.flush("updated")

    assert (target["revision"], target["examples"], target["state"]) == (1, 9, "open")
    after = list(client.follow("updated"))
    assert after[:2] == before
    assert [event.revision for event in after] == [0, 0, 1]

    with pytest.raises(sluice.InputError):
        client.update_target("updated", [{"prompt": "word " * 400, "completion": "Too late."}])
    assert list(islice(client.follow("updated"), 3)) == after


def test_rows_are_split_into_requests_and_a_rejection_names_its_own_row(client, monkeypatch, capsys):
    monkeypatch.setattr("sluice._client._BYTES_PER_REQUEST", 300)
    rows = sums(10, start=40)
    rows[7] = {"prompt": "No reply.", "completion": None}

    assert client.send(pd.DataFrame(rows)) == {"read": 10, "accepted": 9, "rejected": 1}

    said = capsys.readouterr().err
    assert "row 7: " in said
    assert "10/10" in said


def test_paths_are_read_by_the_command(client, tmp_path):
    pd.DataFrame(sums(10, start=50)).to_json(tmp_path / "pool.jsonl", orient="records", lines=True)
    (tmp_path / "task.csv").write_text("ask,tell\nOne?,1\nTwo?,2\n")

    assert client.send(tmp_path / "pool.jsonl") == {"read": 10, "accepted": 10, "rejected": 0}
    assert client.add_target("file", tmp_path / "task.csv", budget=1, columns="prompt=ask,reply=tell")["examples"] == 2


def test_columns_and_a_cap_may_be_dicts_as_they_may_for_select(client):
    rows = [{"ask": "What is 70 + 0?", "tell": "It is 70."}]

    assert client.send(rows, columns={"prompt": "ask", "reply": "tell"})["accepted"] == 1
    assert client.add_target("capped", TARGET, budget=4, max_share={"level": "50%"})["max_share"] == "level=50%"


def test_a_refusal_raises_with_the_services_message(client, service):
    with pytest.raises(sluice.InputError, match="a target has no field 'hodl'"):
        client.add_target("typo", TARGET, budget=1, hodl=True)
    with pytest.raises(sluice.InputError, match="token"):
        sluice.Client(service.url, "wrong").status()


def test_a_token_of_two_lines_is_refused_and_not_shown(service):
    with pytest.raises(sluice.InputError, match="one word") as refusal:
        sluice.Client(service.url, "first\nsecond").status()
    assert "first" not in str(refusal.value)
