"""Follows one target's admissions and withdrawals, across restarts of the service."""

import json
import time
from collections.abc import Generator, Iterable, Iterator
from dataclasses import dataclass
from typing import Any

from sluice._errors import InputError, UnavailableError
from sluice._http import Service, target_path
from sluice._progress import notice
from sluice._rows import conversation, parse_lines

_CHECK_SECONDS = 1
_CHUNK_BYTES = 1 << 16  # At most: each chunk of the answer is handed over as it arrives.
_JSON_LINES = "application/x-ndjson"


@dataclass(frozen=True)
class Admission:
    """A row that the target has chosen. Ranks start at 1, and a rank's row never changes."""

    rank: int
    id: str
    generation: int
    revision: int
    """How often the target's examples had been replaced when the row was admitted."""
    round: int
    marginal: float
    row: dict[str, Any]
    """The row as it was sent."""
    conversation: dict[str, Any]
    """The row as Sluice read it, for `tokenize` or `for_trl`."""


@dataclass(frozen=True)
class Withdrawal:
    """The row at this rank was taken back, so do not train on it."""

    rank: int
    id: str
    generation: int


class Follower:
    """One reader's place in a target's admissions.

    It always reads from rank 1, even to resume, since it needs the earlier ids to tell which withdrawals are its own.
    """

    def __init__(self, service: Service, name: str, after: int, generation: int | None, forever: bool) -> None:
        self._service = service
        self._name = name
        self._after = after
        self._forever = forever
        self._generation = self._check_resume_point(after, generation)
        self._last_rank = 0
        self._last_id = ""
        self._standing: dict[str, int] = {}
        self._withdrawn: set[str] = set()
        self._sequence = 0

    def events(self) -> Generator[Admission | Withdrawal, None, None]:
        told = None
        while True:
            try:
                if (yield from self._read_stream()):
                    return
            except UnavailableError:
                if told != self._last_rank:
                    notice(f"Lost the service after rank {self._last_rank}; waiting for it to come back.")
                told = self._last_rank
            time.sleep(_CHECK_SECONDS)

    def _check_resume_point(self, after: int, generation: int | None) -> int:
        """Returns the target's generation. The service refuses a rank or a generation that is not this target's."""
        query = {"after": after, "generation": generation, "limit": 0}
        with self._service.open("GET", target_path(self._name) + "/admissions", None, query, _JSON_LINES) as answer:
            return int(answer.headers["Sluice-Generation"])

    def _read_stream(self) -> Generator[Admission | Withdrawal, None, bool]:
        """Returns True if the target is done, and False if the service hung up."""
        # The service may have come back with a backup's data, so the last admission and the withdrawals are read again.
        query = {"after": max(0, self._last_rank - 1), "generation": self._generation}
        self._sequence = 0
        next_check = 0.0
        path = target_path(self._name) + "/admissions"
        with self._service.open("GET", path, None, query, "text/event-stream") as answer:
            for data in _event_data(answer.iter_lines(_CHUNK_BYTES)):
                if time.monotonic() >= next_check:
                    done = self._is_done()
                    yield from self._new_withdrawals()
                    if done:
                        return True
                    next_check = time.monotonic() + _CHECK_SECONDS
                if data and (event := self._accept(json.loads(data))):
                    yield event
        return False

    def _accept(self, admission: dict[str, Any]) -> Admission | Withdrawal | None:
        rank, row_id = admission["rank"], admission["id"]
        if rank == self._last_rank:
            if row_id != self._last_id:
                raise InputError(
                    f"rank {rank} of target {self._name} was '{self._last_id}', and is now '{row_id}',"
                    " so the service has other data. Follow it from the start."
                )
            return None
        self._last_rank, self._last_id = rank, row_id
        # A slow reader may reach an admission that was sent before its row was withdrawn.
        if admission.get("withdrawn") or row_id in self._withdrawn:
            return Withdrawal(rank, row_id, self._generation)
        self._standing[row_id] = rank
        if rank <= self._after:
            return None
        return Admission(
            rank=rank,
            id=row_id,
            generation=self._generation,
            revision=admission.get("revision", 0),  # 0.2.0 published none.
            round=admission["round"],
            marginal=admission["marginal"],
            row=admission["row"],
            conversation=conversation(admission),
        )

    def _new_withdrawals(self) -> Iterator[Withdrawal]:
        with self._service.open("GET", "/v1/withdrawals", None, {"after": self._sequence}, _JSON_LINES) as answer:
            withdrawals = parse_lines(answer.content.decode())
        for withdrawal in withdrawals:
            self._sequence = withdrawal["sequence"]
            self._withdrawn.add(withdrawal["id"])
            if rank := self._standing.pop(withdrawal["id"], None):
                yield Withdrawal(rank, withdrawal["id"], self._generation)

    def _is_done(self) -> bool:
        target = self._service.call("GET", target_path(self._name))
        # A target whose update has failed keeps its admissions, and another update may mend it.
        exhausted = target["admitted"] == 0 or (not self._forever and self._last_rank >= target["admitted"])
        if target["state"] == "failed" and exhausted:
            raise InputError(f"target {self._name} has failed: {target['note']}")
        full = not target["repeat"] and self._last_rank >= target["budget"] + target["withdrawn"]
        complete = target["complete"] and self._last_rank >= target["admitted"]
        if self._forever or not (full or complete):
            return False
        self._check_resume_point(0, self._generation)  # The status may have been that of a later target of this name.
        return True


def _event_data(lines: Iterable[bytes]) -> Iterator[bytes]:
    """The data of each server-sent event, which is empty for a heartbeat. An event that was cut short is left out."""
    data = b""
    for line in lines:
        if not line:
            yield data
        data = line.removeprefix(b"data: ") if line.startswith(b"data: ") else b""
