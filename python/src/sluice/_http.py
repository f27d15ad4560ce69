"""Requests to the service, whose refusals become exceptions."""

import time
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field
from http import HTTPStatus
from typing import Any
from urllib.parse import quote

import requests

from sluice._errors import InputError, UnavailableError
from sluice._progress import notice

_TIMEOUT_SECONDS = 120
_LOST = (requests.ConnectionError, requests.Timeout, requests.exceptions.ChunkedEncodingError)


def target_path(name: str) -> str:
    return "/v1/targets/" + quote(name, safe="")


@dataclass(frozen=True)
class Service:
    url: str
    token: str = field(repr=False)

    def call(self, method: str, path: str, body: bytes | None = None, **query: Any) -> Any:
        """Returns the answer's JSON, or None if it has no body."""
        with self.open(method, path, body, query) as answer:
            return answer.json() if answer.content else None

    @contextmanager
    def open(
        self, method: str, path: str, body: bytes | None, query: Mapping[str, Any], accept: str = "application/json"
    ) -> Iterator[requests.Response]:
        """Waits while the service is too far behind, and raises any other refusal."""
        try:
            answer = self._request(method, path, body, query, accept)
            if answer.status_code == HTTPStatus.TOO_MANY_REQUESTS:
                notice("Waiting for the service: " + self._detail(answer))
            while answer.status_code == HTTPStatus.TOO_MANY_REQUESTS:
                answer.close()
                wait = answer.headers.get("Retry-After", "")
                time.sleep(max(1, int(wait)) if wait.isdigit() else 1)
                answer = self._request(method, path, body, query, accept)
            with answer:
                if answer.status_code >= HTTPStatus.INTERNAL_SERVER_ERROR:
                    raise UnavailableError(self._detail(answer))
                if answer.status_code >= HTTPStatus.MULTIPLE_CHOICES:
                    raise InputError(self._detail(answer))
                yield answer
        except _LOST as cause:
            raise UnavailableError(
                f"cannot reach Sluice at {self.url}. Start it with 'sluice serve', or check the url."
            ) from cause
        except requests.JSONDecodeError as cause:
            raise InputError(f"{self.url} does not answer as Sluice does. Check the url.") from cause

    def _request(
        self, method: str, path: str, body: bytes | None, query: Mapping[str, Any], accept: str
    ) -> requests.Response:
        return requests.request(
            method,
            self.url + path,
            params=query,
            data=body,
            headers={"Accept": accept, "Content-Type": "application/json"},
            auth=self._authorize,  # As a plain header, the token would give way to an entry in ~/.netrc.
            allow_redirects=False,  # The token is for this address only.
            stream=True,
            timeout=_TIMEOUT_SECONDS,
        )

    def _authorize(self, request: requests.PreparedRequest) -> requests.PreparedRequest:
        if self.token:
            request.headers["Authorization"] = "Bearer " + self.token
        return request

    def _detail(self, refusal: requests.Response) -> str:
        if refusal.headers.get("Content-Type", "").startswith("application/problem+json"):
            return str(refusal.json()["detail"])
        return (
            f"{self.url} answered {refusal.status_code}. Check that it is Sluice's address, and that Sluice is ready."
        )
