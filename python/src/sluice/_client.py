"""The client of a running service."""

import io
import json
import os
import random
import re
import time
from collections.abc import Generator, Iterator, Mapping, Sequence
from contextlib import closing
from typing import Any

from sluice._call import Call, Pairs, as_text
from sluice._errors import InputError
from sluice._follow import Admission, Follower, Withdrawal
from sluice._http import Service, target_path
from sluice._progress import Progress, notice
from sluice._rows import (
    Row,
    Rows,
    Table,
    Target,
    as_parts,
    as_paths,
    as_table,
    conversation,
    parse_lines,
    records,
    take,
    to_json,
    write,
)

_DEFAULT_URL = "http://127.0.0.1:8642"
_ROWS_PER_REQUEST = 1000
_BYTES_PER_REQUEST = 8 << 20
_POLL_SECONDS = 0.5


class Client:
    """Talks to `sluice serve`. It needs the `sluice` command only to read a path, or a target with `columns`."""

    def __init__(self, url: str | None = None, token: str | None = None) -> None:
        """The defaults are SLUICE_URL, or else this machine's port 8642, and SLUICE_TOKEN."""
        url = url or os.environ.get("SLUICE_URL") or _DEFAULT_URL
        token = os.environ.get("SLUICE_TOKEN", "") if token is None else token
        if not re.fullmatch("[!-~]*", token.strip()):  # The error of an HTTP library would show the token.
            raise InputError("a token must be one word of printable ASCII.")
        self._service = Service((url if "://" in url else "http://" + url).rstrip("/"), token.strip())

    def status(self) -> dict[str, Any]:
        """The service's counts and targets, as in `sluice status`."""
        return dict(self._service.call("GET", "/v1/status"))

    def target(self, name: str) -> dict[str, Any]:
        """A target's settings, state and counts."""
        return dict(self._service.call("GET", target_path(name)))

    def add_target(self, name: str, examples: Target | None = None, *, budget: int, **settings: Any) -> dict[str, Any]:
        """Adds a target, or raises its budget, and returns its state. It sees every candidate, earlier ones too.

        Args:
            examples: Rows of the wanted task, or a dict of them with a part for each task.
            **settings: `expect`, `rate`, `diversity`, `max_share`, `hold`, `repeat`, `given`, `given_target`, `weight`
                and `columns`, as `sluice target add` takes them.
        """
        return dict(self._service.call("PUT", target_path(name), _target_body(examples, budget=budget, **settings)))

    def update_target(
        self,
        name: str,
        examples: Target,
        *,
        budget: int | None = None,
        weight: Mapping[str, float] | None = None,
        columns: Pairs | None = None,
        wait: bool = True,
    ) -> dict[str, Any]:
        """Replaces a target's examples, and returns its state. Its admissions stay, and all other rows compete again.

        Args:
            examples: All of its examples from now on, or a dict of them with a part for each task.
            budget: A higher budget than it has.
            wait: Return only when the target has read the examples, and raise an InputError if they are unusable.
        """
        body = _target_body(examples, budget=budget, weight=weight, columns=columns)
        target = dict(self._service.call("PATCH", target_path(name), body))
        # With no reference yet, the examples could wait for ever to be read.
        wait = wait and self.status()["reference"]["fingerprint"] is not None
        while wait and target["state"] == "preparing":
            time.sleep(_POLL_SECONDS)
            target = self.target(name)
        if target["state"] == "failed":
            raise InputError(f"{target['note']} It admits nothing until it is updated again.")
        return target

    def remove_target(self, name: str) -> None:
        self._service.call("DELETE", target_path(name))

    def send(self, rows: Rows, *, shuffle: bool = True, **options: Pairs) -> dict[str, int]:
        """Sends candidates, and returns how many were `read`, `accepted` and `rejected`. Each rejection gets a notice.

        Args:
            shuffle: A sorted stream makes a worse selection.
            **options: `columns`, and for a path the other reading options of `sluice send`.
        """
        if as_paths(rows):
            with Call("send") as call:
                flags = {**options, "url": self._service.url, "no_shuffle": not shuffle, "json": True}
                answer = call.run("rows", rows, flags, SLUICE_TOKEN=self._service.token, SLUICE_TOKEN_FILE="")
                return dict(json.loads(answer))
        table = as_table(rows)
        order = list(range(len(table)))
        if shuffle:
            random.Random(0).shuffle(order)
        accepted = self._post(table, order, {name: as_text(value) for name, value in options.items()})
        return {"read": len(order), "accepted": accepted, "rejected": len(order) - accepted}

    def flush(self, name: str, *, earned: bool = False, wait: bool = True) -> dict[str, Any]:
        """Says that the input is complete, so that the target fills its budget. Returns the target's state."""
        target = dict(self._service.call("POST", target_path(name) + "/flush", earned=str(earned).lower()))
        while wait and target["flushing"]:
            if target["state"] == "failed":
                raise InputError(target["note"])
            time.sleep(_POLL_SECONDS)
            target = self.target(name)
        if wait and target["flush_cancelled"]:
            raise InputError(target["warning"])
        return target

    def withdraw(self, *ids: str) -> int:
        """Takes rows back for good, and returns how many had not been withdrawn already."""
        return int(self._service.call("POST", "/v1/withdrawals", to_json({"ids": ids}))["withdrawn"])

    def follow(
        self, name: str, *, after: int = 0, generation: int | None = None, forever: bool = False
    ) -> Generator[Admission | Withdrawal, None, None]:
        """Yields the target's admissions in order, and a Withdrawal for each of its rows that is taken back.

        A row that was withdrawn before it was reached has only its Withdrawal. If the service goes away, the iterator
        waits for it and goes on, with no gap and no repeat. If the target is removed, it raises an InputError.

        Args:
            after: The rank of the last admission that you have. Withdrawals of earlier ranks are reported again.
            generation: That admission's generation, which tells the target from a later one of the same name.
            forever: Go on even when the budget is full, or a flush has admitted all that it can.
        """
        return Follower(self._service, name, after, generation, forever).events()

    def _post(self, table: Table, order: list[int], query: Mapping[str, str]) -> int:
        sent = accepted = 0
        told: set[str] = set()
        with closing(Progress()) as progress:
            for indices, body in _requests(table, order):
                answer = self._service.call("POST", "/v1/candidates", body, **query)
                for rejection in answer["rejections"]:
                    place = f"row {indices[rejection['row_number']]}" if "row_number" in rejection else "rows"
                    notice(f"{place}: {rejection['detail']}")
                for line in answer["notices"]:
                    if line not in told:
                        notice(line)
                        told.add(line)
                sent += len(indices)
                accepted += answer["accepted"]
                if len(indices) < len(order):
                    progress.report("Sending", sent, len(order))
        return accepted


def _requests(table: Table, indices: list[int]) -> Iterator[tuple[list[int], bytes]]:
    """Halving leaves no small last request, in which the service could not tell how numbered answers count."""
    if not indices:
        return
    if len(indices) <= _ROWS_PER_REQUEST:
        body = io.BytesIO()
        write(take(table, indices), body)
        if body.tell() <= _BYTES_PER_REQUEST or len(indices) == 1:
            yield indices, body.getvalue()
            return
    middle = len(indices) // 2
    yield from _requests(table, indices[:middle])
    yield from _requests(table, indices[middle:])


def _target_body(
    examples: Target | None,
    *,
    columns: Pairs | None = None,
    weight: Mapping[str, float] | None = None,
    given: Rows | None = None,
    max_share: Pairs | None = None,
    **settings: object,
) -> bytes:
    parts = as_parts(examples)
    weights = weight or {}
    if unknown := weights.keys() - (parts or {}).keys():
        raise InputError(f"weight names {', '.join(sorted(unknown))}, which is no part of the target.")
    if parts is not None:
        settings["parts"] = {
            part: {"examples": _examples(rows, columns), "weight": weights.get(part, 1)} for part, rows in parts.items()
        }
    elif examples is not None:
        settings["examples"] = _examples(examples, columns)
    if given is not None:
        settings["given"] = _examples(given, columns)
    if max_share is not None:
        settings["max_share"] = as_text(max_share)
    return to_json(settings)


def _examples(rows: Rows, columns: Pairs | None) -> Sequence[Row]:
    if columns is None and not as_paths(rows):
        return records(as_table(rows))
    with Call("inspect") as call:
        return [conversation(line) for line in parse_lines(call.run("examples", rows, {"columns": columns}))]
